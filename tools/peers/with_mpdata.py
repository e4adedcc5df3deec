"""MPDATA in PyMPDATA, in the infinite gauge that suits data of both signs, with its third-order
terms. Its fluxes come from the stream function, so they have no divergence."""

import functools
from typing import Any

import numpy as np
import PyMPDATA as mpdata
import vortex
from PyMPDATA.boundary_conditions import Periodic

OPTIONS = mpdata.Options(n_iters=2, infinite_gauge=True, third_order_terms=True)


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
        times = np.linspace(0, vortex.T_FINAL, steps + 1)
        for pace in np.diff(np.sin(np.pi * times)) / np.pi:
            for axis, courant in enumerate(courants):
                np.multiply(courant, pace, out=solver.advector.get_component(axis))
            solver.advance(n_steps=1)
        return solver.advectee.get()

    solve(1)
    return solve
