"""A semi-Lagrangian scheme on SciPy's splines of the highest degree, 5, with feet of order 8."""

import numpy as np
import vortex
from scipy.ndimage import map_coordinates


def velocity(t: float, at: vortex.Array) -> vortex.Array:
    return np.cos(np.pi * t) * np.array(vortex.steady_velocity(*at))


def prepare(n: int) -> vortex.Solve:
    def solve(steps: int) -> vortex.Array:
        nodes, dt = np.array(vortex.nodes(n)), vortex.T_FINAL / steps
        phi = vortex.initial(*nodes)
        for i in range(steps):
            feet = vortex.step(velocity, nodes, (i + 1) * dt, -dt)
            phi = map_coordinates(phi, n * feet, order=5, mode="grid-wrap")
        return phi

    return solve
