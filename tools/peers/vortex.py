"""What every peer solves: configs/cases/vortex.ini, up to the time at which it is most deformed."""

import functools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import DOP853

Array: TypeAlias = NDArray[np.float64]
# Solves once from the start, in so many steps. All compilation has been done before.
Solve = Callable[[int], Array]

T_FINAL = 0.5


def mesh(x: Array, y: Array) -> tuple[Array, Array]:
    grid_x, grid_y = np.meshgrid(x, y, indexing="ij")
    return grid_x, grid_y


def nodes(n: int) -> tuple[Array, Array]:
    return mesh(np.arange(n) / n, np.arange(n) / n)


def initial(x: Array, y: Array) -> Array:
    return np.cos(2 * np.pi * x) * np.cos(4 * np.pi * y)


def steady_velocity(x: Array, y: Array) -> tuple[Array, Array]:
    """The velocity is this times cos(pi t)."""
    x, y = 2 * np.pi * x, 2 * np.pi * y
    return (1 - np.cos(x)) * np.sin(y) / 2, np.sin(x) * (np.cos(y) - 1) / 2


def step(rate: Callable[[float, Array], Array], start: Array, t: float, dt: float) -> Array:
    """One step of order 8, by Dormand and Prince's tableau."""
    slopes = np.empty((DOP853.n_stages, start.size))
    weights = dt * DOP853.A
    for stage, fraction in enumerate(DOP853.C):
        change = weights[stage, :stage] @ slopes[:stage]
        slopes[stage] = rate(t + fraction * dt, start + change.reshape(start.shape)).ravel()
    return start + (dt * DOP853.B @ slopes).reshape(start.shape)


def exact(x: Array, y: Array) -> Array:
    """To 1e-9. The flow is a steady one, at a pace whose integral is known."""
    steps, feet = 8, np.array([x, y])
    for _ in range(steps):
        feet = step(
            lambda _, at: np.array(steady_velocity(*at)),
            feet,
            0,
            -np.sin(np.pi * T_FINAL) / np.pi / steps,
        )
    return initial(*feet)


@functools.cache
def exact_values(n: int) -> Array:
    return exact(*nodes(n))
