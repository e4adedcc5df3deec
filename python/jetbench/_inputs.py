"""Hands a problem's arrays and functions to the library."""

import ctypes
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from . import _convert as convert
from . import _library as c
from ._convert import Array, Shape
from ._grid import Grid
from .exceptions import InvalidInput
from .problem import (
    COMPONENTS,
    PUSHED,
    SIDES,
    Problem,
    components_of,
    inflow_roles,
    is_array,
    is_formula,
    set_formula,
    with_formulas,
)


def spread(value: object, name: str, shape: Shape) -> Array:
    """What a function returned, which may be constant along some axes."""
    array = convert.as_array(value, name)
    if array.ndim == len(shape) and all(n in (1, m) for n, m in zip(array.shape, shape)):
        array = np.broadcast_to(array, shape)
    return convert.shaped(array, name, shape)


def check_arguments(function: Callable[..., Any], name: str, arguments: Sequence[str]) -> None:
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        raise InvalidInput(f"the function for {name} must take ({', '.join(arguments)})") from None
    except ValueError:  # some built-in functions have no signature
        pass


def _set_faces(handle: c.Handle, grid: Grid, faces: list[Array], times: Array | None) -> None:
    """Each component on its own faces, where finite volumes then find the values themselves."""
    series = c.jb_series(snapshots=1 if times is None else times.size)
    series.times = None if times is None else convert.address(times)
    snapshots = []
    for component, array in enumerate(faces):
        counts = [grid.nodes[a] if a == component else n for a, n in enumerate(grid.cells)]
        once: Any = (..., *map(slice, counts[::-1]))  # a period has its end but once
        kept = array[once]
        snapshots.append(kept.reshape(series.snapshots, *kept.shape[-grid.dims :]))
        series.largest[component] = np.abs(array).max()
        for axis, (count, (lower, _), h) in enumerate(zip(counts, grid.box, grid.spacing)):
            series.axes[component][axis] = c.jb_axis(count, lower + h / 2 * (axis != component), h)

    def read(_: int, snapshot: int, component: int, first: int, layers: int, to: int) -> bool:
        part = np.ascontiguousarray(snapshots[component][snapshot, first : first + layers])
        ctypes.memmove(to, convert.address(part), part.nbytes)
        return True

    series.read = c.SeriesReader(read)
    c.call(c.lib.jb_problem_set_series, handle, c.VELOCITY_X, series, about="velocity")


def _set_nodes(handle: c.Handle, grid: Grid, arrays: list[Array], times: Array | None) -> None:
    data = c.jb_data(
        points=c.Ints(*grid.nodes),
        first=c.Doubles(*(lower for lower, _ in grid.box)),
        spacing=c.Doubles(*grid.spacing),
        snapshots=1 if times is None else times.size,
        times=None if times is None else convert.address(times),
        values=tuple(map(convert.address, arrays)),
    )
    c.call(c.lib.jb_problem_set_data, handle, c.VELOCITY_X, data, about="velocity")


def set_velocity_data(handle: c.Handle, problem: Problem, grid: Grid) -> c.jb_speeds | None:
    """A velocity that is known in advance belongs to the problem, which may then store its feet.
    Returns the speeds of steady arrays that lie at the nodes."""
    is_given = problem.velocity is not PUSHED and not callable(problem.velocity)
    components = components_of(problem.velocity, grid.dims) if is_given else []
    if not any(map(is_array, components)):
        if problem.times is not None:
            raise InvalidInput("times are given, but the velocity is not arrays")
        return None
    times = None if problem.times is None else convert.as_array(problem.times, "times")
    if times is not None and (times.ndim != 1 or times.size == 0):
        raise InvalidInput("times must be a list of numbers, one for each snapshot")
    arrays = grid.velocity_arrays(components, times)
    if grid.holds_means:
        _set_faces(handle, grid, arrays, times)
        return None
    if grid.is_staggered:
        for axis, array in enumerate(arrays):
            snapshots = array[np.newaxis] if times is None else array
            arrays[axis] = np.stack([grid.at_nodes(handle, each, axis) for each in snapshots])
    _set_nodes(handle, grid, arrays, times)
    if times is not None:
        return None
    speeds, table = c.jb_speeds(), convert.addresses(arrays)
    c.call(c.lib.jb_problem_speeds_at_nodes, handle, c.Ints(*grid.cells), table, speeds)
    return speeds


