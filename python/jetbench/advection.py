"""Advection of an array in one call."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from . import _convert as convert
from ._convert import Array
from ._grid import Grid
from .exceptions import InvalidInput
from .problem import Boundary, Field, Inflow, Problem, Velocity
from .solver import Solver


def advect(
    phi: ArrayLike,
    velocity: Velocity,
    *,
    spacing: float | Sequence[float],
    t: float,
    scheme: str = "jet5",
    boundary: Boundary = "periodic",
    staggered: bool = False,
    origin: float | Sequence[float] = 0.0,
    times: ArrayLike | None = None,
    source: Field | None = None,
    inflow: Inflow | None = None,
    dt: float | None = None,
    cfl: float | None = None,
    limiter: str | None = None,
    threads: int | None = None,
) -> Array:
    """Carries phi with the velocity (u, v) for a time t, and returns it as a new float64 array.

    Arrays are indexed ([z,] [y,] x), and `spacing` is (dx, dy). `origin` is the lower corner of the
    box, which only formulas and functions see. The other arguments are those of Problem, Solver and
    Solver.advance_to. To go on from the result, a Solver is more accurate than a second call: it
    keeps the detail between the nodes.
    """
    values = convert.as_array(phi, "phi")
    if not 1 <= values.ndim <= 3:
        raise InvalidInput(f"phi has shape {values.shape}, but must have 1, 2 or 3 axes")
    cells = Grid(Problem(initial=values, boundary=boundary, staggered=staggered), None).cells
    widths = [
        convert.positive(h, "spacing") for h in convert.per_axis(spacing, "spacing", len(cells))
    ]
    corner = [convert.number(x, "origin") for x in convert.per_axis(origin, "origin", len(cells))]
    problem = Problem(
        velocity,
        values,
        extent=[(lower, lower + n * h) for lower, n, h in zip(corner, cells, widths)],
        boundary=boundary,
        source=source,
        inflow=inflow,
        times=times,
        staggered=staggered,
    )
    solver = Solver(problem, scheme, limiter=limiter, threads=threads)
    return solver.read() if solver.advance_to(t, dt=dt, cfl=cfl) else values.copy()
