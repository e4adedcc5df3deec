"""A problem on a grid, advanced by one scheme."""

import copy
import ctypes
import os
import sys
import threading
import time
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from . import _convert as convert
from . import _library as c
from ._convert import Array
from ._grid import Grid
from ._inputs import Inputs, check_arguments, set_velocity_data, spread
from ._origin import moved, offset_of, with_offset
from ._steps import Steps
from .exceptions import AccuracyWarning, InvalidInput, OutOfMemory
from .problem import Field, Inflow, Problem, Pushed, box_of, is_array, is_formula, with_formulas

# Python handles Ctrl-C only between calls of the library, so each lasts about this long.
_SECONDS_IN_LIBRARY = 0.05


@dataclass(frozen=True)
class Errors:
    """How far the solution is from the exact one, at the nodes."""

    linf: float  # the largest error
    l2: float  # the root mean square
    l1: float  # the mean
    gradient: float  # the largest in any first derivative
    mass_drift: float  # the size of the mean error; but see Solver.mass_change
    overshoot: float  # how far phi leaves its bounds, or the range of its data


@dataclass
class _Carried:
    """What a flow's steps need of each of its tracers. It holds no Solver, so that none is kept
    alive by a cycle."""

    handle: c.Handle
    inputs: Inputs
    steps: Steps
    warnings_given: int = 0


def _check_memory(handle: c.Handle, options: c.jb_options, tracers: int = 1) -> None:
    """Linux would grant too much, and end the interpreter when it is used."""
    needed = ctypes.c_double()
    c.call(c.lib.jb_options_resolve, handle, options, needed)
    options.weno_eps = 0  # so that it follows the data
    needed.value *= tracers
    if needed.value > os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"):
        raise OutOfMemory(f"out of memory: the grid needs {needed.value / 1e9:.3g} GB")


