"""Finite volumes, whose staggered cells are the caller's own, and the conservative limiter."""

import numpy as np
import pytest

import jetbench

NX, NY = 14, 10
RANDOM = np.random.default_rng(1)
PHI = RANDOM.random((NY, NX))
# Noise without divergence: periodic along x, and between walls along y.
PSI = np.pad(0.05 * RANDOM.random((NY - 1, NX)), ((1, 1), (0, 0)))
FACES = np.diff(PSI, axis=0) * NY, -(np.roll(PSI, -1, axis=1) - PSI) * NX
GRID = {"boundary": ["periodic", "wall"], "staggered": True}
VOLUMES = [name for name, scheme in jetbench.schemes().items() if scheme.is_conservative]


@pytest.mark.parametrize("scheme", VOLUMES)
def test_faces_and_means_are_taken_as_they_are_whether_known_or_pushed(scheme):
    known = jetbench.advect(
        PHI, FACES, spacing=(1 / NX, 1 / NY), t=0.2, dt=0.002, scheme=scheme, **GRID
    )
    solver = jetbench.Solver(jetbench.Problem(jetbench.PUSHED, PHI, **GRID), scheme)
    np.testing.assert_array_equal(solver.read(), PHI)
    for _ in range(100):
        solver.push(FACES)
        solver.advance(0.002)
    np.testing.assert_allclose(solver.read(), known, atol=1e-12)
    np.testing.assert_allclose(solver.density(), 1, atol=1e-12)
    assert known.sum() == pytest.approx(PHI.sum(), abs=1e-12)
    assert abs(known - PHI).max() > 0.1 and abs(solver.mass_change()) < 1e-14
    assert PHI.min() <= known.min() or not jetbench.schemes()[scheme].is_monotone


def test_snapshots_on_faces_and_a_last_face_given_twice():
    u = np.append(FACES[0], FACES[0][:, :1], axis=1)
    rest = {"spacing": (1 / NX, 1 / NY), "t": 0.2, "dt": 0.02, "scheme": "ppm", **GRID}
    series = jetbench.advect(PHI, [np.stack([f, f]) for f in (u, FACES[1])], times=[0, 1], **rest)
    np.testing.assert_allclose(series, jetbench.advect(PHI, FACES, **rest), atol=1e-12)


def test_a_divergent_flow_keeps_the_sum_weighed_by_the_density():
    solver = jetbench.Solver(jetbench.Problem((abs(FACES[0]), FACES[1]), PHI, **GRID), "tvd")
    solver.advance_to(0.3)
    assert np.ptp(solver.density()) > 0.5
    assert (solver.density() * solver.read()).sum() == pytest.approx(PHI.sum(), abs=1e-12)
    solver.write(PHI)
    np.testing.assert_array_equal(solver.read(), PHI)


@pytest.mark.parametrize("scheme", ["ppm", "spline3", "lagrange3"])
def test_an_array_at_the_nodes_keeps_its_sum_and_its_range(scheme):
    phi = 1.0 * (PHI > 0.5)
    flow = "sin(2*pi*y)", "cos(2*pi*x)"
    moved = jetbench.advect(
        phi, flow, spacing=(1 / NX, 1 / NY), t=0.3, scheme=scheme, limiter="conservative"
    )
    assert moved.sum() == pytest.approx(phi.sum(), abs=1e-12)
    assert 0 <= moved.min() < moved.max() <= 1


def test_refusals():
    with pytest.raises(jetbench.InvalidInput, match="one sign"):
        jetbench.advect(PHI - 0.5, (1, 0), spacing=1, t=1, scheme="mpdata")
    with pytest.raises(jetbench.InvalidInput, match="divergence"):
        jetbench.advect(PHI, ("sin(2*pi*x)", 0), spacing=1 / NX, t=1, limiter="conservative")
    with pytest.raises(jetbench.InvalidInput, match="no means"):
        jetbench.Solver(jetbench.Problem((1, 0), PHI)).density()
    with pytest.raises(jetbench.InvalidInput, match="staggered cells between sides"):
        jetbench.Solver(jetbench.Problem(FACES, PHI, **GRID), "jet5", limiter="conservative")


def test_data_that_leave_the_stated_bounds_draw_a_warning():
    with pytest.warns(jetbench.AccuracyWarning, match="beyond the stated bounds"):
        phi = jetbench.advect(PHI, (1, 0), spacing=1, t=1, scheme="ppm", bounds=(0, 1), source=-1)
    assert phi.sum() == pytest.approx((PHI - 1).sum())
