"""Asks the library which time steps suit a scheme and a flow."""

import ctypes
import functools
import math
import warnings

import numpy as np

from . import _library as c
from ._grid import Grid
from ._inputs import Inputs
from .exceptions import InvalidInput, StepWarning
from .problem import PUSHED, Problem, components_of, is_array

# Where in a span of time a function is asked for its speed. Even spacing could meet only its zeros.
_SURVEY_TIMES = np.append(np.arange(31) * (math.sqrt(5) - 1) / 2 % 1, 1)


@functools.cache
def _stability(scheme: bytes, rk: bytes) -> c.jb_stability:
    found = c.jb_stability()
    c.call(c.lib.jb_options_find_stability, c.jb_options(scheme=scheme, rk=rk), found)
    return found


class Steps:
    def __init__(
        self,
        problem: Problem,
        grid: Grid,
        options: c.jb_options,
        handles: tuple[c.Handle, c.Handle],
        inputs: Inputs,
    ) -> None:
        self._problem, self._grid, self._inputs = problem, grid, inputs
        self._problem_handle, self._solver = handles
        self._name = f"{options.scheme.decode()} with {options.rk.decode()}"
        self.scheme = ctypes.POINTER(c.jb_scheme_info)()
        c.call(c.lib.jb_scheme_find, options.scheme, self.scheme)
        self._stability = _stability(options.scheme, options.rk)
        self._is_hosted = problem.velocity is PUSHED or callable(problem.velocity)
        self._is_steady = (
            not self._is_hosted
            and problem.times is None
            and not any(isinstance(data, str) for data in (problem.source, problem.inflow))
            and any(map(is_array, components_of(problem.velocity, grid.dims)))
        )
        self._surveyed: tuple[float, c.jb_speeds, float] | None = None
        self._cleared_until = self._cleared_step = 0.0
        self._has_warned = False

    def _survey(self, end: float) -> tuple[c.jb_speeds, float]:
        """Up to that time, the speeds of the problem's own velocity and its shortest pulse. Raises
        if the flow crosses a wall."""
        if self._surveyed is None or not (self._surveyed[0] == end or self._is_steady):
            speeds, pulse, when = c.jb_speeds(), ctypes.c_double(), ctypes.c_double()
            c.call(
                c.lib.jb_problem_speeds,
                self._problem_handle,
                end,
                c.Ints(*self._grid.cells),
                speeds,
            )
            c.call(c.lib.jb_problem_time_scale, self._problem_handle, end, pulse, when)
            self._surveyed = end, speeds, pulse.value
        return self._surveyed[1:]

    def _held_speeds(self) -> c.jb_speeds:
        speeds = c.jb_speeds()
        c.call(c.lib.jb_solver_speeds, self._solver, speeds)
        return speeds

    def _speeds(self, now: float, end: float) -> c.jb_speeds:
        if not callable(self._problem.velocity):
            return self._held_speeds() if self._is_hosted else self._survey(end)[0]
        found = []
        for t in now + (end - now) * _SURVEY_TIMES:
            self._inputs.sample(np.array([t]), only=c.INPUT_VELOCITY)
            found.append(np.frombuffer(bytes(self._held_speeds())))
        return c.jb_speeds(*np.max(found, axis=0))

    def count(self, now: float, end: float, cfl: float | None) -> int:
        """How many equal steps to take; by default, as many as the program would."""
        speeds = self._speeds(now, end)
        if speeds.rate == 0:  # a source may still act
            return max(self._grid.cells)
        dt = (
            cfl / speeds.rate
            if cfl
            else c.lib.jb_default_step(self.scheme, self._stability, speeds)
        )
        return steps_within(end - now, dt)

    def check(self, dt: float, end: float) -> None:
        """Warns, once, of a step that is too long."""
        if self._is_hosted:
            if math.isfinite(self._stability.periodic):
                self._warn(
                    dt, c.lib.jb_longest_step(self._stability, self._held_speeds()), math.inf
                )
        elif end > self._cleared_until or dt > self._cleared_step:
            self._check_own_velocity(dt, end)

    def _check_own_velocity(self, dt: float, end: float) -> None:
        """A survey costs as much as many steps, so for a caller who takes few it looks ahead."""
        times = self._problem.times
        ahead = min(4 * end, math.inf if times is None else float(np.max(times)))
        for horizon in [ahead, end] if self._cleared_until and ahead > end else [end]:
            try:
                speeds, pulse = self._survey(horizon)
            except InvalidInput:
                if horizon == end:
                    raise
                continue
            longest = c.lib.jb_longest_step(self._stability, speeds)
            if horizon == end:
                self._warn(dt, longest, pulse)
            self._cleared_step = math.inf if self._has_warned else min(longest, pulse)
            self._cleared_until = horizon
            if dt <= self._cleared_step:
                return

    def _warn(self, dt: float, longest: float, pulse: float) -> None:
        if self._has_warned or dt <= min(longest, pulse) * (1 + 1e-9):
            return
        self._has_warned = True
        why = (
            f"{self._name} is unstable on this flow at steps over {longest:.3g}"
            if dt > longest
            else f"a pulse or period of the problem lasts {pulse:.2g}, and may be missed"
        )
        warnings.warn(f"the step is {dt:.3g}, but {why}", StepWarning, stacklevel=2)


def steps_within(duration: float, dt: float) -> int:
    steps = duration / dt * (1 - 1e-12)
    if not steps < 2**31:
        raise InvalidInput(f"this would take {steps:.3g} steps; check the units of time and length")
    return max(1, math.ceil(steps))