class Solver:
    """The solution of a problem, which starts at t = 0.

    scheme: a name from schemes().
    cells: (nx, ny), or one number for all axes; by default, what suits the initial array. N cells
        have N values along a periodic or staggered axis, and N + 1 along any other.
    limiter: "none", "slopes" (the default), "bounds", which keeps phi in the range of its data,
        or "conservative", which keeps its integral too. For a problem that states bounds, the
        default is "bounds".
    rk, feet: the time stepper, and "traced", "coarse" or "grid" feet, as in `jetbench run`. Feet
        are by default traced for formulas, and else found on the grid.
    threads: at most this many; by default, OpenMP's number. No result depends on it.

    Other Python threads run while a solver works. Those that share one take turns.
    """

    def __init__(
        self,
        problem: Problem,
        scheme: str = "jet5",
        cells: int | Sequence[int] | None = None,
        *,
        limiter: str | None = None,
        rk: str | None = None,
        feet: str | None = None,
        threads: int | None = None,
    ) -> None:
        self._lock = threading.RLock()
        self._given = problem
        self._all: list[_Carried] = []
        box = np.array(box_of(problem))
        self._offset = offset_of(box[:, 0].tolist(), (box[:, 1] - box[:, 0]).tolist())
        problem = self._near_zero(problem)
        name = convert.text(scheme, "scheme")
        self._grid = grid = Grid(problem, cells, c.lib.jb_scheme_has_quality(name, c.HOLDS_MEANS))
        self._problem = with_formulas(problem, grid.box)
        self._options = c.jb_options(
            scheme=name,
            cells=c.Ints(*grid.cells),
            rk=None if rk is None else convert.text(rk, "rk"),
            threads=0 if threads is None else convert.count(threads, "threads"),
        )
        needs_velocity_first = scheme == "trace"  # which takes hardly any memory
        if not needs_velocity_first:
            _check_memory(self._problem, self._options)
        self._steady_speeds = set_velocity_data(self._problem, problem, grid)
        if needs_velocity_first:
            _check_memory(self._problem, self._options)
        self._start(problem, limiter)
        is_gridded = problem.times is not None or self._steady_speeds is not None
        if (
            feet is None
            and is_gridded
            and c.lib.jb_scheme_has_quality(self._options.scheme, c.HAS_CHOICE_OF_FEET)
        ):
            feet = "grid"
        if feet is not None:
            index = convert.choice(feet, "feet", c.names_from(c.lib.jb_feet_at))
            c.call(c.lib.jb_solver_set_feet, self._handle, index)

    def add_tracer(
        self,
        initial: Field = 0,
        *,
        source: Field | Pushed | None = None,
        inflow: Inflow | None = None,
        exact: str | None = None,
        bounds: ArrayLike | None = None,
        limiter: str | None = None,
    ) -> "Solver":
        """Adds a further scalar to the flow at t = 0, and returns the Solver that stands for it.

        The arguments are those of Problem and Solver. All tracers share the velocity, and advancing
        any of them advances all. Each gives the results that it would alone, to the bit.
        """
        given = replace(
            self._given,
            extent=box_of(self._given),
            initial=initial,
            source=source,
            inflow=inflow,
            exact=exact,
            bounds=bounds,
        )
        with self._lock:
            tracer, problem = copy.copy(self), self._near_zero(given)
            tracer._problem = with_formulas(problem, self._grid.box)
            c.call(c.lib.jb_problem_share_velocity, tracer._problem, self._problem)
            _check_memory(tracer._problem, self._options, len(self._all) + 1)
            tracer._start(problem, limiter)
        return tracer

    def _near_zero(self, problem: Problem) -> Problem:
        extent = np.array(box_of(problem)) - np.array(self._offset)[:, None]
        return moved(problem, self._offset, extent)

    def _start(self, problem: Problem, limiter: str | None) -> None:
        limiter = "bounds" if limiter is None and problem.bounds is not None else limiter
        limiters = c.names_from(c.lib.jb_limiter_at)
        index = None if limiter is None else convert.choice(limiter, "limiter", limiters)
        if limiter == "conservative" and any(self._grid.offsets) and not self._grid.holds_means:
            raise InvalidInput(
                "limiter: 'conservative' cannot keep the sum of staggered cells between sides, "
                "which are interpolated to the nodes and back; take a finite volume such as ppm"
            )
        self._keeps_bounds = limiter in ("bounds", "conservative") or self._grid.holds_means
        self._steps_in_call = 1
        self._has_exact, self._is_changed = problem.exact is not None, False
        self._handle = self._create(problem)
        try:
            if index is not None:
                c.call(c.lib.jb_solver_set_limiter, self._handle, index)
            if is_array(problem.initial):
                self._keep_within(convert.as_array(problem.initial, "phi"))
            if is_array(problem.initial) and self._grid.holds_means:
                self._write_means(convert.shaped(problem.initial, "phi", self._grid.shape))
            self._inputs = Inputs(self._handle, problem, self._grid)
            handles = self._problem, self._handle
            self._steps = Steps(
                problem, self._grid, self._options, handles, self._inputs, self._steady_speeds
            )
        except BaseException:
            c.lib.jb_solver_remove_tracer(self._handle)
            raise
        self._all.append(_Carried(self._handle, self._inputs, self._steps))

    def _create(self, problem: Problem) -> c.Handle:
        phi = None
        if callable(problem.initial):
            check_arguments(problem.initial, "the initial field", "xyz"[: self._grid.dims])
            nodes = self._grid.coordinates(of_nodes=True)
            phi = spread(problem.initial(*nodes), "phi", nodes[0].shape)
        elif not is_formula(problem.initial):
            given = convert.shaped(problem.initial, "phi", self._grid.shape)
            phi = self._within(self._grid.at_nodes(self._problem, given), given)
        values = None if phi is None else convert.address(phi)
        if self._all:  # it goes with the first
            first = self._all[0].handle
            return c.Handle(lambda _: None).create(
                c.lib.jb_solver_add_tracer, first, self._problem, values
            )
        handle, arguments = c.Handle(c.lib.jb_solver_destroy), (self._problem, self._options)
        if phi is None:
            return handle.create(c.lib.jb_solver_create, *arguments)
        return handle.create(c.lib.jb_solver_create_from_array, *arguments, values)

    def _within(self, interpolated: Array, data: Array) -> Array:
        """Interpolation between centres and nodes must not undo the limiter."""
        return interpolated.clip(data.min(), data.max()) if self._keeps_bounds else interpolated

    def _keep_within(self, data: Array) -> None:
        """The library takes the bounds from its own nodes, which lie between the values given."""
        if any(self._grid.offsets):
            limits = c.lib.jb_solver_limits(self._handle)
            limits.bounds[:] = data.min(), data.max()
            c.call(c.lib.jb_solver_restore_limits, self._handle, limits)

    def _pass_on_warnings(self) -> None:
        for index, each in enumerate(self._all):
            while text := c.lib.jb_solver_warning(each.handle, each.warnings_given):
                each.warnings_given += 1
                level, frame = 1, sys._getframe()
                while frame.f_back and frame.f_globals.get("__package__") == __package__:
                    level, frame = level + 1, frame.f_back
                whose = f"tracer {index}: " if index else ""
                warnings.warn(whose + text.decode(), AccuracyWarning, stacklevel=level)

    @property
    def time(self) -> float:
        """The time that the solution has reached."""
        with self._lock:
            clock = c.lib.jb_solver_clock(self._handle)
        return float(clock.epoch + clock.steps * clock.dt)

    @property
    def coordinates(self) -> tuple[Array, ...]:
        """(x, y) of every value that read() returns, each in that array's shape."""
        return tuple(x + shift for x, shift in zip(self._grid.coordinates(), self._offset))

    def _own_steps(self) -> list[Steps]:
        """The first's, and those of each tracer whose source or inflow may ask for shorter ones."""
        return [e.steps for e in self._all if e is self._all[0] or e.steps.has_own_data]

    def advance(self, dt: float, steps: int = 1) -> None:
        """Takes so many steps of length dt. After Ctrl-C the solver stands at a whole step."""
        dt, left = convert.positive(dt, "dt"), convert.count(steps, "steps", least=0)
        with self._lock:
            end = self.time + left * dt
            functions = [
                (each.inputs, which)
                for each in self._all
                for which in each.inputs.functions
                if which != c.INPUT_VELOCITY or each is self._all[0]
            ]
            while left > 0:
                taken = 1 if functions else min(left, self._steps_in_call)
                for inputs, which in functions:
                    times = min(max(2, self._steps.scheme.contents.order), c.MAX_SNAPSHOTS)
                    inputs.sample(which, self.time + np.linspace(0, dt, times))
                for steps_of_tracer in self._own_steps():
                    steps_of_tracer.check(dt, left, end)
                start = time.perf_counter()
                c.call(c.lib.jb_solver_advance, self._handle, dt, taken)
                fit = taken * _SECONDS_IN_LIBRARY / max(time.perf_counter() - start, 1e-6)
                self._steps_in_call = max(1, int(fit))
                left -= taken
                self._pass_on_warnings()

    def advance_to(self, t: float, *, dt: float | None = None, cfl: float | None = None) -> int:
        """Reaches time t in equal steps, and returns their number.

        They are no longer than dt, or than the flow takes to cross `cfl` cells. With neither,
        they are stable, and short enough to follow the changes of the problem in time.
        """
        end = convert.number(t, "t")
        if dt is not None and cfl is not None:
            raise InvalidInput("give dt or cfl, not both")
        with self._lock:
            now = self.time
            if abs(end - now) <= 1e-14 * now:
                return 0
            if end < now:
                raise InvalidInput(f"t is {end:g}, and the solver cannot go back from {now:g}")
            dt = 0 if dt is None else convert.positive(dt, "dt")
            cfl = 0 if cfl is None else convert.positive(cfl, "cfl")
            steps = max(each.count(now, end, dt, cfl) for each in self._own_steps())
            self.advance((end - now) / steps, steps)
        return steps

    def push(
        self,
        velocity: Sequence[ArrayLike] | ArrayLike | None = None,
        *,
        source: ArrayLike | None = None,
        inflow: ArrayLike | Mapping[str, ArrayLike] | None = None,
        t: float | None = None,
        order: int = 3,
    ) -> None:
        """Gives a snapshot of what the problem has as PUSHED, at time t: by default, the present.

        It replaces any at that time or later. Steps follow the polynomial through the last `order`
        snapshots, 1 to 6, which has that order of accuracy in time. The arrays are copied.
        """
        with self._lock:
            when = self.time if t is None else convert.number(t, "t")
            order, first = convert.count(order, "order"), self._all[0].inputs
            if first is not self._inputs:  # which knows how the velocity was last placed
                first.push(when, order, velocity, None, None)
                velocity = None
            self._inputs.push(when, order, velocity, source, inflow)
            self._pass_on_warnings()

    def _read_nodes(self) -> Array:
        phi = np.empty(self._grid.nodes[::-1])
        c.lib.jb_solver_read(self._handle, convert.address(phi))
        if np.isnan(phi.flat[0]):  # a scheme that works phi out now may say why
            c.call(c.lib.jb_solver_read_derivative, self._handle, c.Ints(), convert.address(phi))
        return phi

    def _read_means(self) -> tuple[Array, Array]:
        phi, density = np.empty((2, *self._grid.cells[::-1]))
        with self._lock:
            c.call(c.lib.jb_solver_read_means, self._handle, *map(convert.address, (phi, density)))
        return phi, density

    def _write_means(self, phi: Array) -> None:
        c.call(c.lib.jb_solver_write_means, self._handle, convert.address(phi))

    def density(self) -> Array:
        """The density in each cell of a finite-volume scheme, which starts at 1."""
        return self._read_means()[1]

    def read(self) -> Array:
        """A copy of phi on the grid. Staggered finite volumes give the means of their cells."""
        if self._grid.holds_means:
            return self._read_means()[0]
        with self._lock:
            if not any(self._grid.offsets):
                return self._read_nodes()
            bounds = np.array(c.lib.jb_solver_limits(self._handle).bounds)
            points = np.stack(self._grid.coordinates(), axis=-1)
            return self._within(self._interpolate(points, with_gradient=False)[0], bounds)

    def write(self, phi: ArrayLike, *, keep_detail: bool = False) -> None:
        """Replaces phi on the grid.

        With keep_detail, the change is added to what the scheme holds between the nodes. That suits
        a small correction, such as a step of diffusion.
        """
        given = values = convert.shaped(phi, "phi", self._grid.shape)
        with self._lock:
            if self._grid.holds_means:
                self._write_means(given)
                self._is_changed = True
                return
            if any(self._grid.offsets) and keep_detail:
                change = self._grid.at_nodes(self._problem, given - self.read())
                # The sides' nodes may hold inflow that has yet to reach a centre.
                given = np.append(given, c.lib.jb_solver_limits(self._handle).bounds)
                values = self._within(self._read_nodes() + change, given)
            elif any(self._grid.offsets):
                values = self._within(self._grid.at_nodes(self._problem, given), given)
            write = c.lib.jb_solver_write if keep_detail else c.lib.jb_solver_replace
            c.call(write, self._handle, convert.address(values))
            self._keep_within(given)
            self._is_changed = True

    def transform(self, formula: str) -> None:
        """Replaces phi by a formula in phi, position and t, with exact derivatives."""
        encoded = convert.text(with_offset(formula, self._offset), "formula")
        with self._lock:
            c.call(c.lib.jb_solver_transform, self._handle, encoded, about="formula")
            self._is_changed = True

    def _points(self, point: Sequence[ArrayLike]) -> Array:
        if len(point) != self._grid.dims:
            raise InvalidInput(f"give the coordinates {', '.join('xyz'[: self._grid.dims])}")
        axes = [convert.as_array(each, name) for each, name in zip(point, "xyz")]
        try:
            return np.stack(np.broadcast_arrays(*axes), axis=-1) - self._offset
        except ValueError:
            shapes = " and ".join(str(each.shape) for each in axes)
            raise InvalidInput(f"the coordinates have shapes {shapes}, which differ") from None

    def _interpolate(self, points: Array, with_gradient: bool) -> tuple[Array, Array]:
        points = np.ascontiguousarray(points)
        values, gradients = np.empty(points.shape[:-1]), np.empty(points.shape * with_gradient)
        results = convert.address(values), convert.address(gradients) if with_gradient else None
        with self._lock:
            c.call(
                c.lib.jb_solver_evaluate,
                self._handle,
                convert.address(points),
                values.size,
                *results,
            )
        return values, gradients

    def evaluate(self, *point: ArrayLike) -> Array:
        """phi at (x, y), anywhere in the box, from the scheme's own interpolant."""
        return self._interpolate(self._points(point), with_gradient=False)[0]

    def gradient(self, *point: ArrayLike) -> tuple[Array, ...]:
        """(phi_x, phi_y) at (x, y), from the same interpolant."""
        gradients = self._interpolate(self._points(point), with_gradient=True)[1]
        return tuple(np.moveaxis(gradients, -1, 0))

    def _go_back(self, point: Sequence[ArrayLike], with_jacobian: bool) -> tuple[Array, Array]:
        points, dims = np.ascontiguousarray(self._points(point)), self._grid.dims
        origins, jacobians = np.empty(points.shape), np.empty((*points.shape, dims * with_jacobian))
        results = convert.address(origins), convert.address(jacobians) if with_jacobian else None
        with self._lock:
            arguments = self._handle, convert.address(points), points.size // dims
            c.call(c.lib.jb_solver_evaluate_map, *arguments, *results)
        return origins, jacobians

    def origin(self, *point: ArrayLike) -> tuple[Array, ...]:
        """Where the fluid at (x, y) was at t = 0, or came in. For map3, map5 and trace."""
        origins = self._go_back(point, with_jacobian=False)[0] + self._offset
        return tuple(np.moveaxis(origins, -1, 0))

    def jacobian(self, *point: ArrayLike) -> Array:
        """That of origin(): [..., i, j] is the slope of its coordinate i along axis j."""
        return self._go_back(point, with_jacobian=True)[1]

    @property
    def maps(self) -> int:
        """How many characteristic maps it holds; 0 unless the scheme is map3 or map5."""
        with self._lock:
            return int(c.lib.jb_solver_maps(self._handle))

    def mass(self) -> float:
        """The integral of phi over the box, by the scheme's own quadrature. Finite volumes weigh
        it by their density."""
        with self._lock:
            return float(c.lib.jb_solver_mass(self._handle))

    def mass_change(self) -> float:
        """The share of the mass that the scheme has made (above 0) or lost since t = 0, beyond what
        crossed the sides or came from a source. Raises, with the reason, if it cannot be had."""
        change = ctypes.c_double()
        with self._lock:
            c.call(c.lib.jb_solver_mass_change, self._handle, change, about="the change of mass")
        return change.value

    def errors(self) -> Errors:
        """Compares phi with the problem's exact formula, or else with traced characteristics."""
        found = c.jb_errors()
        with self._lock:
            if self._is_changed and not self._has_exact:
                raise InvalidInput("phi was changed, so errors need the problem's exact formula")
            c.call(c.lib.jb_solver_measure, self._handle, found)
        return Errors(**{each.name: getattr(found, each.name) for each in fields(Errors)})
