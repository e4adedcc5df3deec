"""SharpClaw's WENO5, with its Fortran kernels and its default ten-stage fourth-order steps.

It is a finite-volume method, so it starts from cell means and is judged against them.
"""

from typing import Any

import numpy as np
import vortex
from clawpack import pyclaw, riemann


def exact_values(n: int) -> vortex.Array:
    return vortex.cell_means(vortex.exact, n)


def prepare(n: int) -> vortex.Solve:
    edges = np.arange(n) / n
    centres = edges + 0.5 / n
    means = vortex.cell_means(vortex.initial, n)
    steady = np.array(
        [
            vortex.steady_velocity(*vortex.mesh(edges, centres))[0],
            vortex.steady_velocity(*vortex.mesh(centres, edges))[1],
        ],
        order="F",
    )

    def set_velocity(solver: Any, state: Any) -> None:
        state.aux[:] = steady * np.cos(np.pi * state.t)

    def solve(steps: int) -> vortex.Array:
        solver = pyclaw.SharpClawSolver2D(riemann.vc_advection_2D)
        solver.all_bcs = pyclaw.BC.periodic
        solver.aux_bc_lower = solver.aux_bc_upper = [pyclaw.BC.periodic] * 2
        solver.before_step, solver.call_before_step_each_stage = set_velocity, True
        # Its own choice of step follows the present speed, and would leap over t = 1/2.
        solver.dt_variable, solver.dt_initial = False, vortex.T_FINAL / steps
        solver.dt = solver.dt_initial
        domain = pyclaw.Domain([0.0, 0.0], [1.0, 1.0], [n, n])
        state = pyclaw.State(domain, 1, 2)
        state.q[0] = means
        state.aux[:] = steady
        solution = pyclaw.Solution(state, domain)
        solver.setup(solution)
        solver.evolve_to_time(solution, vortex.T_FINAL)
        return solution.state.q[0]

    return solve
