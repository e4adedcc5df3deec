"""Fourier collocation in NumPy, with steps of order 8. On these small grids a matrix product
differentiates faster than a transform does."""

import numpy as np
import vortex


def prepare(n: int) -> vortex.Solve:
    def solve(steps: int) -> vortex.Array:
        waves = 2j * np.pi * np.fft.rfftfreq(n, 1 / n)
        along_y = np.fft.irfft(waves * np.fft.rfft(np.eye(n)), n)
        along_x = along_y.T.copy()
        u, v = vortex.steady_velocity(*vortex.nodes(n))

        def rate(t: float, phi: vortex.Array) -> vortex.Array:
            return -np.cos(np.pi * t) * (u * (along_x @ phi) + v * (phi @ along_y))

        phi, dt = vortex.initial(*vortex.nodes(n)), vortex.T_FINAL / steps
        for i in range(steps):
            phi = vortex.step(rate, phi, i * dt, dt)
        return phi

    return solve
