"""Linear FD5 and WENO5 in Devito, with Cash-Karp steps: the same discretisation as ours."""

from typing import Any

import devito
import numpy as np
import sympy
import vortex

GHOSTS = 3
CASH_KARP = [
    [1 / 5],
    [3 / 40, 9 / 40],
    [3 / 10, -9 / 10, 6 / 5],
    [-11 / 54, 5 / 2, -70 / 27, 35 / 27],
    [1631 / 55296, 175 / 512, 575 / 13824, 44275 / 110592, 253 / 4096],
    [37 / 378, 0, 250 / 621, 125 / 594, 0, 512 / 1771],
]


def linear(d: list[Any]) -> Any:
    return d[0] / 30 - 13 * d[1] / 60 + 47 * d[2] / 60 + 9 * d[3] / 20 - d[4] / 20


def weno(d: list[Any], eps: float) -> Any:
    bends = [d[0] - 4 * d[1] + 3 * d[2], d[1] - d[3], 3 * d[2] - 4 * d[3] + d[4]]
    beta = [13 / 12 * (d[i] - 2 * d[i + 1] + d[i + 2]) ** 2 + bends[i] ** 2 / 4 for i in range(3)]
    weights = [ideal / (eps + b) ** 2 for ideal, b in zip((0.1, 0.6, 0.3), beta)]
    slopes = [
        2 * d[0] - 7 * d[1] + 11 * d[2],
        -d[1] + 5 * d[2] + 2 * d[3],
        2 * d[2] + 5 * d[3] - d[4],
    ]
    return sum(w * s for w, s in zip(weights, slopes)) / (6 * sum(weights))


def prepare(n: int, is_weno: bool) -> vortex.Solve:
    devito.configuration["log-level"] = "ERROR"
    grid = devito.Grid(shape=(n, n), dtype=np.float64)
    x, y = grid.dimensions
    step = grid.stepping_dim

    def field(name: str) -> Any:
        return devito.TimeFunction(name=name, grid=grid, space_order=GHOSTS, time_order=1)

    phi, stages, slopes = (
        field("phi"),
        [field(f"y{s}") for s in range(5)],
        [field(f"k{s}") for s in range(6)],
    )
    velocity = [devito.Function(name=name, grid=grid, space_order=0) for name in "uv"]
    points, dt = vortex.nodes(n), devito.Constant(name="step_length", dtype=np.float64)
    velocity[0].data[:], velocity[1].data[:] = vortex.steady_velocity(*points)

    equations = []
    for s, (source, row) in enumerate(zip([phi, *stages], CASH_KARP)):
        for i in range(GHOSTS):  # Devito has no periodic sides of its own
            equations += [
                devito.Eq(source[step, -1 - i, y], source[step, n - 1 - i, y]),
                devito.Eq(source[step, n + i, y], source[step, i, y]),
            ]
        for i in range(GHOSTS):
            equations += [
                devito.Eq(source[step, x, -1 - i], source[step, x, n - 1 - i]),
                devito.Eq(source[step, x, n + i], source[step, x, i]),
            ]
        pace = devito.cos(np.pi * (grid.time_dim + (sum(CASH_KARP[s - 1]) if s else 0)) * dt)
        change = 0
        for axis, steady in enumerate(velocity):
            at = [
                source[step, x + m * (axis == 0), y + m * (axis == 1)]
                for m in range(-GHOSTS, GHOSTS + 1)
            ]
            speed = steady * pace
            behind, ahead = (
                [at[m + 1] - at[m] for m in range(5)],
                [at[6 - m] - at[5 - m] for m in range(5)],
            )
            if is_weno:  # choosing the data first halves the work
                forwards = (1 + devito.sign(speed)) / 2
                change -= speed * weno(
                    [b + forwards * (a - b) for a, b in zip(behind, ahead)], 1e-6 / n**2
                )
            else:
                change -= (speed + sympy.Abs(speed)) / 2 * linear(behind) + (
                    speed - sympy.Abs(speed)
                ) / 2 * linear(ahead)
        equations.append(devito.Eq(slopes[s], change * (n * dt)))
        equations.append(
            devito.Eq(
                stages[s] if s < 5 else phi.forward, phi + sum(a * k for a, k in zip(row, slopes))
            )
        )
    operator = devito.Operator(equations, opt="advanced")
    operator.apply(time_m=0, time_M=0)

    def solve(steps: int) -> vortex.Array:
        phi.data[0], dt.data = vortex.initial(*points), vortex.T_FINAL / steps
        operator.apply(time_m=0, time_M=steps - 1)
        return np.asarray(phi.data[steps % 2])

    return solve
