"""What every peer solves: configs/cases/vortex.ini, whose solution at t = 1 is its start."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
# Solves once from the start, and returns the maximum error. All compilation has been done before.
Solve = Callable[[], float]


def mesh(x: Array, y: Array) -> tuple[Array, Array]:
    grid_x, grid_y = np.meshgrid(x, y, indexing="ij")
    return grid_x, grid_y


def initial(x: Array, y: Array) -> Array:
    return np.cos(2 * np.pi * x) * np.cos(4 * np.pi * y)


def steady_velocity(x: Array, y: Array) -> tuple[Array, Array]:
    """The velocity is this times cos(pi t)."""
    return np.sin(np.pi * x) ** 2 * np.sin(2 * np.pi * y), -np.sin(2 * np.pi * x) * np.sin(
        np.pi * y
    ) ** 2
