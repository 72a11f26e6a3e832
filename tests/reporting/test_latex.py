import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from mixdash.reporting.latex import to_latex

TABLES = {
    "signs": pd.DataFrame(
        {"k": ["≥40", "≤2", "−1", "[3]", "*"], "π(k | x) ± Δλ µ²": "0.31 ± 0.02\n(0.2 to 0.4)"}
    ),
    "text": pd.DataFrame(
        {r"\input{x} 5% & $a_1^2$ #~": ["Größe Åž 身長 😀 \x07 !`", "word " * 60, "W" * 90], "b": 1}
    ),
    "long": pd.DataFrame({"k": range(500), "p": np.linspace(0, 1, 500)}),
    "wide": pd.DataFrame(np.random.default_rng(0).random((45, 30))).add_prefix("posterior_nonempty_se_"),
    "empty": pd.DataFrame({"k": []}),
}


def test_every_special_character_is_escaped():
    text = to_latex(pd.DataFrame({r"\x{}%&$_^#~": ["[1] <b>"], "π": ["≥é身"]}))
    escaped = r"\textbackslash{}x\{\}\%\&\$\_\textasciicircum{}\#\textasciitilde{} & $\pi$ \\"
    assert text.splitlines()[2:5] == [
        escaped,
        r"\hline",
        r"{[}1{]} \textless{}b\textgreater{} & $\ge$\'{e}(U+8EAB) \\",
    ]


@pytest.mark.parametrize("name", ["long", "wide"])
def test_the_parts_of_a_table_hold_every_number(name):
    cells = set(re.split(r" & | \\\\\n|\n", to_latex(TABLES[name])))
    assert {f"{value:.6g}" for value in TABLES[name].to_numpy().ravel()} <= cells


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="TeX is not installed")
def test_tables_compile_and_stay_on_the_page(tmp_path):
    body = "\n".join(map(to_latex, TABLES.values()))
    (tmp_path / "t.tex").write_text(
        f"\\documentclass{{article}}\\begin{{document}}\n{body}\\end{{document}}", "utf-8"
    )
    done = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "t"], cwd=tmp_path, capture_output=True
    )
    log = (tmp_path / "t.log").read_text("latin-1")
    assert re.findall(r"(?m)^(?:!|Overfull|Missing character).*", log) == []
    assert done.returncode == 0
