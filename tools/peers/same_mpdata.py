"""Usage: same_mpdata.py JETBENCH FOLDER

Times our two MPDATA schemes beside PyMPDATA's with the same options, on the rotating cone and on
one core. They take turns, and each counts its best. It writes FOLDER/mpdata.md.
"""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import PyMPDATA as mpdata
from PyMPDATA.boundary_conditions import Constant

# The published run, and as many cells and steps in all on a finer grid at the same cfl.
SIZES = [(100, 3768), (400, 236)]
ROUNDS = 5
OPTIONS = {
    "mpdata": mpdata.Options(n_iters=2),
    "mpdata-fct": mpdata.Options(
        n_iters=2, infinite_gauge=True, third_order_terms=True, nonoscillatory=True
    ),
}


def theirs(options: mpdata.Options, n: int, all_steps: int) -> Callable[[], float]:
    """Compiles it for this grid, and returns a timer."""
    centres = (np.arange(n) + 0.5) * 100 / n
    cone = 1 + 4 * np.maximum(0, 1 - np.hypot(centres[:, None] - 50, centres - 75) / 15)
    turning = (centres - 50) / 100
    courants = np.tile(turning, (n + 1, 1)), -np.tile(turning[:, None], (1, n + 1))
    stepper = mpdata.Stepper(options=options, grid=(n, n), n_threads=1)

    def timer(steps: int = all_steps) -> float:
        phi = mpdata.ScalarField(cone, options.n_halo, (Constant(1), Constant(1)))
        flow = mpdata.VectorField(courants, options.n_halo, (Constant(0), Constant(0)))
        solver = mpdata.Solver(stepper, phi, flow)
        start = time.process_time()
        solver.advance(n_steps=steps)
        return time.process_time() - start

    timer(1)
    return timer


def ours(program: str, scheme: str, n: int, steps: int) -> float:
    flags = f"--case cone --scheme {scheme} --n {n} --steps {steps} --t-final {10 * steps / n}"
    command = [program, "run", "--json", "--threads=1", "--no-reference", *flags.split()]
    said = subprocess.run(command, check=True, capture_output=True).stdout
    return float(json.loads(said)["cpu_seconds"])


def main() -> None:
    lines = ["| Scheme | N | ns for a cell and step | PyMPDATA | Ratio |", "|---|--:|--:|--:|--:|"]
    for scheme, options in OPTIONS.items():
        for n, steps in SIZES:
            timer = theirs(options, n, steps)
            rounds = [(ours(sys.argv[1], scheme, n, steps), timer()) for _ in range(ROUNDS)]
            own, other = (1e9 * min(times) / (n * n * steps) for times in zip(*rounds))
            lines.append(f"| {scheme} | {n} | {own:.3g} | {other:.3g} | {other / own:.2f} |")
    Path(sys.argv[2], "mpdata.md").write_text("\n".join(lines) + "\n")
    print("\n".join(lines))


if __name__ == "__main__":
    main()
