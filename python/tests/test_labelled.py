"""DataArrays, far origins, bounds and mass."""

import numpy as np
import pytest
import xarray as xr

import jetbench
from jetbench import InvalidInput, Problem, Solver

X, Y = 2 + np.arange(16) / 8, np.arange(12) / 4
MESH = np.meshgrid(X, Y)
PHI = np.sin(np.pi * MESH[0]) * np.cos(2 * np.pi * MESH[1] / 3) + 1
U, V = 1 + np.sin(2 * np.pi * MESH[1] / 3), 0.5 + 0.2 * np.cos(np.pi * MESH[0])
PLAIN = {"spacing": (1 / 8, 1 / 4), "origin": (2, 0), "t": 0.3}


def field(values, x=X, y=Y, dims=("lat", "lon")):
    return xr.DataArray(values, dims=dims, coords=dict(zip(dims, (y, x))))


def down(array):
    return array[::-1]


def flipped(array):
    return array.T[::-1]


@pytest.mark.parametrize("of_phi", [down, flipped, xr.DataArray.copy])
@pytest.mark.parametrize("of_u", [down, flipped])
def test_the_layout_of_an_array_changes_nothing(of_phi, of_u):
    more = {"boundary": ("periodic", "inflow"), "t": 0.3}
    right = jetbench.advect(PHI, (U, V), source="x*y", inflow=PHI[0], **PLAIN | more)
    phi = of_phi(field(PHI).rename("dye").assign_attrs(units="ppm").assign_coords(level=3))
    velocity, inflow = (of_u(field(U)), field(V)), field(PHI)[0, ::-1]
    found = jetbench.advect(phi, velocity, source="x*y", inflow=inflow, **more)
    xr.testing.assert_identical(found, phi.copy(data=of_phi(field(right)).values))


def test_faces_and_snapshots_go_by_their_coordinates():
    u = xr.concat([field(k * U, x=X - 1 / 16, dims=("lat", "x_face")) for k in (1, 2)], "time")
    v = xr.concat([field(k * V, y=Y - 1 / 8, dims=("y_face", "lon")) for k in (1, 2)], "time")
    u, v = (each.assign_coords(time=[0, 0.5]) for each in (u, v))
    right = jetbench.advect(PHI, (u.values, v.values), times=[0, 0.5], staggered=True, **PLAIN)
    found = jetbench.advect(field(PHI), (u.T, v[:, ::-1]), staggered=True, t=0.3)
    assert found.values == pytest.approx(right, abs=1e-12)
    with pytest.raises(InvalidInput, match="staggered=True"):
        jetbench.advect(field(PHI), (u, v), t=0.3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"phi": field(PHI, x=X**2)}, "lon of phi is not evenly spaced"),
        ({"phi": down(field(PHI)), "velocity": (U, V)}, "velocity u must be a DataArray"),
        ({"phi": PHI, "velocity": (down(field(U)), V), "spacing": 1}, "u has dims that descend"),
        ({"velocity": (field(U, y=Y + 1), V)}, "velocity u has lat from 1"),
        ({"phi": field(PHI, dims=("time", "lon"))}, "one for each axis of space"),
        ({"velocity": (field(U).expand_dims(member=[0, 1]), V)}, "member of no plain times"),
        ({"velocity": [field(U).expand_dims(time=[0, t]) for t in (1, 2)]}, "different times"),
        ({"velocity": (field(U).assign_attrs(units="m s-1"), V)}, "m s-1, but lon is in degrees"),
        ({"phi": field(PHI).drop_vars("lon")}, "give the spacing"),
        ({"phi": PHI}, "give the spacing"),
        ({"bounds": (0, 1)}, "beyond the stated bounds"),
        ({"bounds": (1, 0)}, "lower bound"),
    ],
)
def test_what_contradicts_the_labels_is_refused(change, words):
    with pytest.raises(InvalidInput, match=words):
        jetbench.advect(**{"phi": field(PHI), "velocity": (field(U), field(V)), "t": 0.1} | change)


