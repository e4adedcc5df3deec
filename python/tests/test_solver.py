"""Stepping: formulas, functions and pushed arrays."""

import numpy as np
import pytest
from flows import largest

import jetbench
from jetbench import PUSHED, Problem, Solver

VORTEX = Problem(
    ("cos(pi*t) * sin(pi*x)^2 * sin(2*pi*y)", "-cos(pi*t) * sin(2*pi*x) * sin(pi*y)^2"),
    "cos(k*x) * cos(2*k*y)",
    parameters={"k": "2*pi"},
)


def test_the_vortex_has_the_error_of_the_papers_first_table():
    solver = Solver(VORTEX, "jet3", 150)
    assert solver.advance_to(1, dt=1 / 150) == 150
    assert solver.errors().linf == pytest.approx(1.35e-4, rel=0.01)


def test_values_and_gradients_between_the_nodes():
    solver = Solver(Problem((1, 0.5), "sin(x + 2*y)", extent=[(0, 2 * np.pi)] * 2), cells=(24, 40))
    solver.advance(0.1, 3)
    x, y = np.random.default_rng(2).random((7, 1)), np.array([0.3, 9.0])
    assert largest(solver.evaluate(x, y) - np.sin(x + 2 * y - 0.6)) < 1e-6
    assert largest(solver.gradient(x, y)[1] - 2 * np.cos(x + 2 * y - 0.6)) < 1e-5
    assert largest(solver.evaluate(*solver.coordinates) - solver.read()) < 1e-14


def test_errors_are_traced_from_arrays_too():
    x = np.arange(32) / 32
    solver = Solver(Problem(np.ones(32), np.sin(2 * np.pi * x)), "fd3")
    solver.advance_to(0.25)
    true_error = largest(solver.read() + np.cos(2 * np.pi * x))
    assert solver.errors().linf == pytest.approx(true_error, rel=1e-3)


def wave(x, y, t):
    return np.sin(2 * x + y - t)


def source(x, y, t):
    return (2 * (1 + t) - 0.5 - 1) * np.cos(2 * x + y - t)


def slope(x, y, t):
    return np.cos(2 * x + y - t)


def channel(velocity, source, inflow, staggered):
    boundary = [("inflow", "outflow"), ("outflow", "neumann")]
    settings = {"boundary": boundary, "extent": [(0, 1.5), (0, 1)], "staggered": staggered}
    problem = Problem(
        velocity, lambda x, y: wave(x, y, 0), source=source, inflow=inflow, **settings
    )
    return Solver(problem, cells=(18, 14))


@pytest.mark.parametrize("staggered", [False, True])
def test_functions_and_formulas_on_open_sides(staggered):
    inflow = {"lower_x": "sin(y - t)", "upper_y": slope}
    solver = channel(lambda x, y, t: (1 + t, -0.5), source, inflow, staggered)
    solver.advance_to(0.5)
    assert largest(solver.read() - wave(*solver.coordinates, 0.5)) < 1e-6


@pytest.mark.parametrize("staggered", [False, True])
def test_pushed_arrays_need_only_the_past(staggered):
    solver = channel(PUSHED, PUSHED, PUSHED, staggered)
    (x, y), dt = solver.coordinates, 0.02
    for step in range(-4, 25):
        t = step * dt
        inflow = {"lower_x": wave(0, y[:, 0], t), "upper_y": slope(x[0], 1, t)}
        solver.push((1 + t, -0.5), source=source(x, y, t), inflow=inflow, t=t, order=5)
        solver.advance(dt, steps=int(step >= 0))
    assert largest(solver.read() - wave(x, y, 0.5)) < 1e-6
    with pytest.raises(jetbench.InvalidInput, match="snapshots span"):
        solver.advance(dt, 5)


@pytest.mark.parametrize("staggered", [False, True])
def test_the_field_can_be_changed(staggered):
    solver = Solver(Problem(0, "exp(x)", boundary="wall", staggered=staggered), cells=20)
    (x,) = solver.coordinates
    solver.write(solver.read() + x**3, keep_detail=True)
    solver.transform("phi^2")
    assert largest(solver.read() - (np.exp(x) + x**3) ** 2) < 1e-9


def test_failures_carry_the_librarys_message():
    with pytest.raises(ValueError, match="velocity v, column 5: .*'q'"):
        Problem(("1", "x + q"))
    with pytest.raises(MemoryError, match="GB"):
        Solver(VORTEX, cells=10**6)
    with pytest.raises(jetbench.InvalidInput, match="not jetbench.PUSHED"):
        Solver(VORTEX, cells=8).push((0, 0))
    with pytest.raises(jetbench.InvalidInput, match="wall"):
        Solver(Problem(extent=(0, 1), boundary="wall"), cells=8).push(np.ones(9))
    with pytest.raises(jetbench.InvalidInput, match="outside the domain"):
        Solver(Problem(0, boundary="wall"), cells=8).evaluate(1.5)


def test_a_wall_is_watched_from_step_to_step():
    solver = Solver(Problem("max(t - 0.5, 0)", boundary="wall"), cells=8)
    with pytest.raises(jetbench.InvalidInput, match="wall"):
        for _ in range(10):
            solver.advance(0.125)
    assert solver.time == 0.5


@pytest.mark.parametrize("velocity", [1, np.ones(32), lambda x, t: 1 + 0 * x])
def test_an_unstable_step_warns_and_then_diverges(velocity):
    solver = Solver(Problem(velocity, "x < 0.5", extent=(0, 1)), "fd5", 32)
    with pytest.warns(jetbench.StepWarning, match="unstable"), pytest.raises(jetbench.Diverged):
        solver.advance(0.2, 1000)
