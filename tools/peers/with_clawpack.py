"""SharpClaw's WENO5, with its Fortran kernels and its default ten-stage fourth-order steps.

It is a finite-volume method, so it starts from cell means and is judged against them.
"""

from typing import Any

import numpy as np
import vortex
from clawpack import pyclaw, riemann


def prepare(n: int) -> vortex.Solve:
    edges = np.arange(n) / n
    centres = edges + 0.5 / n
    means = vortex.initial(*vortex.mesh(centres, centres)) * np.sinc(1 / n) * np.sinc(2 / n)
    steady = np.array(
        [
            vortex.steady_velocity(*vortex.mesh(edges, centres))[0],
            vortex.steady_velocity(*vortex.mesh(centres, edges))[1],
        ],
        order="F",
    )

    def set_velocity(solver: Any, state: Any) -> None:
        state.aux[:] = steady * np.cos(np.pi * state.t)

    def solve() -> float:
        solver = pyclaw.SharpClawSolver2D(riemann.vc_advection_2D)
        solver.all_bcs = pyclaw.BC.periodic
        solver.aux_bc_lower = solver.aux_bc_upper = [pyclaw.BC.periodic] * 2
        solver.before_step, solver.call_before_step_each_stage = set_velocity, True
        # Its own choice of step follows the present speed, and would leap over t = 1/2.
        solver.dt_variable, solver.dt_initial = False, 1 / np.ceil(n / 2)
        solver.dt = solver.dt_initial
        domain = pyclaw.Domain([0.0, 0.0], [1.0, 1.0], [n, n])
        state = pyclaw.State(domain, 1, 2)
        state.q[0] = means
        state.aux[:] = steady
        solution = pyclaw.Solution(state, domain)
        solver.setup(solution)
        solver.evolve_to_time(solution, 1.0)
        return float(abs(solution.state.q[0] - means).max())

    return solve
