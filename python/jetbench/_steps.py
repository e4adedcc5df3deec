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
        self._options = options
        self.scheme = ctypes.POINTER(c.jb_scheme_info)()
        c.call(c.lib.jb_scheme_find, options.scheme, self.scheme)
        self._stability = _stability(options.scheme, options.rk)
        self._is_hosted = problem.velocity is PUSHED or callable(problem.velocity)
        self.has_own_data = problem.source is not None or problem.inflow is not None
        self._steady_speeds = steady_speeds
        self._surveyed: tuple[float, c.jb_step_request] | None = None
        self._cleared_until = self._cleared_step = 0.0
        self._has_warned = False

    def _request(self, speeds: c.jb_speeds, pulse_until: float | None = None) -> c.jb_step_request:
        pulse, when = ctypes.c_double(), ctypes.c_double()
        if pulse_until is not None:
            c.call(c.lib.jb_problem_time_scale, self._problem_handle, pulse_until, pulse, when)
        return c.jb_step_request(speeds=speeds, pulse=pulse, pulse_at=when)

    def _survey(self, end: float) -> c.jb_step_request:
        """The problem's own speeds and pulses up to that time. Raises if it crosses a wall."""
        if self._surveyed is None or self._surveyed[0] != end:
            speeds = self._steady_speeds or c.jb_speeds()
            if self._steady_speeds is None:
                cells = c.Ints(*self._grid.cells)
                c.call(c.lib.jb_problem_speeds, self._problem_handle, end, cells, speeds)
            self._surveyed = end, self._request(speeds, end)
        return self._surveyed[1]

    def _choose(self, flow: c.jb_step_request, duration: float, **given: float) -> c.jb_step_choice:
        request = c.jb_step_request(
            ctypes.sizeof(flow), duration, flow.speeds, self._stability, flow.pulse, flow.pulse_at
        )
        for name, value in {"most_steps": 2**31 - 1, "follows_data": True, **given}.items():
            setattr(request, name, value)
        choice = c.jb_step_choice(ctypes.sizeof(c.jb_step_choice))
        c.call(c.lib.jb_problem_choose_steps, self._problem_handle, self._options, request, choice)
        return choice

    def _held_speeds(self) -> c.jb_speeds:
        speeds = c.jb_speeds()
        c.call(c.lib.jb_solver_speeds, self._solver, speeds)
        return speeds

    def _hosted_speeds(self, now: float, end: float) -> c.jb_speeds:
        if not callable(self._problem.velocity):
            return self._held_speeds()
        found = []
        for t in now + (end - now) * _SURVEY_TIMES:
            self._inputs.sample(c.INPUT_VELOCITY, np.array([t]))
            found.append(np.frombuffer(bytes(self._held_speeds())))
        return c.jb_speeds(*np.max(found, axis=0))

    def count(self, now: float, end: float, dt: float, cfl: float) -> int:
        """How many equal steps to take. With a dt and a cfl of 0, enough to follow the data."""
        if dt:
            return int(self._choose(c.jb_step_request(), end - now, dt=dt).steps)
        hosted = self._is_hosted
        flow = self._request(self._hosted_speeds(now, end), end) if hosted else self._survey(end)
        steps = int(self._choose(flow, end - now, cfl=cfl).steps)
        for which in [] if cfl and flow.speeds.rate else self._inputs.functions:
            steps = self._enough_for(which, now, end, steps)
        return steps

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

    def check(self, dt: float, steps: int, end: float) -> None:
        """Warns, once, of steps that are too long."""
        if self._is_hosted:
            if math.isfinite(self._stability.periodic):
                flow = self._request(self._held_speeds())
                self._warn(self._choose(flow, steps * dt, steps=steps))
        elif end > self._cleared_until or dt > self._cleared_step:
            self._check_own_velocity(dt, steps, end)

    def _check_own_velocity(self, dt: float, steps: int, end: float) -> None:
        """A survey costs as much as many steps, so for a caller who takes few it looks ahead."""
        times = self._problem.times
        ahead = min(4 * end, math.inf if times is None else float(np.max(times)))
        for horizon in [ahead, end] if self._cleared_until and ahead > end else [end]:
            try:
                choice = self._choose(self._survey(horizon), steps * dt, steps=steps)
            except InvalidInput:
                if horizon == end:
                    raise
                continue
            if horizon == end:
                self._warn(choice)
            self._cleared_step = math.inf if self._has_warned else choice.longest_dt
            self._cleared_until = horizon
            if dt <= self._cleared_step:
                return

    def _warn(self, choice: c.jb_step_choice) -> None:
        why = (choice.unstable or choice.misses_pulse).decode()
        if why and not self._has_warned:
            self._has_warned = True
            warnings.warn(f"the step is {choice.dt:.3g}, but {why}", StepWarning, stacklevel=2)
