"""Several tracers in one flow."""

import gc

import numpy as np
import pytest
import xarray as xr

import jetbench

N = 16
X, Y = np.meshgrid(np.arange(N) / N, np.arange(N) / N)
PHI = np.stack([np.sin(2 * np.pi * X), 1.0 * (abs(Y - 0.5) < 0.2), np.cos(2 * np.pi * (X + Y))])
FLOW = np.sin(2 * np.pi * Y), 0.5 + 0 * X


@pytest.mark.parametrize("scheme", ["jet5", "spline3"])
@pytest.mark.parametrize("velocity", [FLOW, ("cos(t)", "x"), lambda x, y, t: (np.cos(t), 0.5)])
def test_each_of_a_stack_is_its_own_run(scheme, velocity):
    common = {"spacing": (1 / N, 1 / N), "t": 0.2, "dt": 0.05, "scheme": scheme}
    own = {"source": [None, None, X], "bounds": [None, (0, 1), None]}
    together = jetbench.advect(PHI, velocity, **common, **own)
    for k, phi in enumerate(PHI):
        alone = jetbench.advect(phi, velocity, **common, **{a: b[k] for a, b in own.items()})
        np.testing.assert_array_equal(together[k], alone)


def test_one_value_serves_all_and_a_wrong_count_is_refused():
    rest = {"velocity": (0, 0), "spacing": 1, "t": 2}
    np.testing.assert_allclose(jetbench.advect(PHI, source=0.5, **rest), PHI + 1, atol=1e-13)
    np.testing.assert_allclose(jetbench.advect(PHI, source=PHI, **rest), 3 * PHI, atol=1e-13)
    assert jetbench.advect(PHI[:, 0], (1,), spacing=1, t=1, bounds=[-1, 1]).shape == (3, N)
    with pytest.raises(jetbench.InvalidInput, match="source is given for 2 tracers, but phi has 3"):
        jetbench.advect(PHI, source=[0, 1], **rest)
    with pytest.raises(jetbench.InvalidInput, match="tracer 2: .*beyond the stated bounds"):
        jetbench.advect(PHI, bounds=[None, None, (0, 1)], **rest)


def test_a_labelled_stack_keeps_its_labels_wherever_its_dim_is():
    coords = {"species": ["a", "b", "c"], "y": Y[:, 0], "x": X[0]}
    phi = xr.DataArray(PHI, coords).transpose("x", "species", "y")
    source = xr.DataArray([3.0, 2.0, 1.0], {"species": ["c", "b", "a"]})
    velocity = [xr.DataArray(each, {"y": Y[:, 0], "x": X[0]}) for each in FLOW]
    moved = jetbench.advect(phi, velocity, t=0.1, source=source)
    plain = jetbench.advect(PHI, FLOW, spacing=1 / N, t=0.1, source=[1, 2, 3])
    xr.testing.assert_allclose(moved, xr.DataArray(plain, coords).transpose(*phi.dims))


def test_a_host_pushes_one_velocity_and_each_tracers_source():
    def solver():
        return jetbench.Solver(jetbench.Problem(jetbench.PUSHED, PHI[0], staggered=True), "jet3")

    first = solver()
    with pytest.raises(jetbench.InvalidInput, match="source"):
        first.add_tracer(PHI[1], source=np.zeros(3))
    second = first.add_tracer(PHI[2], source=jetbench.PUSHED)
    alone = solver()
    for _ in range(3):
        second.push(FLOW, source=np.ones((N, N)))
        alone.push(FLOW)
        second.advance(0.03)
        alone.advance(0.03)
    np.testing.assert_array_equal(first.read(), alone.read())
    del first
    gc.collect()
    assert second.read().mean() == pytest.approx(0.09, abs=1e-3)
    with pytest.raises(jetbench.InvalidInput, match="t = 0"):
        second.add_tracer(PHI[2])


def test_a_number_for_each_tracer_may_come_in_any_sequence():
    def moved(source):
        return jetbench.advect(PHI, FLOW, spacing=1 / N, t=0.1, source=source)

    np.testing.assert_array_equal(moved((1, 2, 3)), moved([1, 2, 3]))
    np.testing.assert_array_equal(moved(np.array([1, 2, 3])), moved([1, 2, 3]))
    with pytest.raises(jetbench.InvalidInput, match="first axis"):
        jetbench.advect(np.moveaxis(PHI, 0, -1), FLOW, spacing=1 / N, t=0.1)
