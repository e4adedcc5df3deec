"""MPDATA in PyMPDATA, in the infinite gauge that suits data of both signs, with its third-order
terms. Its fluxes come from the stream function, so they have no divergence."""

import functools
from typing import Any

import numba
import numpy as np
import PyMPDATA as mpdata
import vortex
from PyMPDATA.boundary_conditions import Periodic

OPTIONS = mpdata.Options(n_iters=2, infinite_gauge=True, third_order_terms=True)


@numba.experimental.jitclass([("factors", numba.float64[:])])
class Pace:
    """Rescales the Courant numbers before each step, without a return to Python."""

    def __init__(self, factors: vortex.Array) -> None:
        self.factors = factors

    def call(
        self, data: Any, phi: Any, advector: Any, step: int, index: int, x: Any, y: Any, z: Any
    ) -> None:
        _, along_x, _, along_y = advector.field
        along_x *= self.factors[step]
        along_y *= self.factors[step]


@functools.cache
def stepper() -> Any:
    return mpdata.Stepper(options=OPTIONS, n_dims=2, n_threads=1)


def prepare(n: int) -> vortex.Solve:
    squares = np.sin(np.pi * (np.arange(n + 1) - 0.5) / n) ** 2
    stream = np.outer(squares, squares) * n**2 / np.pi
    courants = np.diff(stream, axis=1), -np.diff(stream, axis=0)
    edges = {"halo": OPTIONS.n_halo, "boundary_conditions": (Periodic(), Periodic())}

    def solve(steps: int) -> vortex.Array:
        solver = mpdata.Solver(
            stepper(),
            mpdata.ScalarField(vortex.initial(*vortex.nodes(n)), **edges),
            mpdata.VectorField(courants, **edges),
        )
        paces = np.diff(np.sin(np.pi * np.linspace(0, vortex.T_FINAL, steps + 1))) / np.pi
        solver.advance(n_steps=steps, ante_step=Pace(paces / np.append(1, paces[:-1])))
        return solver.advectee.get()

    solve(1)
    return solve
