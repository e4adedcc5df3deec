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
KINDS_OF_FEET = ["traced", "coarse", "grid"]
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
    yield ["Scheme", "N", "ns", "Baseline ns", "Speed ratio", "Coarse feet", "Grid feet"]
    for n in (150, 400) if options.baseline else ():
        for scheme in options.schemes or "jet1 jet3 jet5 jet7 upwind weno3 fd5 weno5".split():
            cfl = 0.5 if scheme == "upwind" else 1
            flags = f"--scheme {scheme} --n {n} --cfl {cfl} --weno-eps 1e-10 --limiter none"
            flags += " --weno-p 1" * (scheme == "weno3") + " --rk cash-karp" * (scheme == "jet7")

            def other(scheme: str = scheme, n: int = n, cfl: float = cfl) -> float:
                said = subprocess.check_output([options.baseline, scheme, str(n), str(cfl)])
                return 1e9 * float(said.split()[1]) * cfl / n**3

            rounds = argparse.Namespace(rounds=options.rounds if n == 150 else 1)
            kinds = KINDS_OF_FEET if "jet" in scheme else ["traced"]
            ours = [node_step(f"{flags} --feet {kind}") for kind in kinds]
            *own, theirs = race(rounds, *ours * 3, other)
            ratios = [f"{theirs / min(own[i :: len(ours)]):.2f}" for i in range(len(ours))]
            traced = min(own[:: len(ours)])
            yield [scheme, str(n), f"{traced:.3g}", f"{theirs:.3g}", *(ratios + ["-"] * 2)[:3]]


def feet(options: argparse.Namespace) -> Rows:
    yield ["Scheme", "N", "ns, traced", "Coarse", "Grid", "Error, traced", "Coarse", "Grid"]
    for scheme in options.schemes or "jet3 jet5 spline5".split():
        for n in (150, 400)[: 1 if scheme == "jet5" else 2]:
            flags = [f"--scheme {scheme} --n {n} --feet {kind}" for kind in KINDS_OF_FEET]
            traced, *others = race(
                options, *(node_step(f"{each} --t-final {(150 / n) ** 3}") for each in flags)
            )
            errors = [run(f"{each} --threads 2", measures=True)["error_linf"] for each in flags]
            yield [
                scheme,
                str(n),
                f"{traced:.3g}",
                *(f"{traced / other:.2f}" for other in others),
                *(f"{error:.4g}" for error in errors),
            ]


def pushed(scheme: str, n: int, steps: int, more: str = "", dims: int = 2) -> Timer:
    """As a flow solver would run it: so many steps at a cfl of 0.9."""
    case, speed = ("drift", 2.1) if dims == 2 else ("deformation3d", 2)
    flags = f"--case {case} --velocity pushed --scheme {scheme} --n {n} --steps {steps}"
    return node_step(f"{flags} --t-final {0.9 * steps / (speed * n)} {more}")


def coupled(options: argparse.Namespace) -> Rows:
    yield ["Scheme", "ns", "Traced feet", "Each of ten tracers", "Speed-up on two threads"]
    for scheme in options.schemes or "jet3 jet5 spline5 fd5 weno5".split():
        alone, traced, ten = race(
            options,
            *(pushed(scheme, 256, 80, more) for more in ("", "--feet traced", "--tracers 10")),
        )
        one, two = race(options, *(pushed(scheme, 512, 40, f"--threads {k}") for k in (1, 2)))
        of_traced = f"{traced / alone:.2f}" if scheme[:3] in ("jet", "spl") else "-"
        yield [scheme, f"{alone:.3g}", of_traced, f"{ten / 10 / alone:.2f}", f"{one / two:.2f}"]


def coupled_large(options: argparse.Namespace) -> Rows:
    yield ["Scheme", "N = 1024 over 128", "128^3 over 32^3"]
    for scheme in options.schemes or "jet3 jet5 spline5 fd5 weno5".split():
        plane = race(options, pushed(scheme, 1024, 24), pushed(scheme, 128, 24))
        space = race(options, *(pushed(scheme, n, 4, dims=3) for n in (128, 32)))
        yield [scheme, f"{plane[0] / plane[1]:.2f}", f"{space[0] / space[1]:.2f}"]


def plugin(options: argparse.Namespace) -> Rows:
    yield ["Flow", "ns in the plugin", "jetbench adds"]
    timed = os.path.join(os.path.dirname(JETBENCH), "timed_plugin.so")
    command = [JETBENCH, "run", "--json", "--no-reference", "--plugin", timed]
    command += "--scheme lax-wendroff --n 256 --threads 1 --case".split()

    def own_and_added(case: str) -> tuple[float, float]:
        done = subprocess.run(command + case.split(), capture_output=True, check=True)
        made, inside = json.loads(done.stdout), float(done.stderr.split()[-1])
        return made["wall_seconds"] / inside - 1, 1e9 * inside / (256**2 * made["steps"])

    for case in ("cellular", "rotation", "vortex", "drift", "eddies", "vortex --velocity pushed"):
        rounds = sorted(own_and_added(case) for _ in range(options.rounds))
        added, own = rounds[len(rounds) // 2]
        yield [f"`{case}`", f"{own:.2f}", f"{added:.0%}"]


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
        for each in (
            baseline,
            feet,
            coupled,
            coupled_large,
            plugin,
            variants,
            limiter,
            threads,
            large_grids,
            long_steps,
            ranks,
        )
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
