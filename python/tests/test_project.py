"""The package beside the rest of the project: its header, program, files, manual and example."""

import ctypes
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

import jetbench
from jetbench import _library

ROOT = Path(__file__).resolve().parents[2]
RESULTS = ROOT / "tests/formats/results-v1.h5"


def test_structs_and_constants_are_those_of_the_header(tmp_path):
    facts = {"JB_DIRICHLET": 1, "JB_NEUMANN": 2, "JB_OUTFLOW": 3, "JB_WALL": 4, "JB_DIVERGED": 3}
    for name, value in vars(_library).items():
        if name.isupper() and isinstance(value, int) and not name.startswith(("_", "MAX_SNAP")):
            facts[f"JB_{name}"] = value
        if name.startswith("jb_"):
            facts[f"sizeof({name})"] = ctypes.sizeof(value)
            for field, _ in value._fields_:
                facts[f"offsetof({name}, {field})"] = getattr(value, field).offset
    assert len(facts) > 80
    source = tmp_path / "layout.c"
    source.write_text("".join(f'_Static_assert({a} == {b}, "{a}");\n' for a, b in facts.items()))
    subprocess.run(
        ["cc", "-fsyntax-only", "-include", ROOT / "include/jetbench.h", source], check=True
    )


def test_numpy_is_all_that_it_imports():
    code = "import jetbench, sys; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "numpy" in modules and not {"pandas", "h5py", "scipy", "xarray"} & set(modules)
    assert (Path(jetbench.__file__).parent / "py.typed").exists()


@pytest.mark.parametrize("scheme", ["jet5", "fd9", "weno5", "dg3"])
def test_the_default_step_and_the_error_are_the_programs(scheme, tmp_path):
    case = tmp_path / "case.ini"
    case.write_text(
        "[domain]\nx = 0, 1\ny = 0, 2\n[velocity]\nu = 1 + t\nv = 2*cos(2*pi*x)\n"
        "[solution]\ninitial = 9*sin(pi*y)\nt_final = 0.3\n"
    )
    flags = f"run --json --n 16 --scheme {scheme} --case".split()
    run = json.loads(subprocess.check_output([sys.executable, "-m", "jetbench", *flags, case]))
    problem = jetbench.Problem(("1 + t", "2*cos(2*pi*x)"), "9*sin(pi*y)", extent=[(0, 1), (0, 2)])
    solver = jetbench.Solver(problem, scheme, (run["nx"], run["ny"]))
    assert solver.advance_to(0.3) == run["steps"]
    assert solver.errors().linf == pytest.approx(run["error_linf"], rel=1e-6)


def test_rank_gives_rows_that_read_results_finds_again(tmp_path):
    rows = jetbench.rank("translation", 1e-2, schemes=["jet3", "fd5"], budget=9e3, output=tmp_path)
    assert {row["scheme"] for row in rows} == {"jet3", "fd5"}
    table = jetbench.read_results(tmp_path)
    found = table[(table.scheme == rows[0]["scheme"]) & (table.n == rows[0]["n"])].iloc[-1]
    assert found.error_linf == rows[0]["error_linf"] <= 1e-2
    assert np.median(found.cpu_samples) == pytest.approx(rows[0]["cpu_seconds"])
    with pytest.raises(jetbench.InvalidInput, match="vortex"):
        jetbench.rank("vortx", 1e-2)
    with pytest.raises(jetbench.Error, match="was not found"):
        jetbench.rank("vortex", 1e-2, program=tmp_path / "none")


def test_rank_takes_a_regime_and_a_grid_without_a_target():
    flags = {"velocity": "pushed", "outputs": 2, "bounded": True, "t_final": 0.1}
    ran, excluded = jetbench.rank("vortex", n=(12, 10), schemes=["jet3", "fd5"], **flags)
    assert (ran["ny"], ran["velocity"], ran["limiter"]) == (10, "pushed", "bounds")
    assert excluded["status"] == "excluded"


def test_the_first_format_of_results_is_read():
    table = jetbench.read_results(RESULTS)
    with h5py.File(RESULTS) as file:
        assert np.array_equal(table.n, file["runs/n"])
        assert table.scheme[0] == file["runs/scheme"][0].decode()
    assert table.attrs["compiler"]


def test_other_files_are_refused(tmp_path):
    newer, cut = shutil.copy(RESULTS, tmp_path), tmp_path / "cut.h5"
    with h5py.File(newer, "r+") as file:
        file.attrs["format_version"] = 2
    cut.write_bytes(RESULTS.read_bytes()[:3000])
    fields = RESULTS.with_name("fields-v1.h5")
    for path, words in [(newer, "newer"), (cut, "damaged"), (fields, "not a results file")]:
        with pytest.raises(jetbench.InvalidInput, match=words):
            jetbench.read_results(path)
    with pytest.raises(FileNotFoundError):
        jetbench.read_results(tmp_path / "none.h5")


def test_the_manuals_code_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    names = {}
    exec("\n".join(blocks), names)
    assert names["solver"].time == pytest.approx(1) and len(names["table"]) > 0


def test_the_example_ends_in_a_picture(tmp_path):
    picture = tmp_path / "disc.png"
    said = subprocess.check_output([sys.executable, ROOT / "examples/stirring.py", picture])
    assert float(said.split()[-1]) == pytest.approx(1, abs=0.05)
    assert picture.read_bytes().startswith(b"\x89PNG")
