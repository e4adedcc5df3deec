"""Usage: speed_targets.py [--baseline COMMAND] [--rounds R] [--schemes A,B] [SECTION...]

Measures the ratios in docs/performance.md and docs/parallel.md, and prints them as Markdown.
The two sides of each ratio run in turns, and the ratio is that of their best times.
`COMMAND SCHEME N CFL` must print another program's error on the vortex and its best time of three.
"""

import argparse
import json
import os
import subprocess
from collections.abc import Callable, Iterator
from typing import Any

JETBENCH = os.environ.get("JETBENCH", "build/jetbench")
Timer = Callable[[], float]
Rows = Iterator[list[str]]


def run(flags: str, ranks: int = 1, measures: bool = False) -> Any:
    launcher = ["mpirun", "--oversubscribe", "-n", str(ranks)] if ranks > 1 else []
    defaults = "run --json --case vortex --threads 1".split() + ["--no-reference"] * (not measures)
    return json.loads(subprocess.check_output([*launcher, JETBENCH, *defaults, *flags.split()]))


def node_step(flags: str, ranks: int = 1) -> Timer:
    """Nanoseconds of wall time for a node and a step, set-up included."""

    def timer() -> float:
        made = run(flags, ranks)
        return 1e9 * made["wall_seconds"] / (made["nx"] * made["ny"] * made["nz"] * made["steps"])

    return timer


def race(options: argparse.Namespace, *timers: Timer) -> list[float]:
    rounds = [[timer() for timer in timers] for _ in range(options.rounds)]
    return [min(times) for times in zip(*rounds)]


def steps_for(scheme: str, nodes: float, seconds: float) -> str:
    """About so many seconds of steps, at a cfl that every scheme can take."""
    nanoseconds = {
        "jet1": 3,
        "upwind": 2,
        "jet5": 100,
        "jet5-fd": 70,
        "dg5": 400,
        "fourier": 100,
    }.get(scheme, 20)
    steps = max(4, round(seconds * 1e9 / (nanoseconds * nodes)))
    return f"--scheme {scheme} --steps {steps} --t-final {steps / 4000}"


def baseline(options: argparse.Namespace) -> Rows:
    yield ["Scheme", "N", "ns", "Baseline ns", "Speed ratio", "With coarse feet"]
    for n in (150, 400) if options.baseline else ():
        for scheme in options.schemes or "jet1 jet3 jet5 jet7 upwind weno3 fd5 weno5".split():
            cfl = 0.5 if scheme == "upwind" else 1
            flags = f"--scheme {scheme} --n {n} --cfl {cfl} --weno-eps 1e-10 --limiter none"
            flags += " --weno-p 1" * (scheme == "weno3") + " --rk cash-karp" * (scheme == "jet7")

            def other(scheme: str = scheme, n: int = n, cfl: float = cfl) -> float:
                said = subprocess.check_output([options.baseline, scheme, str(n), str(cfl)])
                return 1e9 * float(said.split()[1]) * cfl / n**3

            rounds = argparse.Namespace(rounds=options.rounds if n == 150 else 1)
            ours = [node_step(flags), node_step(f"{flags} --feet coarse")][: 1 + ("jet" in scheme)]
            *own, theirs = race(rounds, *ours * 3, other)
            ratios = [f"{theirs / min(own[i :: len(ours)]):.2f}" for i in range(len(ours))]
            traced = min(own[:: len(ours)])
            yield [scheme, str(n), f"{traced:.3g}", f"{theirs:.3g}", *(ratios + ["-"])[:2]]


def feet(options: argparse.Namespace) -> Rows:
    yield ["Scheme", "N", "ns, traced", "Speed-up", "From the lattice", "Error, traced", "Coarse"]
    for scheme in options.schemes or "jet3 jet5 jet7 spline5 spline9".split():
        for n in (150, 400):
            flags = [f"--scheme {scheme} --n {n} --feet {kind}" for kind in ("traced", "coarse")]
            brief = f" --t-final {(30 / n) ** 3 * 40}"
            traced, coarse = race(options, *(node_step(each + brief) for each in flags))
            whole = [run(f"{each} --threads 2", measures=True) for each in flags]
            yield [
                scheme,
                str(n),
                f"{traced:.3g}",
                f"{traced / coarse:.2f}",
                f"{whole[1]['feet_expanded']:.0%}",
                *(f"{made['error_linf']:.4g}" for made in whole),
            ]


def variants(options: argparse.Namespace) -> Rows:
    yield ["Scheme", "Time per step, over that of the full jet"]
    for scheme in ("jet3-fd", "jet3-avg", "jet5-fd", "jet5-avg"):
        full, cheap = race(
            options,
            *(node_step(f"--scheme {name} --n 150 --t-final 0.3") for name in (scheme[:4], scheme)),
        )
        yield [scheme, f"{cheap / full:.2f}"]


