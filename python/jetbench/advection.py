"""Advection of an array in one call."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from . import _convert as convert
from ._grid import Grid
from ._labelled import Labels
from ._origin import moved, offset_of, with_offset
from ._stack import Stack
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
    source: Field | list[Field | None] | None = None,
    inflow: Inflow | list[Inflow] | None = None,
    dt: float | None = None,
    cfl: float | None = None,
    limiter: str | list[str | None] | None = None,
    bounds: ArrayLike | list[ArrayLike | None] | None = None,
    feet: str | None = None,
    threads: int | None = None,
) -> Any:
    """Carries phi with the velocity (u, v) for a time t, and returns it as a new float64 array.

    Arrays are indexed ([z,] [y,] x), and `spacing` is (dx, dy). `origin` is the lower corner of the
    box, which only formulas and functions see. The other arguments are those of Problem, Solver and
    Solver.advance_to. To go on from the result, a Solver is more accurate than a second call: it
    keeps the detail between the nodes.

    With one axis more than the velocity has components, phi[k] is the k-th of several tracers. A
    list then gives each its own source, inflow, limiter or bounds.

    If phi is an xarray DataArray, so is the result. Arrays then go by their dims, and without a
    spacing, that and the origin go by phi's coordinates.
    """
    stack = Stack(phi, velocity, spacing)
    first = stack.layers[0]
    labels = Labels(first, staggered, spacing is not None) if convert.is_labelled(phi) else None
    values = [
        convert.as_array(labels.plain(each, "phi") if labels else each, "phi")
        for each in stack.layers
    ]
    bare = Problem(initial=values[0], boundary=boundary, staggered=staggered)
    sources = stack.each(source, "source", bare.dims)
    inflows = stack.each(inflow, "inflow", bare.dims - 1)
    limiters, ranges = stack.each(limiter, "limiter", 0), stack.each_range(bounds)
    if labels:
        if spacing is None:
            spacing, origin = labels.spacing, labels.origin if origin is None else origin
        velocity, times = labels.velocity(velocity, times)
        sources = [labels.plain(each, "source") for each in sources]
        inflows = [labels.inflow(each, list(inflow_roles(bare))) for each in inflows]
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
        values[0],
        extent=extent,
        boundary=boundary,
        source=sources[0],
        inflow=inflows[0],
        times=times,
        staggered=staggered,
        bounds=ranges[0],
    )
    problem = moved(problem, offset, extent)
    solvers = [Solver(problem, scheme, limiter=limiters[0], feet=feet, threads=threads)]
    for k in range(1, len(values)):
        own = {"source": with_offset(sources[k], offset), "inflow": with_offset(inflows[k], offset)}
        try:
            solvers.append(
                solvers[0].add_tracer(values[k], bounds=ranges[k], limiter=limiters[k], **own)
            )
        except InvalidInput as error:
            raise InvalidInput(f"tracer {k}: {error}") from None
    has_moved = solvers[0].advance_to(t, dt=dt, cfl=cfl)
    results = [each.read() for each in solvers] if has_moved else [each.copy() for each in values]
    return stack.joined([labels.like_phi(each) for each in results] if labels else results)
