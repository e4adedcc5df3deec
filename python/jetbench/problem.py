"""What is to be solved, apart from any grid or scheme."""

import enum
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Final, TypeAlias

from numpy.typing import ArrayLike

from . import _convert as convert
from . import _library as c
from .exceptions import InvalidInput


class Pushed(enum.Enum):
    PUSHED = enum.auto()


PUSHED: Final = Pushed.PUSHED
"""Stands for a velocity, a source or inflow data that will come through Solver.push."""

Field: TypeAlias = str | ArrayLike | Callable[..., ArrayLike]
Velocity: TypeAlias = Sequence[str | ArrayLike] | Field | Callable[..., Sequence[ArrayLike]]
Inflow: TypeAlias = Field | Pushed | Mapping[str, Field | Pushed]
Boundary: TypeAlias = str | Sequence[str | Sequence[str]]

SIDES = [f"{end}_{axis}" for axis in "xyz" for end in ("lower", "upper")]
COMPONENTS = [f"velocity {letter}" for letter in "uvw"]


@dataclass(frozen=True, eq=False)
class Problem:
    """The equation phi_t + v . grad(phi) = source, on a box of 1 to 3 dimensions.

    A field is a formula such as "sin(2*pi*x)", a number, an array over the grid, or a function
    f(x, y, t) of arrays. Arrays are checked and copied when a Solver is made.

    velocity: (u, v) as formulas or as arrays, one function that returns (u, v), or PUSHED.
    initial: phi at t = 0; as a function, f(x, y).
    extent: ((x0, x1), (y0, y1)); the unit box by default.
    boundary: "periodic", "wall", "inflow", "neumann" or "outflow"; or one for each axis, which may
        be a pair for its lower and upper side.
    inflow: phi on "inflow" sides, and its slope along the axis on "neumann" sides. A mapping gives
        each side its own, under "lower_x", "upper_x", "lower_y" and so on.
    exact: a formula for Solver.errors, which otherwise traces the characteristics.
    parameters: names for numbers and formulas, to use in later formulas.
    times: if the velocity's arrays are snapshots, indexed (t, y, x), the time of each.
    staggered: scalars lie at the centres of cells, and each velocity component on their faces.
    bounds: (lower, upper), the range that phi must keep to. An infinite end is left to the data.
    """

    velocity: Velocity | Pushed = PUSHED
    initial: Field = 0
    _: KW_ONLY
    extent: ArrayLike | None = None
    boundary: Boundary = "periodic"
    source: Field | Pushed | None = None
    inflow: Inflow | None = None
    exact: str | None = None
    parameters: Mapping[str, str | float] = field(default_factory=dict)
    times: ArrayLike | None = None
    staggered: bool = False
    bounds: ArrayLike | None = None

    def __post_init__(self) -> None:
        with_formulas(self, box_of(self))  # a bad formula fails where it was written

    @property
    def dims(self) -> int:
        if self.extent is not None:
            return convert.as_array(self.extent, "extent").size // 2
        if is_array(self.initial):
            return convert.as_array(self.initial, "phi").ndim
        velocity: Any = self.velocity
        if velocity is PUSHED or callable(velocity):
            raise InvalidInput("give an extent, so that the number of dimensions is known")
        return len(velocity) if is_array(velocity) and getattr(velocity, "ndim", 0) != 1 else 1


def is_array(value: object) -> bool:
    return convert.is_sequence(value) or (
        hasattr(value, "__array__") and convert.as_array(value, "an array").ndim > 0
    )


def is_formula(value: object) -> bool:
    """A number is one too."""
    return not (value is None or value is PUSHED or callable(value) or is_array(value))


def components_of(velocity: Any, dims: int) -> list[Any]:
    is_bare = dims == 1 and not isinstance(velocity, tuple)
    if is_bare and not (convert.is_sequence(velocity) and len(velocity) == 1):
        return [velocity]
    if not convert.is_sequence(velocity) or len(velocity) != dims:
        letters = ", ".join("uvw"[:dims])
        raise InvalidInput(f"the velocity must have a component for each axis: ({letters})")
    return list(velocity)


