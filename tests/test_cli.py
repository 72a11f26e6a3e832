import io
import json
import socket

import pandas as pd
import pytest

import mixdash
from mixdash.cli import main

PRIOR = ["--mu", "20", "--tau", "0.04", "--delta", "2"]


@pytest.fixture
def file(tmp_path, tiny):
    rows = "".join(f"{row};{value:.3f};a\n".replace(".", ",") for row, value in enumerate(tiny, 1))
    (path := tmp_path / "speeds.csv").write_text(f"id;speed;site\n{rows}15;-999;a\n16;50;b\n")
    return [str(path), "--missing", "-999", "--where", "site=a"]


@pytest.fixture
def run(capsys):
    def run(*words, code=0):
        assert main(words) == code
        return capsys.readouterr()

    return run


def test_fit_prints_what_python_returns(run, file, tiny):
    printed = run("fit", *file, *PRIOR, "--json")
    record, expected = json.loads(printed.out), mixdash.fit(tiny, mu=20, tau=0.04, delta=2).to_dict()
    assert record | {"warnings": []} == expected
    assert record["warnings"]
    assert all(warning in printed.err for warning in record["warnings"])
    assert run("fit", *file, *PRIOR).out.count("about 3 normal components") == 1


def test_unknown_marginal_likelihoods_are_null(run):
    assert (
        json.loads(run("fit", "example:galaxy", *PRIOR, "--json").out)["log_marginal_likelihood"][-1] is None
    )


@pytest.mark.parametrize(
    ("command", "keys", "words"),
    [
        ("inspect", {"n", "mean", "columns", "dropped", "rounding", "warnings"}, "semicolon"),
        ("suggest", {"mu", "tau", "gamma", "delta", "warnings"}, "level from k"),
    ],
)
def test_commands_on_a_file(run, file, command, keys, words):
    assert keys <= json.loads(run(command, *file, "--json").out).keys()
    assert words in run(command, *file).out


@pytest.mark.slow
def test_robustness(run, file):
    words = "robustness", *file, *PRIOR, "--factor", "1.5", "--precision", "0.03"
    record = json.loads(run(*words, "--json").out)
    assert record["lower"][2] < record["posterior_k"][2] < record["upper"][2]
    assert record["tipping"].keys() == {"alpha", "mu", "tau", "gamma", "delta"}
    assert record["verdict"] in run(*words).out


def test_bounds(run):
    record = json.loads(run("bounds", "--n", "80", "--groups", "9", "--json").out)
    assert record["marginal_ratio"][1] == pytest.approx(1.011, abs=1e-3)
    assert len(record["bounds"]) == len(record["prior_nonempty"]) == 50
    assert "marginal_ratio" not in json.loads(run("bounds", "--n", "80", "--json").out)
    assert "0.10112" in run("bounds", "--n", "80", "--groups", "9").out


def test_grid_writes_tidy_csv(run, file):
    frame = pd.read_csv(io.StringIO(run("grid", *file, "--tau", "0.01,0.1", "--delta", "1,2").out))
    assert frame.groupby(["tau", "delta"])["posterior_k"].sum().tolist() == pytest.approx([1] * 4)
    assert "posterior_k_se" in frame


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["fit", "absent.csv"], "no file"),
        (["fit", "example:absent"], "Choose one of"),
        (["fit", "example:galaxy", "--alpha", "-1e3"], "alpha is '-1e3'"),
        (["fit", "example:galaxy", "--column", "mass"], "velocity"),
        (["fit", "example:galaxy", "--sweeps", "9"], "--help"),
        (["grid", "example:galaxy", "--tau", "1,,2"], "tau is ''"),
        (["robustness", "example:galaxy", "--factor", "0.5"], "factor"),
        (["report", "example:galaxy", "--output", "absent/report.html"], "Cannot write"),
        (["bounds"], "--n"),
        (["sample"], "invalid choice"),
    ],
)
def test_bad_input_exits_2_with_one_line(run, words, cause):
    printed = run(*words, code=2)
    assert not printed.out
    assert cause in printed.err
    assert printed.err.count("\n") == 1


def test_the_report_never_replaces_the_data(run, file):
    assert "data file" in run("report", *file, "--output", file[0], code=2).err


def test_a_port_in_use(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "in use" in run("--port", str(taken.getsockname()[1]), code=2).err


def test_ctrl_c_is_one_line(run, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("mixdash.api.functions.fit", interrupted)
    assert run("fit", "example:galaxy", code=130).err.strip() == "mixdash: stopped."


def test_control_characters_do_not_reach_the_terminal(run, tmp_path):
    (path := tmp_path / "x.csv").write_text("a\x1b[2Jb\n" + "1.5\n2.5\n4.25\n" * 40)
    printed = run("inspect", str(path))
    assert "a[2Jb" in printed.out
    assert "\x1b" not in printed.out + printed.err
