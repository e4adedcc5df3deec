"""Advection of an array in one call."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from . import _convert as convert
from ._grid import Grid
from ._labelled import Labels
from ._origin import moved, offset_of
from .exceptions import InvalidInput
from .problem import Boundary, Field, Inflow, Problem, Velocity, inflow_roles
from .solver import Solver


def advect(
    phi: ArrayLike,
    velocity: Velocity,
    *,
    spacing: float | Sequence[float] | None = None,
    t: float,
    scheme: str = "jet5",
    boundary: Boundary = "periodic",
    staggered: bool = False,
    origin: float | Sequence[float] | None = None,
    times: ArrayLike | None = None,
    source: Field | None = None,
    inflow: Inflow | None = None,
    dt: float | None = None,
    cfl: float | None = None,
    limiter: str | None = None,
    bounds: ArrayLike | None = None,
    threads: int | None = None,
) -> Any:
    """Carries phi with the velocity (u, v) for a time t, and returns it as a new float64 array.

    Arrays are indexed ([z,] [y,] x), and `spacing` is (dx, dy). `origin` is the lower corner of the
    box, which only formulas and functions see. The other arguments are those of Problem, Solver and
    Solver.advance_to. To go on from the result, a Solver is more accurate than a second call: it
    keeps the detail between the nodes.

    If phi is an xarray DataArray, so is the result. Arrays then go by their dims, and without a
    spacing, that and the origin go by phi's coordinates.
    """
    values = convert.as_array(phi, "phi")
    if not 1 <= values.ndim <= 3:
        raise InvalidInput(f"phi has shape {values.shape}, but must have 1, 2 or 3 axes")
    labels = Labels(phi, staggered, spacing is not None) if convert.is_labelled(phi) else None
    if labels:
        values = convert.as_array(labels.plain(phi, "phi"), "phi")
    bare = Problem(initial=values, boundary=boundary, staggered=staggered)
    if labels:
        if spacing is None:
            spacing, origin = labels.spacing, labels.origin if origin is None else origin
        velocity, times = labels.velocity(velocity, times)
        source = labels.plain(source, "source")
        inflow = labels.inflow(inflow, list(inflow_roles(bare)))
    elif spacing is None:
        raise InvalidInput("give the spacing, as phi has no coordinates")

    cells = Grid(bare, None).cells
    widths = convert.per_axis(spacing, "spacing", len(cells))
    lengths = [n * convert.positive(h, "spacing") for n, h in zip(cells, widths)]
    given = convert.per_axis(0 if origin is None else origin, "origin", len(cells))
    corner = [convert.number(x, "origin") for x in given]
    offset = offset_of(corner, lengths)
    extent = [(x - shift, x - shift + length) for x, shift, length in zip(corner, offset, lengths)]
    problem = Problem(
        velocity,
        values,
        extent=extent,
        boundary=boundary,
        source=source,
        inflow=inflow,
        times=times,
        staggered=staggered,
        bounds=bounds,
    )
    solver = Solver(moved(problem, offset, extent), scheme, limiter=limiter, threads=threads)
    result = solver.read() if solver.advance_to(t, dt=dt, cfl=cfl) else values.copy()
    return labels.like_phi(result) if labels else result
