"""Characteristic maps: the map itself, and what the schemes refuse."""

import numpy as np
import pytest

import jetbench

X, Y = np.meshgrid(np.linspace(0.1, 0.9, 5), np.linspace(0.1, 0.9, 4))


@pytest.mark.parametrize("scheme", ["map3", "map5", "trace"])
def test_the_map_of_a_saddle_stretches_exponentially(scheme):
    flow = ("x - 1000", "-y")
    problem = jetbench.Problem(
        flow, "y", extent=[(1000, 1001), (0, 3)], boundary="inflow", inflow=0
    )
    solver = jetbench.Solver(problem, scheme, cells=16)
    solver.advance_to(1, dt=0.02)
    origin = solver.origin(1000 + X, Y)
    np.testing.assert_allclose(origin, (1000 + X / np.e, Y * np.e), atol=1e-5, rtol=0)
    np.testing.assert_allclose(solver.evaluate(1000 + X, Y), origin[1], atol=1e-12)
    jacobian = solver.jacobian(1000 + X, Y)
    assert jacobian.shape == (4, 5, 2, 2) and (solver.maps > 0) == (scheme != "trace")
    assert abs(jacobian - np.diag([1 / np.e, np.e])).max() < 1e-5


def test_refusals():
    problem = jetbench.Problem((1, 0), np.eye(8))
    with pytest.raises(jetbench.InvalidInput, match="holds no phi"):
        jetbench.Solver(problem, "map3").write(np.eye(8))
    with pytest.raises(jetbench.InvalidInput, match="no map"):
        jetbench.Solver(problem, "jet3").origin(X, Y)
