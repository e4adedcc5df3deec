"""One call: its accuracy, and the arrays that it takes and refuses."""

import numpy as np
import pytest
from flows import exact, largest, mesh, spacing, u, v

import jetbench

X, Y = mesh(24, 20)
PHI, VELOCITY = exact(X, Y, 0), (u(X, Y), v(X, Y))
SETTINGS = {"spacing": spacing(24, 20), "t": 0.3}


def error(scheme, n, staggered=False, level=0):
    cells, half = (n + n // 4, n), 0.5 * staggered
    velocity = u(*mesh(*cells, 0, half)), v(*mesh(*cells, half, 0))
    points = mesh(*cells, half, half)
    settings = {"spacing": spacing(*cells), "scheme": scheme, "staggered": staggered}
    phi = jetbench.advect(level + exact(*points, 0), velocity, t=0.5, **settings)
    return largest(phi - level - exact(*points, 0.5))


@pytest.mark.parametrize("staggered", [False, True])
@pytest.mark.parametrize("scheme", ["jet3", "jet5", "spline5", "fd5", "dg5"])
def test_schemes_keep_their_order(scheme, staggered):
    order = np.log2(error(scheme, 32, staggered) / error(scheme, 64, staggered))
    assert order > jetbench.schemes()[scheme].order - 0.35


def test_every_scheme_converges_at_its_default_step():
    assert len(jetbench.schemes()) >= 28
    for scheme in jetbench.schemes():
        level = 2 * (scheme == "mpdata")  # which needs one sign
        assert error(scheme, 32, level=level) < 0.7 * error(scheme, 16, level=level), scheme


def test_a_staggered_grid_between_walls_keeps_the_order():
    def between_walls(n):
        faces, centres = np.linspace(0, 1, n + 1), (np.arange(n) + 0.5) / n
        x, y = np.meshgrid(centres, centres)
        velocity = np.tile(np.sin(np.pi * faces), (n, 1)), np.ones((n, n))
        settings = {"spacing": 1 / n, "boundary": ("wall", "periodic"), "staggered": True}
        phi = jetbench.advect(np.exp(x) * np.sin(2 * np.pi * y), velocity, t=0.1, **settings)
        start = 2 / np.pi * np.arctan(np.tan(np.pi * x / 2) * np.exp(-0.1 * np.pi))
        return largest(phi - np.exp(start) * np.sin(2 * np.pi * (y - 0.1)))

    assert np.log2(between_walls(32) / between_walls(64)) > 4.65


@pytest.mark.parametrize("shape", [(9,), (8, 9), (7, 8, 9)])
def test_axes_are_in_the_right_order(shape):
    phi = np.random.default_rng(1).random(shape)
    dims = len(shape)
    widths, shifts = np.array([0.5, 2e3, 1e-3])[:dims], np.array([1, -2, 3])[:dims]
    velocity = [np.full(shape, speed) for speed in widths * shifts]
    moved = jetbench.advect(phi, velocity, spacing=widths, t=1, dt=1, scheme="spline3")
    assert largest(moved - np.roll(phi, shifts[::-1], range(dims))) < 1e-12


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        np.ma.masked_array,
        read_only,
        lambda a: a.astype(np.float32),
        lambda a: a.astype(">f8"),
        lambda a: np.repeat(a, 2, axis=1)[:, ::2],
        lambda a: a[::-1].copy()[::-1],
        lambda a: a.tolist(),
    ],
)
def test_any_layout_gives_the_same_bits(form):
    phi, *velocity = (a.astype(np.float32).astype(float) for a in (PHI, *VELOCITY))
    given = form(phi)
    result = jetbench.advect(given, [form(a) for a in velocity], **SETTINGS)
    assert np.array_equal(result, jetbench.advect(phi, velocity, **SETTINGS))
    assert np.array_equal(given, phi)


def test_snapshots_of_the_velocity_are_interpolated_in_time():
    times = np.array([0, 0.1, 0.25, 0.3])
    velocity = [3 * times[:, None, None] ** 2 / 0.09 * a for a in VELOCITY]
    phi = jetbench.advect(PHI, velocity, times=times, **SETTINGS)
    assert largest(phi - exact(X, Y, 0.3)) < 1e-4


@pytest.mark.parametrize("staggered", [False, True])
def test_the_limiter_keeps_a_jump_in_bounds(staggered):
    phi = 1.0 * (np.arange(30) > 9)
    velocity = np.sin(np.linspace(0, np.pi, 30 + staggered))
    settings = {"spacing": 1, "t": 5.3, "boundary": "wall", "staggered": staggered}
    assert jetbench.advect(phi, velocity, **settings).max() > 1.01
    limited = jetbench.advect(phi, velocity, limiter="bounds", **settings)
    assert limited.min() >= 0 and limited.max() <= 1


@pytest.mark.parametrize(
    "change, words",
    [
        (
            {"velocity": (VELOCITY[0], VELOCITY[1].T)},
            r"velocity v has shape \(24, 20\).*\(20, 24\)",
        ),
        ({"velocity": (VELOCITY[0][0], 0)}, r"velocity u has shape \(24,\)"),
        ({"velocity": (np.zeros((20, 25)), 0)}, r"velocity u has shape \(20, 25\)"),
        ({"velocity": VELOCITY[:1]}, r"each axis: \(u, v\)"),
        ({"velocity": (VELOCITY[0], "x")}, "all formulas"),
        ({"phi": np.where(X > 2.8, np.nan, PHI)}, r"phi\[0, 23\] is nan"),
        ({"phi": PHI + 1j}, "phi must hold real numbers"),
        ({"phi": np.ma.masked_less(PHI, 0)}, "phi has masked values"),
        ({"phi": np.zeros((0, 4))}, "phi has shape"),
        ({"phi": np.zeros((2, 2, 2, 2))}, "1, 2 or 3 axes"),
        ({"spacing": (1, 2, 3)}, "spacing has 3 entries"),
        ({"spacing": -1}, "spacing must be positive"),
        ({"t": -1}, "cannot go back"),
        ({"t": 1e30}, "check the units"),
        ({"scheme": "jet6"}, "jet6"),
        ({"boundary": "closed"}, "boundary must be one of"),
        ({"boundary": "wall"}, "wall"),
        ({"boundary": "wall", "scheme": "fourier"}, "fourier needs every axis to be periodic"),
        ({"inflow": 1}, "no boundary is"),
        ({"threads": 2**32 + 1}, "threads must be an integer"),
    ],
)
def test_bad_arguments_are_refused_by_name(change, words):
    with pytest.raises(jetbench.InvalidInput, match=words):
        jetbench.advect(**{"phi": PHI, "velocity": VELOCITY, **SETTINGS, **change})
