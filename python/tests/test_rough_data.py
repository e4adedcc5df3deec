"""Data as flow solvers have them: with jumps, noise, thin layers and a pace of their own."""

import numpy as np
import pytest
from flows import largest

import jetbench
from jetbench import PUSHED, InvalidInput, Problem, Solver

N = 24
FACES, CENTRES = np.linspace(0, 1, N + 1), (np.arange(N) + 0.5) / N
CELL = (
    np.outer(np.cos(np.pi * CENTRES), np.sin(np.pi * FACES)),
    -np.outer(np.sin(np.pi * FACES), np.cos(np.pi * CENTRES)),
)
BOX = {"boundary": "wall", "staggered": True}
CHANNEL = {"boundary": [("inflow", "outflow"), "wall"], "spacing": 1 / N}


def layer(width):
    return np.tile(np.arange(N) < width, (N, 1)).astype(float)


ROUGH = [*map(layer, range(1, 7)), np.outer(*[np.arange(N) == 2] * 2)]
ROUGH += [np.random.default_rng(seed).random((N, N)) for seed in range(3)]


@pytest.mark.parametrize("phi", ROUGH)
def test_rough_fields_beside_a_wall_stay_near_their_range(phi):
    free = jetbench.advect(phi, CELL, spacing=1 / N, t=0.2, **BOX)
    assert largest(free - 0.5) < 1
    held = jetbench.advect(phi, CELL, spacing=1 / N, t=0.2, limiter="bounds", **BOX)
    assert phi.min() <= held.min() and held.max() <= phi.max()


def test_the_limiter_keeps_staggered_inflow_in_its_range():
    settings = {"inflow": CENTRES < 0.4, "limiter": "bounds", "staggered": True, **CHANNEL}
    phi = jetbench.advect(np.zeros((N, N)), (1, 0), t=0.5, **settings)
    assert (phi.min(), phi.max()) == (0, 1)