def limiter(options: argparse.Namespace) -> Rows:
    yield ["Scheme", "Flow", "slopes over none", "bounds over none"]
    many = argparse.Namespace(rounds=16 * options.rounds)
    for scheme, t_final in (("jet3", 0.1), ("jet5", 0.05), ("jet7", 0.03)):
        for flow, longer in (("vortex", 1), ("cellular", 3)):
            flags = f"--case {flow} --scheme {scheme} --n 150 --t-final {longer * t_final}"
            none, *others = race(
                many,
                *(node_step(f"{flags} --limiter {name}") for name in ("none", "slopes", "bounds")),
            )
            yield [scheme, flow, *(f"{other / none:.2f}" for other in others)]


def threads(options: argparse.Namespace) -> Rows:
    yield ["Scheme", "Two threads at N = 400", "At N = 35"]
    for scheme in options.schemes or "jet3 jet5 spline5 fd5 weno5 dg5 fourier".split():
        row = [scheme]
        for n, seconds in ((400, 0.15), (35, 0.02)):
            flags = f"--n {n} {steps_for(scheme, n**2, seconds)} --threads "
            one, two = race(options, node_step(flags + "1"), node_step(flags + "2"))
            row.append(f"{one / two:.2f}")
        yield row


def large_grids(options: argparse.Namespace) -> Rows:
    yield ["Scheme", "N = 1600 over 100", "128^3 over 24^3", "ns at 128^3", "MB at 128^3"]
    for scheme in ("jet1", "jet3", "jet5", "upwind", "fd5", "weno5"):
        few = argparse.Namespace(rounds=2)
        plane = race(
            few,
            *(
                node_step(f"--n {n} {steps_for(scheme, n**2, seconds)}")
                for n, seconds in ((1600, 1), (100, 0.1))
            ),
        )
        box = "--case deformation3d --n {} {}"
        space = race(
            few,
            *(
                node_step(box.format(n, steps_for(scheme, 8 * n**3, seconds)))
                for n, seconds in ((128, 3), (24, 0.3))
            ),
        )
        memory = run(f"--case deformation3d --n 128 --scheme {scheme} --t-final 1e-3")[
            "memory_bytes"
        ]
        yield [
            scheme,
            f"{plane[0] / plane[1]:.2f}",
            f"{space[0] / space[1]:.2f}",
            f"{space[0]:.3g}",
            f"{memory / 1e6:.0f}",
        ]


def long_steps(options: argparse.Namespace) -> Rows:
    yield ["Scheme", "cfl 4 over cfl 1 at N = 150", "At N = 400"]
    for scheme in ("jet1", "jet3", "jet5"):
        row = [scheme]
        for n in (150, 400)[: 1 if scheme == "jet5" else 2]:
            four, one = race(
                options,
                *(
                    node_step(f"--scheme {scheme} --n {n} --cfl {cfl} --t-final 0.5")
                    for cfl in (4, 1)
                ),
            )
            row.append(f"{four / one:.2f}")
        yield row + ["-"] * (3 - len(row))


def ranks(options: argparse.Namespace) -> Rows:
    yield ["Scheme", "Two ranks at N = 800", "kB", "Messages", "At 96^3", "kB", "Messages"]
    for scheme in ("jet1", "jet3", "jet5", "upwind", "fd5", "weno5"):
        row = [scheme]
        for grid, nodes, speed in (
            ("--n 800", 800**2, 800),
            ("--case deformation3d --n 96", 8 * 96**3, 192),
        ):
            flags = f"{grid} {steps_for(scheme, nodes, 0.5 if speed == 800 else 1.5)}"
            one, two = race(argparse.Namespace(rounds=3), node_step(flags), node_step(flags, 2))
            sent = run(f"{grid} --scheme {scheme} --t-final {1 / speed}", 2)
            row += [
                f"{one / two:.2f}",
                f"{sent['halo_bytes'] / 1e3:.0f}",
                f"{sent['halo_messages']:g}",
            ]
        yield row


def main() -> None:
    sections = {
        each.__name__: each
        for each in (baseline, feet, variants, limiter, threads, large_grids, long_steps, ranks)
    }
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("--baseline")
    parser.add_argument("--schemes", type=lambda names: names.split(","))
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("sections", nargs="*", default=list(sections))
    options = parser.parse_args()
    for name in options.sections:
        for number, row in enumerate(sections[name](options)):
            print(f"| {' | '.join(row)} |", flush=True)
            if number == 0:
                print("|---" + "|--:" * (len(row) - 1) + "|")
        print()


if __name__ == "__main__":
    main()
