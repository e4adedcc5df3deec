"""Usage: python_speed.py

Measures the figures in docs/python.md and docs/hosts.md, and prints them as Markdown. It needs the
package, h5py, SciPy, and the program in build/ or JETBENCH. Timed runs are on one thread, and those
that are compared take turns.
"""

import functools
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

import jetbench

Array = NDArray[np.float64]
Timer = Callable[[], float]
Method = Callable[[Array, Array, int], Array]  # from phi, the velocity and a number of steps

JETBENCH = os.environ.get("JETBENCH", "build/jetbench")
STEADY = "sin(pi*x)^2 * sin(2*pi*y)", "-sin(2*pi*x) * sin(pi*y)^2"
INITIAL = "cos(2*pi*x) * cos(4*pi*y)"
T_FINAL = 0.5


def nodes(n: int) -> Array:
    return np.array(np.meshgrid(np.arange(n) / n, np.arange(n) / n))


def velocity_at(points: Array) -> Array:
    x, y = np.pi * points
    return np.array([np.sin(x) ** 2 * np.sin(2 * y), -np.sin(2 * x) * np.sin(y) ** 2])


def initial_at(points: Array) -> Array:
    return np.cos(2 * np.pi * points[0]) * np.cos(4 * np.pi * points[1])


def trace(velocity: Callable[[Array], Array], points: Array, duration: float, steps: int) -> Array:
    dt = -duration / steps
    for _ in range(steps):
        a = velocity(points)
        b = velocity(points + dt / 2 * a)
        c = velocity(points + dt / 2 * b)
        points = points + dt / 6 * (a + 2 * b + 2 * c + velocity(points + dt * c))
    return points


def timer(work: Callable[[], object]) -> Timer:
    def timed() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return timed


def race(*timers: Timer, rounds: int = 15) -> list[float]:
    return [min(times) for times in zip(*([each() for each in timers] for _ in range(rounds)))]


# ---- Against the C library, as `jetbench run` times it ----


def program_time(case: str | Path, scheme: str, n: int) -> float:
    flags = f"run --json --no-reference --threads 1 --n {n} --scheme {scheme} --case".split()
    done = subprocess.run([JETBENCH, *flags, case], capture_output=True, check=True)
    return float(json.loads(done.stdout)["wall_seconds"])


def write_cases(folder: Path, n: int) -> None:
    with h5py.File(folder / "flow.h5", "w") as file:
        for axis in "xy":
            file[axis] = np.arange(n) / n
            file[axis].make_scale(axis)
        for name, values in zip(["u", "v", "phi"], [*velocity_at(nodes(n)), initial_at(nodes(n))]):
            file[name] = values
            for dimension, axis in zip(file[name].dims, "yx"):
                dimension.attach_scale(file[axis])
    case = "[domain]\nx = 0, 1\ny = 0, 1\nboundary = periodic\n"
    case += "[velocity]\n{}\n[solution]\n{}\nt_final = 1\n"
    data = "file = flow.h5\nunits = none\nu = u\nv = v", "file = flow.h5\ninitial = phi"
    formulas = "u = cos(pi*t) * {}\nv = cos(pi*t) * {}".format(*STEADY), f"initial = {INITIAL}"
    (folder / "arrays.ini").write_text(case.format(*data))
    (folder / "formulas.ini").write_text(case.format(*formulas))


def solve_formulas(scheme: str, n: int) -> Array:
    problem = jetbench.Problem([f"cos(pi*t) * {each}" for each in STEADY], INITIAL)
    solver = jetbench.Solver(problem, scheme, n, threads=1)
    solver.advance_to(1)
    return solver.read()


def against_c(n: int = 128) -> None:
    print("| Scheme | `advect`, ms | Over C | `Solver` on formulas, ms | Over C |")
    print("|---|--:|--:|--:|--:|")
    phi, velocity = initial_at(nodes(n)), velocity_at(nodes(n))
    with tempfile.TemporaryDirectory() as folder:
        write_cases(Path(folder), n)
        for scheme in ["jet3", "jet5", "spline5", "fd5", "weno5"]:
            advect = functools.partial(
                jetbench.advect, phi, velocity, spacing=1 / n, t=1, scheme=scheme, threads=1
            )
            times = race(
                timer(advect),
                functools.partial(program_time, Path(folder, "arrays.ini"), scheme, n),
                timer(functools.partial(solve_formulas, scheme, n)),
                functools.partial(program_time, Path(folder, "formulas.ini"), scheme, n),
            )
            cells = [
                f"{1e3 * ours:.1f} | {ours / c:.2f}" for ours, c in zip(times[::2], times[1::2])
            ]
            print(f"| {scheme} | {' | '.join(cells)} |", flush=True)


