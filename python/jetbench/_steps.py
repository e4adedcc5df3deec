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
from .problem import PUSHED, Problem

_GOLDEN = (math.sqrt(5) - 1) / 2
# Where in a span of time a function is asked for its speed. Even spacing could meet only its zeros.
_SURVEY_TIMES = np.append(np.arange(31) * _GOLDEN % 1, 1)
_STEPS_IN_A_PULSE = 16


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
        steady_speeds: c.jb_speeds | None,
    ) -> None:
        self._problem, self._grid, self._inputs = problem, grid, inputs
        self._problem_handle, self._solver = handles
        self._name = f"{options.scheme.decode()} with {options.rk.decode()}"
        self.scheme = ctypes.POINTER(c.jb_scheme_info)()
        c.call(c.lib.jb_scheme_find, options.scheme, self.scheme)
        self._stability = _stability(options.scheme, options.rk)
        self._is_hosted = problem.velocity is PUSHED or callable(problem.velocity)
        self._steady_speeds = steady_speeds
        self._surveyed: tuple[float, c.jb_speeds, float] | None = None
        self._cleared_until = self._cleared_step = 0.0
        self._has_warned = False

    def _survey(self, end: float) -> tuple[c.jb_speeds, float]:
        """Up to that time, the speeds of the problem's own velocity and its shortest pulse. Raises
        if the flow crosses a wall."""
        if self._steady_speeds is not None:
            return self._steady_speeds, self._pulse(end)
        if self._surveyed is None or self._surveyed[0] != end:
            speeds = c.jb_speeds()
            c.call(
                c.lib.jb_problem_speeds,
                self._problem_handle,
                end,
                c.Ints(*self._grid.cells),
                speeds,
            )
            self._surveyed = end, speeds, self._pulse(end)
        return self._surveyed[1:]

    def _pulse(self, end: float) -> float:
        pulse, when = ctypes.c_double(), ctypes.c_double()
        c.call(c.lib.jb_problem_time_scale, self._problem_handle, end, pulse, when)
        return pulse.value

    def _held_speeds(self) -> c.jb_speeds:
        speeds = c.jb_speeds()
        c.call(c.lib.jb_solver_speeds, self._solver, speeds)
        return speeds

    def _speeds(self, now: float, end: float) -> c.jb_speeds:
        if not callable(self._problem.velocity):
            return self._held_speeds() if self._is_hosted else self._survey(end)[0]
        found = []
        for t in now + (end - now) * _SURVEY_TIMES:
            self._inputs.sample(c.INPUT_VELOCITY, np.array([t]))
            found.append(np.frombuffer(bytes(self._held_speeds())))
        return c.jb_speeds(*np.max(found, axis=0))

    def count(self, now: float, end: float, cfl: float | None) -> int:
        """How many equal steps to take; by default, enough to be stable and to follow the data."""
        speeds = self._speeds(now, end)
        if speeds.rate == 0:  # a source may still act
            dt = (end - now) / max(self._grid.cells)
        elif cfl:
            return steps_within(end - now, cfl / speeds.rate)
        else:
            dt = c.lib.jb_default_step(self.scheme, self._stability, speeds)
        pulse = self._pulse(end) if self._is_hosted else self._survey(end)[1]
        steps = steps_within(end - now, min(dt, pulse / _STEPS_IN_A_PULSE, self._snapshot_gap()))
        for which in self._inputs.functions:
            steps = self._enough_for(which, now, end, steps)
        return steps

    def _snapshot_gap(self) -> float:
        """The least, unless that is far below the usual one."""
        times = self._problem.times
        gaps = np.diff(np.asarray([] if times is None else times, float))
        return float(max(gaps.min(), gaps.mean() / 16)) if gaps.size else math.inf

    def _enough_for(self, which: int, now: float, end: float, steps: int) -> int:
        """Doubles the steps until a function is close to a parabola in each of a few of them."""
        for _ in range(16):
            dt, misfit, swing = (end - now) / steps, 0.0, 0.0
            first = np.array(self._inputs.values(which, now))
            for start in now + (end - now - dt) * _SURVEY_TIMES[: min(steps, 8)]:
                times = start + dt * np.array([0, 0.5, 1, _GOLDEN])
                values = np.array([self._inputs.values(which, t) for t in times.tolist()]) - first
                g = _GOLDEN
                weights = [(2 * g - 1) * (g - 1), 4 * g * (1 - g), g * (2 * g - 1), -1]
                misfit = max(misfit, np.abs(np.tensordot(weights, values, 1)).max())
                swing = max(swing, np.abs(values).max())
            # The second term is the noise of a function in single precision.
            if misfit <= 1e-3 * swing + 1e-6 * np.abs(first).max():
                return steps
            steps *= 2
        raise InvalidInput("a function changes too fast in time to choose a step for it; give dt")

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
