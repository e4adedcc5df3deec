"""SharpClaw's WENO5, with its Fortran kernels and its default ten-stage fourth-order steps.

It takes a cell's velocity as constant, which is of first order with cell means and the velocity at
the faces. So it gets the values at the nodes, and is then a difference scheme of full order.
"""

from typing import Any

import numpy as np
import vortex
from clawpack import pyclaw, riemann


def prepare(n: int) -> vortex.Solve:
    start = vortex.initial(*vortex.nodes(n))
    steady = np.array(vortex.steady_velocity(*vortex.nodes(n)), order="F")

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
        solver.cfl_max = np.inf  # too long a step is to show as an error, not to end the search
        domain = pyclaw.Domain([0.0, 0.0], [1.0, 1.0], [n, n])
        state = pyclaw.State(domain, 1, 2)
        state.q[0] = start
        state.aux[:] = steady
        solution = pyclaw.Solution(state, domain)
        solver.setup(solution)
        solver.evolve_to_time(solution, vortex.T_FINAL)
        return solution.state.q[0]

    return solve
