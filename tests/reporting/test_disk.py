"""Outputs keep their permissions, and one that cannot be written is found before any work."""

import os
import stat
import subprocess
import sys

import pytest

import mixdash
from mixdash.cli import main
from mixdash.paths import ROOT
from mixdash.reporting.disk import writable, write_text

pytestmark = pytest.mark.skipif(os.name != "posix", reason="modes and links are those of POSIX")


def mode_of(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o666])
def test_overwriting_keeps_the_mode_also_through_a_link(tmp_path, mode):
    (file := tmp_path / "a.json").write_text("old")
    file.chmod(mode)
    (link := tmp_path / "link").symlink_to(file)
    for path in (file, link):
        write_text(writable(path), path.name)
        assert (file.read_text(), mode_of(file)) == (path.name, mode)
    assert link.is_symlink()
    assert set(tmp_path.iterdir()) == {file, link}


def test_a_saved_analysis_stays_private(tmp_path):
    analysis = mixdash.load(ROOT / "tests/reporting/analysis-4.json")
    (file := tmp_path / "a.json").touch(0o600)
    mixdash.save(file, analysis.data, analysis.result)
    assert (mode_of(file), mixdash.load(file).result.n) == (0o600, analysis.result.n)


def test_overwriting_keeps_the_owner(tmp_path):
    if os.geteuid():
        pytest.skip("only root gives files away")
    (file := tmp_path / "a").touch()
    os.chown(file, 1234, 2345)
    write_text(file, "new")
    assert (file.stat().st_uid, file.stat().st_gid) == (1234, 2345)


def test_a_new_file_has_the_usual_mode_and_may_have_the_longest_name(tmp_path):
    (usual := tmp_path / "usual").touch()
    write_text(file := writable(tmp_path / ("a" * 255)), "new")
    assert mode_of(file) == mode_of(usual)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("a" * 300, "too long"),
        ("a" * 300 + "/a.html", "too long"),
        ("absent/a.html", "folder is missing"),
        ("dangling", "folder is missing"),
        ("loop", "symbolic links"),
        ("file/a.html", "Not a directory"),
        (".", "is a folder"),
    ],
    ids=lambda own: own[-20:],
)
def test_an_unwritable_output_is_refused_before_the_data_are_read(tmp_path, capsys, name, cause):
    (tmp_path / "file").touch()
    (tmp_path / "loop").symlink_to("loop")
    (tmp_path / "dangling").symlink_to("absent/a.html")
    assert main(["report", str(tmp_path / "absent.csv"), "--output", str(tmp_path / name)]) == 2
    assert cause in capsys.readouterr().err
    with pytest.raises(ValueError, match=cause):
        mixdash.report(tmp_path / "absent.csv", tmp_path / name)


def test_a_writable_file_in_a_read_only_folder_is_refused(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(13, "Permission denied")

    (file := tmp_path / "a.html").touch()
    monkeypatch.setattr(type(file), "touch", refuse)  # a mode would not stop root
    with pytest.raises(ValueError, match="Permission denied"):
        writable(file)


def test_an_unwritable_standard_output_is_refused():
    with open(os.devnull) as read_only:  # noqa: PTH123
        command = [sys.executable, "-m", "mixdash", "fit", "example:galaxy"]
        done = subprocess.run(command, stdout=read_only, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert "Cannot write to standard output" in done.stderr
