"""Rankings of a Problem, by the package's own program."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import jetbench

FLAGS = {"t_final": 0.2, "n": 24, "schemes": ["jet3"], "cfl": 1, "measure": "nodes"}
FORMULAS = jetbench.Problem(
    ("a * sin(pi*y) * (1 + t)", "0.5 + 0*x"),
    "cos(2*pi*x)\n * sin(pi*y)",
    extent=[(1, 2), (0, 2)],
    parameters={"a": 0.7},
)


def error_of(problem, **flags):
    (row,) = jetbench.rank(problem, **FLAGS | flags)
    assert row["status"] == "ok"
    return row["error_linf"]


def test_formulas_give_the_error_of_a_solver():
    problem = replace(FORMULAS, boundary=["periodic", ("inflow", "outflow")], inflow=0, source="t")
    (row,) = jetbench.rank(replace(problem, bounds=(-np.inf, 9)), **FLAGS)
    solver = jetbench.Solver(problem, "jet3", 24)
    solver.advance(row["dt"], row["steps"])
    assert row["error_linf"] == pytest.approx(solver.errors().linf, rel=1e-3)
    assert row["command"] is None


@pytest.mark.parametrize("staggered", [False, True])
@pytest.mark.parametrize("initial_is_array", [False, True])
def test_arrays_lie_where_a_solver_puts_them(staggered, initial_is_array, tmp_path):
    """The exact solution is that of the formulas, so a misplaced array would show."""
    exact = "cos(2*pi*(x - t - t^2/2 - 2*(cos(pi*(y - t/2)) - cos(pi*y))/pi))"
    half = 0.5 * staggered
    x, y = np.meshgrid(1 + (np.arange(40) + half) / 40, (np.arange(30) + half) / 15)
    times = np.linspace(-0.1, 0.4, 6)
    problem = jetbench.Problem(
        (np.array([1 + t + np.sin(np.pi * y) for t in times]), 0.5),
        np.cos(2 * np.pi * x) if initial_is_array else "cos(2*pi*x)",
        extent=[(1, 2), (0, 2)],
        exact=exact,
        times=times,
        staggered=staggered,
    )
    (row,) = jetbench.rank(problem, **FLAGS, output=tmp_path)
    assert row["error_linf"] < 3e-4
    assert not any("exact" in warning for warning in row["warnings"])
    error_of(FORMULAS, output=tmp_path)  # which must not replace the first problem
    again = subprocess.check_output([sys.executable, "-m", *row["command"], "--json"])
    assert json.loads(again)["error_linf"] == row["error_linf"]


def test_what_cannot_be_ranked_is_named():
    for change, cause in (
        ({"velocity": jetbench.PUSHED}, 'velocity="pushed"'),
        ({"initial": lambda x, y: x}, "initial must be a formula or an array"),
        ({"source": np.ones((8, 8))}, "source must be one formula"),
        ({"boundary": ["inflow", "periodic"], "inflow": {"lower_x": 1, "upper_x": 2}}, "share one"),
        ({"velocity": (np.ones((9, 9)), 0), "boundary": "wall"}, r"^jetbench: (?!/|.*\n).*wall"),
        ({"velocity": (np.ones((8, 8)), np.ones((8, 9)))}, "velocity v"),
    ):
        with pytest.raises(jetbench.InvalidInput, match=cause):
            error_of(replace(FORMULAS, **change))
    with pytest.raises(jetbench.InvalidInput, match="t_final"):
        jetbench.rank(FORMULAS, 1e-2)