def test_a_given_spacing_leaves_coordinates_only_their_direction():
    def indexed(values, dims):
        return field(values, np.arange(16) ** 2, np.arange(12), dims)[::-1]

    velocity = indexed(U, ("ju", "iu")), indexed(V, ("yq", "xh")).T
    found = jetbench.advect(indexed(PHI, ("j", "i")), velocity, **PLAIN)
    assert np.array_equal(found[::-1], jetbench.advect(PHI, (U, V), **PLAIN))


def test_a_write_that_changes_nothing_keeps_what_flows_in():
    problem = Problem(1, np.zeros(20), boundary=("inflow", "outflow"), inflow=1, staggered=True)
    solver = Solver(problem, limiter="bounds")
    for _ in range(10):
        solver.advance(0.05)
        solver.write(solver.read(), keep_detail=True)
    assert solver.read().mean() == pytest.approx(0.5, abs=0.03)


def test_a_far_origin_changes_nothing():
    settings = {"spacing": (0.1, 0.3), "t": 0.3}
    near = jetbench.advect(PHI, (U, V), **settings)
    assert np.array_equal(jetbench.advect(PHI, (U, V), origin=1e12, **settings), near)
    for source in ("x - 1e7", lambda x, y, t: x - 1e7):
        far = jetbench.advect(PHI, (0, 0), origin=(1e7, 0), source=source, **settings)
        assert far - PHI == pytest.approx(0.03 * np.arange(16) + 0 * PHI, abs=1e-8)
    near, far = (Solver(Problem((U, V), PHI, extent=[(x, x + 2), (0, 3)])) for x in (0, 1e12))
    for solver, x in (near, 0), (far, 1e12):
        solver.transform(f"phi + (x - {x} > 0.9)")
        solver.advance_to(0.3)
    assert far.evaluate(1e12 + 0.25, 1) == near.evaluate(0.25, 1)
    assert np.array_equal(far.coordinates[0] - 1e12, near.coordinates[0])


def test_bounds_hold_over_any_number_of_calls():
    dye = 1.0 * (PHI > 1.3)
    solver = Solver(Problem((U, V), dye, extent=[(0, 2), (0, 3)]), limiter="bounds")
    for call in range(40):
        dye = jetbench.advect(dye, (U, V), limiter="bounds", **PLAIN | {"t": 0.03})
        solver.advance(0.03)
        solver.write(np.minimum(1, 1.05 * solver.read()), keep_detail=call < 30)
        solver.advance(0.03)
        assert max(dye.max(), solver.read().max()) <= 1 and min(dye.min(), solver.read().min()) >= 0


def test_stated_bounds_keep_a_peak_between_the_values():
    x = np.arange(32) / 32
    wave, right = np.sin(2 * np.pi * x + 0.1), np.sin(2 * np.pi * (x - 0.515) + 0.1)
    settings = {"spacing": 1 / 32, "t": 0.515, "cfl": 0.7}
    assert jetbench.advect(wave, 1, limiter="bounds", **settings).max() <= wave.max()
    assert jetbench.advect(wave, 1, bounds=(-1, 1), **settings) == pytest.approx(right, abs=1e-7)


def test_the_change_of_mass_is_that_of_the_integral():
    problem = Problem(("sin(2*pi*y)", "cos(2*pi*x)"), "x < 0.3")
    solver = Solver(problem, "spline3", 16, limiter="bounds")
    start = solver.mass()
    solver.advance_to(1)
    assert solver.mass() == pytest.approx(solver.read().mean())
    assert solver.mass_change() == pytest.approx(solver.mass() / start - 1)
    solver.transform("2*phi")
    with pytest.raises(InvalidInput, match="changed phi"):
        solver.mass_change()


def test_faces_along_a_descending_axis_need_a_coordinate():
    u, v = field(U, x=X - 1 / 16), xr.DataArray(V, dims=("lat", "lon"))
    with pytest.raises(InvalidInput, match="which faces"):
        jetbench.advect(down(field(PHI)), (u, v), t=0.1, staggered=True)
