"""Finds the grid and the step with which a peer reaches an error in the least time."""

import importlib
import math
import sys
import time
from dataclasses import dataclass, field

import numpy as np
import vortex


@dataclass
class Run:
    n: int
    steps: int
    error: float
    seconds: float


@dataclass
class Entrant:
    name: str
    module: str
    arguments: tuple[bool, ...]
    order: int
    safe_cfl: float
    runs: list[Run] = field(default_factory=list)
    solvers: dict[int, tuple[vortex.Solve, vortex.Array]] = field(default_factory=dict)

    def solve(self, n: int, steps: int) -> Run:
        if n not in self.solvers:
            module = importlib.import_module(self.module)
            self.solvers[n] = module.prepare(n, *self.arguments), vortex.exact_values(n)
        solve, exact = self.solvers[n]
        with np.errstate(all="ignore"):
            start = time.process_time()
            phi = solve(steps)
            seconds = time.process_time() - start
            error = float(np.abs(phi - exact).max())
        return Run(n, steps, error if math.isfinite(error) else math.inf, seconds)

    def probe(self, n: int, steps: int) -> Run:
        known = [run for run in self.runs if (run.n, run.steps) == (n, steps)]
        if known:
            return known[0]
        print(f"{self.name}, N = {n}, {steps} steps: ", end="", file=sys.stderr, flush=True)
        run = self.solve(n, steps)
        if run.seconds < 0.1:
            run.seconds = min(self.solve(n, steps).seconds for _ in range(3))
        print(f"error {run.error:.2e} in {run.seconds:.3g} s", file=sys.stderr)
        self.runs.append(run)
        return run

    def safe_steps(self, n: int) -> int:
        return math.ceil(vortex.T_FINAL * n / self.safe_cfl)

    def best(self, target: float) -> Run | None:
        """Time is proportional to the work, which no noise blurs."""
        met = [run for run in self.runs if run.error < target]
        return min(met, key=lambda run: run.n**2 * run.steps) if met else None

    def reach(self, target: float, deadline: float) -> None:
        """Refines until a safe step meets the target, or the next run would end too late."""
        n = max((run.n for run in self.runs), default=24)
        run = self.probe(n, self.safe_steps(n))
        while run.error >= target:
            growth = min(3, 1.02 * (run.error / target) ** (1 / self.order))
            while growth > 1.02 and time.monotonic() + 1.5 * run.seconds * growth**3 > deadline:
                growth /= 1.5
            if growth <= 1.02:
                return
            n = math.ceil(run.n * growth)
            run = self.probe(n, self.safe_steps(n))

    def lengthen_step(self, n: int, steps: int, target: float) -> None:
        """From a number of steps that may or may not do, to about the fewest that do."""
        while steps > 0 and self.probe(n, steps).error < target:
            steps = min(steps - 1, round(steps / 1.2))

    def tune(self, target: float) -> None:
        """Fewer steps may allow a coarser grid, and a finer grid may allow fewer steps."""
        best = self.best(target)
        if best:
            self.lengthen_step(best.n, best.steps, target)
        for factor in (0.92, 1.08, 1.25):
            while best := self.best(target):
                n = round(best.n * factor)
                self.lengthen_step(n, math.ceil(best.steps * (best.n / n) ** 2) - 1, target)
                if self.best(target) is best:
                    break