def box_of(problem: Problem) -> list[tuple[float, float]]:
    if problem.extent is None:
        return [(0.0, 1.0)] * problem.dims
    ends = convert.as_array(problem.extent, "extent")
    if ends.ndim > 2 or ends.shape[-1:] != (2,):
        raise InvalidInput("extent must be a pair of ends for each axis: ((x0, x1), (y0, y1))")
    return [(lower, upper) for lower, upper in ends.reshape(-1, 2).tolist()]


def sides_of(problem: Problem) -> list[str]:
    """The kind of each side, in the order of SIDES."""
    given: Any = problem.boundary
    if problem.dims == 1 and convert.is_sequence(given) and len(given) == 2:
        given = [given]
    kinds: list[str] = []
    for of_axis in convert.per_axis(given, "boundary", problem.dims):
        pair = list(of_axis) if convert.is_sequence(of_axis) else [of_axis] * 2
        if len(pair) != 2:
            raise InvalidInput(f"an axis has two sides, so its boundary cannot be {of_axis!r}")
        kinds += [c.BOUNDARIES[convert.choice(kind, "boundary", c.BOUNDARIES)] for kind in pair]
    return kinds


def inflow_roles(problem: Problem) -> dict[int, int]:
    """The jb_role of the data on each side that takes some."""
    return {
        side: c.INFLOW_VALUE if kind == "inflow" else c.INFLOW_SLOPE_X + side // 2
        for side, kind in enumerate(sides_of(problem))
        if kind in ("inflow", "neumann")
    }


def _formula_text(value: object, name: str) -> bytes:
    formula = value if isinstance(value, str) else repr(convert.number(value, name))
    return convert.text(formula, name)


def set_formula(handle: c.Handle, role: int, value: object, name: str) -> None:
    c.call(c.lib.jb_problem_set_formula, handle, role, _formula_text(value, name), about=name)


def _empty(problem: Problem, box: Sequence[tuple[float, float]]) -> c.Handle:
    handle = c.Handle(c.lib.jb_problem_destroy).create(c.lib.jb_problem_create, len(box))
    kinds = [c.BOUNDARIES.index(kind) for kind in sides_of(problem)]
    for axis, ends in enumerate(box):
        c.call(c.lib.jb_problem_set_extent, handle, axis, *ends, about="extent")
        c.call(c.lib.jb_problem_set_boundary, handle, axis, *kinds[2 * axis : 2 * axis + 2])
    for name, value in problem.parameters.items():
        about = f"parameter {name}"
        texts = convert.text(name, about), _formula_text(value, about)
        c.call(c.lib.jb_problem_define, handle, *texts, about=about)
    return handle


def _set_velocity(handle: c.Handle, problem: Problem) -> None:
    if problem.velocity is PUSHED or callable(problem.velocity):
        return
    components = components_of(problem.velocity, problem.dims)
    if all(map(is_formula, components)):
        for axis, component in enumerate(components):
            set_formula(handle, c.VELOCITY_X + axis, component, COMPONENTS[axis])
    elif any(isinstance(component, str) or callable(component) for component in components):
        raise InvalidInput("the velocity must be all formulas, all arrays, or one function")


def with_formulas(problem: Problem, box: Sequence[tuple[float, float]]) -> c.Handle:
    """The library's problem, with all but the arrays and functions."""
    handle = _empty(problem, box)
    _set_velocity(handle, problem)
    if problem.bounds is not None:
        ends = convert.as_array(problem.bounds, "bounds")
        if ends.shape != (2,):
            raise InvalidInput(f"bounds must be a pair, (lower, upper), not {problem.bounds!r}")
        c.call(c.lib.jb_problem_set_bounds, handle, *ends.tolist(), about="bounds")
    roles = set(inflow_roles(problem).values())
    if problem.inflow is not None and not roles:
        raise InvalidInput('inflow is given, but no boundary is "inflow" or "neumann"')
    scalars: list[tuple[int, object, str]] = [
        (c.INITIAL, problem.initial, "initial"),
        (c.EXACT, problem.exact, "exact"),
        (c.SOURCE, problem.source, "source"),
        *((role, problem.inflow, "inflow") for role in roles),
    ]
    for role, value, name in scalars:
        if is_formula(value) and not isinstance(value, Mapping):
            set_formula(handle, role, value, name)
        elif value is not None and role != c.INITIAL:
            c.call(c.lib.jb_problem_leave_to_host, handle, role, about=name)
    return handle
