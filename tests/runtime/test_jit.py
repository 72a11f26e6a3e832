"""The disk cache of compiled kernels: it is used, never stale, and its loss costs only time."""

import json
import math
import os
import subprocess
import sys

import numba
import pytest

import mixdash
from mixdash.inference.reversible_jump.location_scale import chain
from mixdash.runtime import simd, sources

CALLEE = "from mixdash.runtime.jit import inner\n@inner\ndef step(x):\n    return x + {}\n"
CALLER = """
from mixdash.runtime.jit import kernel
from callee import step
@kernel
def run(x):
    return step(x)
"""
REPORT = """
from numba.core import event
from caller import run
with event.install_recorder("numba:compile") as compiled:
    print(run(1), int(not compiled.buffer))
"""


@pytest.fixture
def start(tmp_path):
    """Runs the kernel in a new process, and returns its value and whether it came from the disk."""
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}

    def run(**more):
        done = subprocess.run(
            [sys.executable, "-B", "-c", REPORT],
            cwd=tmp_path,
            env=environment | more,
            capture_output=True,
            text=True,
        )
        assert not done.stderr
        return tuple(map(int, done.stdout.split()))

    return run


def test_the_cache_is_used_and_outdated_by_a_callee_and_survives_damage(start, tmp_path):
    assert [start(), start()] == [(2, 0), (2, 1)]
    (tmp_path / "callee.py").write_text(CALLEE.format(10))
    assert start() == (11, 0)
    for file in (tmp_path / "__pycache__").glob("*.nb?"):
        file.write_bytes(b"damaged")
    assert [start(), start()] == [(11, 0), (11, 1)]


def test_kernels_run_with_nowhere_to_write(start, tmp_path):
    blocked = tmp_path / "__pycache__"
    blocked.write_text("a file where the folder would go, which stops even root")
    assert start(HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == (2, 0)


def test_a_constant_from_a_file_with_no_kernel_outdates_the_cache(start, tmp_path):
    (tmp_path / "callee.py").write_text("import amounts\n" + CALLEE.format("amounts.STEP"))
    (tmp_path / "amounts.py").write_text("from further import (\n    STEP,\n)\n")
    for step in (1, 20):
        (tmp_path / "further.py").write_text(f"STEP = {step}\n")
        assert start() == (1 + step, 0)


@pytest.mark.parametrize(
    "module", ["runtime/simd.py", "data/atoms.py", "location_scale/plan.py", "families/normal.py"]
)
def test_the_samplers_digest_covers_all_that_it_compiles_in(module, monkeypatch):
    before, read = sources.digest_of([chain.__name__]), sources._read

    def edited(file, root):
        digest, imported = read(file, root)
        return digest + b"edited" * file.match(module), imported

    monkeypatch.setattr(sources, "_read", edited)
    assert sources.digest_of([chain.__name__]) != before


def test_a_method_of_an_arguments_class_outdates_the_cache(start, tmp_path):
    (tmp_path / "callee.py").write_text(
        "from mixdash.runtime.jit import dispatch_method, kernel\n"
        "class Base:\n    def step(self): ...\n"
        "dispatch_method(Base, 'step')\n@kernel\ndef take(pair):\n    return pair[0].step()\n"
    )
    for step in (1, 20):
        (tmp_path / "caller.py").write_text(
            "from collections import namedtuple\nfrom callee import Base, take\n"
            "class Other(Base, namedtuple('Other', 'x')):\n"
            f"    def step(self):\n        return self.x + {step}\n"
            "def run(x):\n    return take((Other(x), 0))\n"
        )
        assert [start(), start()] == [(1 + step, 0), (1 + step, 1)]


def test_a_fit_without_the_compiler():
    code = """
import mixdash
x = [1.1, 1.3, 0.8, 1.0, 5.2, 5.5, 4.9, 500]
print(mixdash.fit(x, tau=0.01, delta=1, precision=0.2).posterior_k[2])
for method in ("auto", "allocation"):
    print(mixdash.fit(x, tau=0.01, delta=1, rounding=0.1, method=method, max_seconds=0.5).posterior_k.sum())
"""
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert not done.stderr
    exact = mixdash.fit([1.1, 1.3, 0.8, 1.0, 5.2, 5.5, 4.9, 500], tau=0.01, delta=1).posterior_k[2]
    assert list(map(float, done.stdout.split())) == pytest.approx([exact, 1, 1])


@pytest.mark.parametrize(("threads", "compiled_here"), [("2", 0), ("1", 1)])
def test_a_second_process_compiles_meanwhile_if_there_is_a_core_for_it(
    start, tmp_path, threads, compiled_here
):
    more = """
@kernel
def other():
    return step(5)
def task():
    other()
"""
    (tmp_path / "both.py").write_text(CALLER + more)
    (tmp_path / "caller.py").write_text("""
import both
from numba.core import event
from mixdash.runtime.parallel_compile import compiling_in_parallel
def run(_):
    with event.install_recorder("numba:compile") as compiled, compiling_in_parallel(both.task):
        both.run(1)
    return int(any("other" in repr(told.data["dispatcher"]) for _, told in compiled.buffer))
""")
    assert start(MIXDASH_THREADS=threads) == (compiled_here, 0)


def test_numba_s_own_functions_can_call_a_step():
    assert numba.njit(lambda x: simd.exp(x))(1.0) == pytest.approx(math.e)


def test_the_bounds_need_neither_the_compiler_nor_pandas():
    code = """
import sys
from mixdash.cli import main
main(["bounds", "--n", "80", "--groups", "9", "--json"])
assert not {"numba", "pandas", "plotly"} & sys.modules.keys()
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["prior_nonempty"] == pytest.approx(
        mixdash.bounds(80).prior_nonempty, rel=1e-12
    )