class Inputs:
    """What the solver is given as it goes, by jb_input: the velocity, the source and each side."""

    def __init__(self, solver: c.Handle, problem: Problem, grid: Grid) -> None:
        self._solver, self._problem, self._grid = solver, problem, grid
        self._functions: dict[int, tuple[Callable[..., Any], list[Array]]] = {}
        self._hosted: dict[int, Any] = {}
        self._placed: dict[int, list[Shape]] = {}
        if problem.velocity is PUSHED or callable(problem.velocity):
            self._hosted[c.INPUT_VELOCITY] = problem.velocity
        if problem.source is not None and not is_formula(problem.source):
            self._hosted[c.INPUT_SOURCE] = problem.source
        inflow = problem.inflow
        if isinstance(inflow, Mapping) or (inflow is not None and not is_formula(inflow)):
            self._hosted |= self._by_side(inflow)
        for which, value in self._hosted.items():
            if isinstance(value, str):  # the library has one formula for all sides
                value = self._function_of(value, self._name(which))
            if callable(value):
                check_arguments(value, self._name(which), [*"xyz"[: grid.dims], "t"])
                side = which - c.INPUT_LOWER_X if which >= c.INPUT_LOWER_X else None
                self._functions[which] = value, grid.coordinates(of_nodes=True, side=side)
            elif value is not PUSHED:
                self._set(which, None, self._place(which, self._arrays(which, value)))

    @property
    def functions(self) -> list[int]:
        """The inputs that are functions."""
        return list(self._functions)

    @staticmethod
    def _name(which: int) -> str:
        return ["velocity", "source", *(f"inflow[{side!r}]" for side in SIDES)][which]

    def _by_side(self, inflow: Any) -> dict[int, Any]:
        sides = [SIDES[side] for side in inflow_roles(self._problem)]
        by_name = inflow if isinstance(inflow, Mapping) else dict.fromkeys(sides, inflow)
        for name in by_name:
            convert.choice(name, "a side with inflow", sides)
        return {c.INPUT_LOWER_X + SIDES.index(name): value for name, value in by_name.items()}

    def _function_of(self, formula: str, name: str) -> Callable[..., Array]:
        handle = with_formulas(self._problem, self._grid.box)
        set_formula(handle, c.INFLOW_VALUE, formula, name)

        def function(*place_and_time: Any) -> Array:
            *place, t = place_and_time
            points, values = np.stack(place, axis=-1), np.empty(place[0].shape)
            sizes = convert.address(points), values.size, convert.address(values)
            c.call(c.lib.jb_problem_sample, handle, c.INFLOW_VALUE, t, *sizes, about=name)
            return values

        return function

    def _arrays(self, which: int, value: object) -> list[Array]:
        grid = self._grid
        if which == c.INPUT_VELOCITY:
            velocity = [
                convert.shaped(component, COMPONENTS[axis], *grid.velocity_shapes(axis))
                for axis, component in enumerate(components_of(value, grid.dims))
            ]
            return grid.check_last_faces(velocity)
        shape = grid.shape if which == c.INPUT_SOURCE else grid.side_shape(which - c.INPUT_LOWER_X)
        return [convert.shaped(value, self._name(which), shape)]

    def _place(self, which: int, arrays: list[Array]) -> list[Array]:
        grid = self._grid
        shapes = [array.shape for array in arrays]
        if grid.is_staggered and self._placed.get(which) != shapes:
            placements = (
                [grid.placement(shape, axis) for axis, shape in enumerate(shapes)]
                if which == c.INPUT_VELOCITY
                else [grid.placement(grid.shape)]
            )
            table = (c.jb_placement * len(placements))(*placements)
            c.call(c.lib.jb_solver_place, self._solver, which, table, about=self._name(which))
            self._placed[which] = shapes
        return arrays

    def _set(self, which: int, times: Array | None, arrays: Sequence[Array]) -> None:
        when = (1, None) if times is None else (times.size, convert.address(times))
        c.call(c.lib.jb_solver_set_arrays, self._solver, which, *when, convert.addresses(arrays))

    def push(self, t: float, order: int, velocity: object, source: object, inflow: object) -> None:
        given = {c.INPUT_VELOCITY: velocity, c.INPUT_SOURCE: source}
        given |= {} if inflow is None else self._by_side(inflow)
        ready = {}
        for which, value in given.items():
            if value is not None and self._hosted.get(which) is not PUSHED:
                raise InvalidInput(f"the problem's {self._name(which)} is not jetbench.PUSHED")
            if value is not None:
                ready[which] = self._arrays(which, value)
        for which, arrays in ready.items():
            table = convert.addresses(self._place(which, arrays))
            c.call(c.lib.jb_solver_push_arrays, self._solver, which, t, table, order)

    def values(self, which: int, t: float) -> list[Array]:
        """Each component of a function at the nodes."""
        function, nodes = self._functions[which]
        # Copies, since a function may change its arguments or reuse its results.
        result = function(*(each.copy() for each in nodes), t)
        is_velocity = which == c.INPUT_VELOCITY
        values = components_of(result, self._grid.dims) if is_velocity else [result]
        names = COMPONENTS if is_velocity else [self._name(which)]
        return [spread(v, name, nodes[0].shape).copy() for v, name in zip(values, names)]

    def sample(self, which: int, times: Array) -> None:
        """Gives the solver a function's values at these times."""
        self._set(which, times, [each for t in times.tolist() for each in self.values(which, t)])