@pytest.mark.parametrize("staggered", [False, True])
@pytest.mark.parametrize(
    "profile",
    [
        lambda y: np.sin(np.pi * y) ** 2,
        lambda y: np.tanh(20 * y) * np.tanh(20 * (1 - y)),
        lambda y: 1.0 * (abs(y - 0.5) < 0.2),
    ],
)
def test_a_jet_may_leave_through_an_outflow_side(profile, staggered):
    u = np.tile(profile(CENTRES if staggered else FACES)[:, None], N + 1)
    phi = np.zeros((N + 1 - staggered,) * 2)
    settings = {"t": 6, "inflow": 1, "staggered": staggered, **CHANNEL}
    phi = jetbench.advect(phi, (u, 0), **settings)
    assert largest(phi[N // 2] - 1) < 1e-2 and largest(phi) < 1.5
    u[3:6, -1] = -0.01
    with pytest.raises(InvalidInput, match="no inflow data"):
        jetbench.advect(phi, (u, 0), **settings)


@pytest.mark.parametrize("velocity", [0, 1e-6, lambda x, t: 1e-6])
@pytest.mark.parametrize("source", ["cos(2*pi*t)", lambda x, t: np.cos(2 * np.pi * t)])
def test_the_default_step_follows_a_source(velocity, source):
    solver = Solver(Problem(velocity, 0, source=source, extent=(0, 1)), cells=8)
    solver.advance_to(40.25)
    assert largest(solver.read() - 1 / (2 * np.pi)) < 1e-4


def test_the_default_step_follows_snapshots():
    times, x = np.arange(124.0), np.arange(16) / 16
    tide = 1e-3 * np.cos(2 * np.pi * times / 12)[:, None] * np.ones(16)
    phi = jetbench.advect(np.sin(2 * np.pi * x), (tide,), times=times, spacing=1 / 16, t=123)
    assert largest(phi - np.sin(2 * np.pi * (x - 6e-3 / np.pi))) < 1e-5


def test_snapshots_that_all_but_coincide_do_no_harm():
    rng = np.random.default_rng(4)
    solver = Solver(Problem(PUSHED, "sin(2*pi*x)", extent=(0, 1)), cells=32)
    for dt in [0.02, 0.02, 1e-9] * 10:
        solver.push(1 + 1e-7 * rng.standard_normal(32))
        solver.advance(dt)
    assert largest(solver.read() - np.sin(2 * np.pi * (solver.coordinates[0] - 0.4))) < 1e-5


@pytest.mark.parametrize("scheme", ["jet5", "dg5", "fd5"])
@pytest.mark.parametrize("staggered", [False, True])
def test_writing_leaves_nothing_of_the_old_field(scheme, staggered):
    problem = Problem("sin(pi*x)", "abs(x - 0.4) < 0.2", boundary="wall", staggered=staggered)
    solver = Solver(problem, scheme, N)
    solver.advance_to(0.1)
    before = solver.read()
    solver.write(before, keep_detail=True)
    assert largest(solver.read() - before) < 1e-14
    solver.write(0)
    solver.advance_to(0.2)
    assert largest(solver.read()) == 0
    with pytest.raises(InvalidInput, match="exact formula"):
        solver.errors()


@pytest.mark.parametrize("keep_detail", [False, True])
def test_a_host_may_read_and_write_at_every_step(keep_detail):
    problem = Problem(CELL, np.outer(np.exp(CENTRES), np.sin(3 * CENTRES)), **BOX)
    solver, undisturbed = Solver(problem), Solver(problem)
    for _ in range(300):
        solver.write(0.999 * solver.read(), keep_detail=keep_detail)
        solver.advance(1e-3)
    undisturbed.advance(1e-3, 300)
    assert largest(solver.read() - 0.999**300 * undisturbed.read()) < 1e-3


def test_slips_are_refused_by_name():
    with pytest.raises(InvalidInput, match="velocity u has masked"):
        snapshots = [np.ma.masked_less(CENTRES, 0.1)] * 2
        jetbench.advect(CENTRES, (snapshots,), times=[0, 1], spacing=1, t=1)
    with pytest.raises(InvalidInput, match="velocity u differs .* along x is periodic"):
        jetbench.advect(CENTRES, FACES, spacing=1, t=1, staggered=True)
    with pytest.raises(InvalidInput, match=r"initial field must take \(x\)"):
        Solver(Problem(1, lambda x, t: x), cells=8)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scheme", ["jet3", "jet5", "jet7"])
def test_nothing_grows_at_a_seam_in_the_velocity(scheme):
    n = 48
    x, y = np.meshgrid(*[np.arange(n) / n - 0.5] * 2)
    phi = np.exp(-(x**2 + (y - 0.1) ** 2) / 0.07**2)
    moved = jetbench.advect(phi, (-y, x), spacing=1 / n, t=12, scheme=scheme, cfl=2)
    assert largest(moved[np.hypot(x, y) > 0.55]) < 1e-6


@pytest.mark.parametrize("limiter", ["slopes", "bounds"])
@pytest.mark.parametrize(("width", "warns"), [(1e-9, True), (0.3, True), (2, False)])
def test_a_front_on_a_jump_draws_a_warning(limiter, width, warns, recwarn):
    """The width of the velocity's layer is in cells."""
    n = 24
    x, y = np.meshgrid(*[np.arange(n) / n] * 2)
    band = 1 + np.tanh(np.sin(2 * np.pi * (x - y) + 1e-3) * n / (2 * np.pi * width))
    phi = np.exp(-((x - 0.5) ** 2 + (y - 0.6) ** 2) / 0.08**2)
    jetbench.advect(phi, (band, band), spacing=1 / n, t=8, scheme="jet5", cfl=2, limiter=limiter)
    assert any("a front of phi" in str(warning.message) for warning in recwarn) == warns


def test_a_velocity_of_noise_draws_a_warning():
    u, v, phi = np.random.default_rng(0).normal(size=(3, N, N))
    with pytest.warns(jetbench.AccuracyWarning, match="from node to node") as caught:
        Solver(Problem((u, v), phi), "jet3").advance(1e-3, 5)
    assert len(caught) == 1


def test_an_overshoot_of_a_pushed_velocity_draws_one_warning():
    solver = Solver(Problem(PUSHED, np.sin(2 * np.pi * CENTRES)), "jet3")
    with pytest.warns(jetbench.AccuracyWarning, match="overshot by 2 times") as caught:
        for step in range(20):
            solver.push([np.full(N, step // 5 % 2)])
            solver.advance(0.01)
    assert len(caught) == 1


def test_noise_is_found_in_a_flow_that_starts_from_rest():
    u, v, phi = np.random.default_rng(0).normal(size=(3, N, N))
    solver = Solver(Problem(PUSHED, phi), "jet3")
    with pytest.warns(jetbench.AccuracyWarning, match="from node to node"):
        for step in range(4):
            solver.push((step * u, step * v), order=1)
            solver.advance(1e-3)


def test_growth_that_the_caps_hide_draws_a_warning():
    u, v, phi = np.random.default_rng(0).normal(size=(3, 64, 15))
    with pytest.warns(jetbench.AccuracyWarning) as caught:
        jetbench.advect(np.sign(phi), (u, v), spacing=1 / 15, t=3, scheme="jet5")
    assert any("left the range" in str(warning.message) for warning in caught)
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize(("speeds", "warns"), [((10, 0.03), True), ((0, 1e-17), False)])
def test_an_overshoot_is_measured_in_cells(speeds, warns, recwarn):
    solver = Solver(Problem(PUSHED, np.eye(N), extent=[(0, 1e5), (0, 100)]), "jet3")
    for step in range(12):
        u, v = np.full((N, N), speeds[0]), np.full((N, N), speeds[1])
        solver.push((u, v if step < 6 else -v))
        solver.advance(10)
    assert any("overshot" in str(warning.message) for warning in recwarn) == warns


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scheme", ["jet3", "weno5"])
def test_nothing_grows_at_a_jump_in_a_staggered_velocity(scheme):
    x, y = np.meshgrid(np.arange(32) / 32 - 0.5, np.arange(64) / 32 - 0.5)
    spin = 3 * (np.hypot(x, y) < 0.3)
    ripple = 1e-15 * np.random.default_rng(0).uniform(-1, 1, x.shape)
    phi = ripple + np.exp(-(((y - 1) / 0.08) ** 2))
    flow = {"spacing": 1 / 32, "t": 30, "staggered": True}
    moved = jetbench.advect(phi, (-spin * y, spin * x), scheme=scheme, **flow)
    assert largest(moved[y < 0.4]) < 1e-12