# ---- Against SciPy, to the same error ----


def with_scipy(order: int, once: bool) -> Method:
    """The flow is steady, so its feet are traced once. With `once`, they are traced all the way
    back and phi is interpolated a single time, which gives no field at the times between."""

    def method(phi: Array, velocity: Array, steps: int) -> Array:
        n, settings = len(phi), {"order": order, "mode": "grid-wrap"}
        splines = [ndimage.spline_filter(each, **settings) for each in velocity]

        def velocity_between(points: Array) -> Array:
            places = n * points[::-1]
            return np.array(
                [
                    ndimage.map_coordinates(each, places, prefilter=False, **settings)
                    for each in splines
                ]
            )

        span = (T_FINAL, steps) if once else (T_FINAL / steps, 1)
        feet = n * trace(velocity_between, nodes(n), *span)[::-1]
        for _ in range(1 if once else steps):
            phi = ndimage.map_coordinates(phi, feet, **settings)
        return phi

    return method


def with_jetbench(scheme: str) -> Method:
    def method(phi: Array, velocity: Array, steps: int) -> Array:
        dt = T_FINAL / steps if steps else None
        return jetbench.advect(
            phi, velocity, spacing=1 / len(phi), t=T_FINAL, scheme=scheme, dt=dt, threads=1
        )

    return method


@functools.cache
def problem_on(n: int) -> tuple[Array, Array, Array]:
    """phi, the velocity and the exact result."""
    points = nodes(n)
    return (
        initial_at(points),
        velocity_at(points),
        initial_at(trace(velocity_at, points, T_FINAL, 250)),
    )


def cheapest(method: Method, step_counts: list[int], target: float) -> tuple[int, int, Timer]:
    """The quickest grid and number of steps that meet the target."""
    found = []
    for steps in step_counts:
        for n in (round(16 * 2 ** (i / 6)) for i in range(25)):
            phi, velocity, exact = problem_on(n)
            if np.abs(method(phi, velocity, steps) - exact).max() <= target:
                found.append((n, steps, timer(functools.partial(method, phi, velocity, steps))))
                break
    return found[int(np.argmin(race(*(each[2] for each in found), rounds=3)))]


def against_scipy(target: float) -> None:
    tuned = [4, 6, 8, 12, 16, 24, 32, 48]
    methods = {
        "`advect`, jet5 at its default step": (with_jetbench("jet5"), [0]),
        "`advect`, jet5": (with_jetbench("jet5"), tuned),
        "`advect`, spline9": (with_jetbench("spline9"), tuned),
        "`map_coordinates` at every step": (with_scipy(5, once=False), tuned),
        "`map_coordinates` once, at the end": (with_scipy(5, once=True), tuned),
    }
    best = [cheapest(*each, target) for each in methods.values()]
    times = race(*(each[2] for each in best))
    print(
        f"\n| To an error of {target:g} | N | Steps | ms | Over the first |\n|---|--:|--:|--:|--:|"
    )
    for name, (n, steps, _), seconds in zip(methods, best, times):
        print(
            f"| {name} | {n} | {steps or ''} | {1e3 * seconds:.1f} | {seconds / times[0]:.2f} |",
            flush=True,
        )


# ---- What it costs to mistake faces for nodes ----


def on_faces(n: int = 128) -> None:
    phi, at_nodes, exact = problem_on(n)
    u = velocity_at(nodes(n) - np.reshape([0.5 / n, 0], (2, 1, 1)))[0]
    v = velocity_at(nodes(n) - np.reshape([0, 0.5 / n], (2, 1, 1)))[1]
    averages = np.array([u + np.roll(u, -1, axis=1), v + np.roll(v, -1, axis=0)]) / 2
    print("\n| The velocity is given | Largest error |\n|---|--:|")
    for name, velocity, staggered in [
        ("At the nodes", at_nodes, False),
        ("On faces, and declared so", np.array([u, v]), True),
        ("As the mean of two faces", averages, False),
        ("On faces, but taken for nodes", np.array([u, v]), False),
    ]:
        result = jetbench.advect(phi, velocity, spacing=1 / n, t=T_FINAL, staggered=staggered)
        print(f"| {name} | {np.abs(result - exact).max():.1e} |")


if __name__ == "__main__":
    against_c()
    against_scipy(1e-3)
    against_scipy(1e-5)
    on_faces()
