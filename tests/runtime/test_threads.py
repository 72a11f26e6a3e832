import threading

import pytest

from mixdash.cli import main
from mixdash.runtime import threads
from mixdash.runtime.work import Work


@pytest.mark.parametrize(
    ("groups", "files", "processors"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 1.5),
        ("0::/", {"cpu.max": "max 100000"}, float("inf")),
        ("0::/a/b", {"a/cpu.max": "50000 100000", "a/b/cpu.max": "400000 100000"}, 0.5),
        (
            "4:memory:/x\n3:cpu,cpuacct:/docker/1",
            {"cpu,cpuacct/cpu.cfs_quota_us": "200000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            2,
        ),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, float("inf")),
        ("", {}, float("inf")),
    ],
)
def test_a_containers_quota(tmp_path, groups, files, processors):
    for name, text in (
        {"proc/self/cgroup": groups} | {f"sys/fs/cgroup/{n}": t for n, t in files.items()}
    ).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert threads.quota(tmp_path) == processors


def test_the_quota_limits_the_threads_and_the_variable_overrides_it(monkeypatch):
    monkeypatch.setattr(threads, "quota", lambda: 0.5)
    monkeypatch.delenv(threads.VARIABLE, raising=False)
    assert threads.cores() == 1
    monkeypatch.setenv(threads.VARIABLE, "3")
    together = threading.Barrier(3)
    assert len(set(Work().map(lambda _: (together.wait(60), threading.get_ident())[1], range(6)))) == 3


@pytest.mark.parametrize(("number", "status"), [("1", 0), ("0", 2), ("many", 2), ("", 2)])
def test_the_flag(number, status, monkeypatch, capsys):
    monkeypatch.setenv(threads.VARIABLE, "5")
    assert main(["suggest", "example:newcomb", "--threads", number]) == status
    assert "whole number from 1" in capsys.readouterr().err if status else threads.cores() == 1
