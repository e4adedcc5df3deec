"""WENO5 in hj-reachability, at its accuracy "very_high": third-order steps."""

from typing import Any

import hj_reachability as hj
import jax
import jax.numpy as jnp
import numpy as np
import vortex

jax.config.update("jax_enable_x64", True)


class Vortex(hj.Dynamics):  # type: ignore[misc]
    def __init__(self) -> None:
        nothing = hj.sets.Box(jnp.zeros(1), jnp.zeros(1))
        super().__init__("max", "min", nothing, nothing)

    def __call__(self, state: Any, control: Any, disturbance: Any, time: Any) -> Any:
        x, y = jnp.pi * state
        return jnp.cos(jnp.pi * time) * jnp.array(
            [jnp.sin(x) ** 2 * jnp.sin(2 * y), -jnp.sin(2 * x) * jnp.sin(y) ** 2]
        )

    def optimal_control_and_disturbance(self, state: Any, time: Any, grad_value: Any) -> Any:
        return jnp.zeros(1), jnp.zeros(1)

    def partial_max_magnitudes(self, state: Any, time: Any, value: Any, grad_value_box: Any) -> Any:
        return jnp.abs(self(state, None, None, time))


def prepare(n: int) -> vortex.Solve:
    grid = hj.Grid.from_lattice_parameters_and_boundary_conditions(
        hj.sets.Box(np.zeros(2), np.ones(2)), (n, n), periodic_dims=(0, 1)
    )
    settings, dynamics = hj.SolverSettings.with_accuracy("very_high", CFL_number=10), Vortex()
    start = jnp.asarray(vortex.initial(*vortex.nodes(n)))

    # Its own step follows the present speed, which vanishes at the end. So we choose it.
    def run(steps: Any) -> Any:
        dt = vortex.T_FINAL / steps

        def advance(i: Any, phi: Any) -> Any:
            return hj.step(settings, dynamics, grid, i * dt, phi, (i + 1) * dt, progress_bar=False)

        return jax.lax.fori_loop(0, steps, advance, start)

    compiled = jax.jit(run).lower(1).compile()
    return lambda steps: np.asarray(compiled(steps))
