"""Linear FD5 and WENO5 in Devito, with Cash-Karp steps: the same discretisation as ours."""

import functools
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


def weno(d: list[Any], eps: Any) -> Any:
    bends = [d[0] - 4 * d[1] + 3 * d[2], d[1] - d[3], 3 * d[2] - 4 * d[3] + d[4]]
    beta = [13 / 12 * (d[i] - 2 * d[i + 1] + d[i + 2]) ** 2 + bends[i] ** 2 / 4 for i in range(3)]
    weights = [ideal / (eps + b) ** 2 for ideal, b in zip((0.1, 0.6, 0.3), beta)]
    slopes = [
        2 * d[0] - 7 * d[1] + 11 * d[2],
        -d[1] + 5 * d[2] + 2 * d[3],
        2 * d[2] + 5 * d[3] - d[4],
    ]
    return sum(w * s for w, s in zip(weights, slopes)) / (6 * sum(weights))


def make_fields(n: int) -> dict[str, Any]:
    grid = devito.Grid(shape=(n, n), dtype=np.float64)
    names = ["phi", *(f"y{s}" for s in range(5)), *(f"k{s}" for s in range(6))]
    fields = {
        name: devito.TimeFunction(name=name, grid=grid, space_order=GHOSTS, time_order=1)
        for name in names
    }
    for name, values in zip("uv", vortex.steady_velocity(*vortex.nodes(n))):
        fields[name] = devito.Function(name=name, grid=grid, space_order=0)
        fields[name].data[:] = values
    return fields


@functools.cache
def operator_for(is_weno: bool) -> Any:
    """For any grid, as it takes a minute to compile."""
    devito.configuration["log-level"] = "ERROR"
    fields = make_fields(16)
    phi, velocity = fields["phi"], [fields["u"], fields["v"]]
    stages, slopes = [fields[f"y{s}"] for s in range(5)], [fields[f"k{s}"] for s in range(6)]
    grid = phi.grid
    x, y = grid.dimensions
    step = grid.stepping_dim
    dt, courant, eps = (
        devito.Constant(name=name, dtype=np.float64) for name in ("length", "courant", "eps")
    )

    equations = []
    for s, (source, row) in enumerate(zip([phi, *stages], CASH_KARP)):
        for i in range(GHOSTS):  # Devito has no periodic sides of its own
            equations += [
                devito.Eq(source[step, -1 - i, y], source[step, x.symbolic_max - i, y]),
                devito.Eq(source[step, x.symbolic_max + 1 + i, y], source[step, i, y]),
            ]
        for i in range(GHOSTS):
            equations += [
                devito.Eq(source[step, x, -1 - i], source[step, x, y.symbolic_max - i]),
                devito.Eq(source[step, x, y.symbolic_max + 1 + i], source[step, x, i]),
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
                change -= speed * weno([b + forwards * (a - b) for a, b in zip(behind, ahead)], eps)
            else:
                change -= (speed + sympy.Abs(speed)) / 2 * linear(behind) + (
                    speed - sympy.Abs(speed)
                ) / 2 * linear(ahead)
        equations.append(devito.Eq(slopes[s], change * courant))
        equations.append(
            devito.Eq(
                stages[s] if s < 5 else phi.forward, phi + sum(a * k for a, k in zip(row, slopes))
            )
        )
    return devito.Operator(equations, opt="advanced")


def prepare(n: int, is_weno: bool) -> vortex.Solve:
    operator, fields = operator_for(is_weno), make_fields(n)
    phi = fields["phi"]

    def solve(steps: int) -> vortex.Array:
        phi.data[0], dt = vortex.initial(*vortex.nodes(n)), vortex.T_FINAL / steps
        numbers = {"length": dt, "courant": n * dt} | ({"eps": 1e-6 / n**2} if is_weno else {})
        operator.apply(time_m=0, time_M=steps - 1, **numbers, **fields)
        return np.asarray(phi.data[steps % 2])

    solve(1)
    return solve
