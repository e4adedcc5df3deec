"""Usage: race.py JETBENCH FOLDER [SECONDS]

Races jetbench against other solvers on the vortex, on one core. It installs them into the running
Python's environment, finds each one's best grid and step within SECONDS (default 150), and then
times all in turns. It writes FOLDER/race.md, and FOLDER/peers.json for `jetbench import`.
A peer that does not install or run is reported and left out.
"""

import csv
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from search import Entrant, Run

# name: (package in requirements.txt, module, its further arguments, order, a stable cfl)
PEERS: dict[str, tuple[str, str, tuple[bool, ...], int, float]] = {
    "NumPy Fourier": ("scipy", "with_fourier", (), 20, 1),
    "SciPy splines": ("scipy", "with_scipy", (), 6, 8),
    "Devito FD5": ("devito", "with_devito", (False,), 5, 1),
    "Devito WENO5": ("devito", "with_devito", (True,), 5, 1),
    "hj-reachability WENO5": ("hj-reachability", "with_hj", (), 5, 0.75),
    "SharpClaw WENO5": ("clawpack", "with_clawpack", (), 5, 1.5),
    "PyMPDATA": ("PyMPDATA", "with_mpdata", (), 2, 0.6),
}
TARGETS = (1e-4, 1e-6)
OUR_SCHEMES = "jet5,jet5-fd,jet7,spline5,spline7,spline9,fd5,fd9,weno5,fourier"
ROUNDS, SECONDS_TO_INSTALL = 3, 600


def tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def installs(package: str) -> bool:
    tell(f"Installing {package}")
    pins = Path(__file__).with_name("requirements.txt")
    command = [sys.executable, "-m", "pip", "install", "--quiet", "--constraint", pins, package]
    try:
        subprocess.run([str(word) for word in command], check=True, timeout=SECONDS_TO_INSTALL)
    except subprocess.SubprocessError:
        tell(f"{package} did not install, and is left out")
        return False
    return True


def run_out_of_time(*_: object) -> None:
    raise TimeoutError


def search(entrant: "Entrant", seconds: int) -> None:
    """Tuning comes second: a peer that is slow to compile must first get there at all."""
    deadline = time.monotonic() + seconds
    signal.signal(signal.SIGALRM, run_out_of_time)
    signal.alarm(seconds)
    try:
        for target in TARGETS:
            entrant.reach(target, deadline)
        for target in reversed(TARGETS):
            if best := entrant.best(target):
                entrant.lengthen_step(best.n, best.steps, target)
        for target in reversed(TARGETS):
            entrant.tune(target)
    except TimeoutError:
        tell(f"stopped after {seconds} s")
    except Exception as failure:  # one broken peer must not cost the others' results
        tell(f"failed: {failure!r}")
    finally:
        signal.alarm(0)


def our_finalists(program: str, target: float) -> list[dict[str, Any]]:
    """The cheapest of each family."""
    tell(f"Ranking our own schemes at {target:g}")
    flags = "rank --case vortex --t-final 0.5 --measure nodes --tune --budget 45 --json".split()
    rows = json.loads(
        subprocess.check_output([program, *flags, "--schemes", OUR_SCHEMES, f"--target={target}"])
    )
    placed = [row for row in rows if row["place"]]
    return [
        row
        for i, row in enumerate(placed)
        if all(earlier["family"] != row["family"] for earlier in placed[:i])
    ]


def time_ours(program: str, row: dict[str, Any]) -> float:
    """Through a sweep, which warms up and repeats as the peers do."""
    settings = "".join(f"{key} = {row[key]}\n" for key in ("scheme", "steps", "rk", "feet"))
    Path("one.ini").write_text(
        f"[method ours]\n{settings}[study one]\nkind = table\ncase = vortex\nt_final = 0.5\n"
        f"methods = ours\nn = {row['n']}\nthreads = 1\nmin_seconds = 0.2\nmin_repeats = 1\n"
    )
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            [program, "sweep", "one.ini", "--output", folder], check=True, capture_output=True
        )
        with open(Path(folder, "one.csv")) as table:
            return float(next(csv.DictReader(table))["cpu_seconds"])


def time_peer(entrant: "Entrant", n: int, steps: int) -> float:
    samples = [entrant.solve(n, steps).seconds]
    while sum(samples) < 0.2:
        samples.append(entrant.solve(n, steps).seconds)
    return sorted(samples)[len(samples) // 2]


def final_table(program: str, entrants: list["Entrant"], target: float) -> list[str]:
    ours = our_finalists(program, target)
    theirs = [(entrant, run) for entrant in entrants if (run := entrant.best(target))]
    rounds = []
    for number in range(ROUNDS):
        tell(f"Timing all at {target:g} in turns, round {number + 1} of {ROUNDS}")
        rounds.append(
            [time_ours(program, row) for row in ours]
            + [time_peer(entrant, run.n, run.steps) for entrant, run in theirs]
        )
    rows = [(f"jetbench {r['scheme']}", r["n"], r["steps"], r["error_linf"]) for r in ours]
    rows += [(entrant.name, run.n, run.steps, run.error) for entrant, run in theirs]
    timed = sorted(zip(map(min, zip(*rounds)), rows))
    lines = [f"| To {target:g} | N | Steps | Error | CPU ms | Over the fastest |"]
    lines.append("|---|--:|--:|--:|--:|--:|")
    for seconds, (name, n, steps, error) in timed:
        ratio = seconds / timed[0][0]
        lines.append(
            f"| {name} | {n} | {steps} | {error:.1e} | {1e3 * seconds:.4g} | {ratio:.1f} |"
        )
    missing = [entrant.name for entrant in entrants if not entrant.best(target)]
    return [
        *lines,
        "",
        *[f"Not there within the time limit: {', '.join(missing)}.\n"] * bool(missing),
    ]


def front_of(entrant: "Entrant") -> list[dict[str, object]]:
    """The runs that no other beats in both time and error, on ever finer grids."""
    front: dict[int, Run] = {}
    least = 1.0
    for run in sorted(entrant.runs, key=lambda run: run.seconds):
        if run.error < least:
            front = {n: kept for n, kept in front.items() if n < run.n} | {run.n: run}
            least = run.error
    return [
        {
            "scheme": entrant.name,
            "case": "vortex",
            "t_final": 0.5,
            "n": run.n,
            "steps": run.steps,
            "threads": 1,
            "error_linf": run.error,
            "cpu_seconds": run.seconds,
        }
        for run in front.values()
    ]


def main() -> None:
    program, folder = str(Path(sys.argv[1]).resolve()), Path(sys.argv[2]).resolve()
    seconds = int(sys.argv[3]) if len(sys.argv) > 3 else 150
    packages = [each for each in dict.fromkeys(p[0] for p in PEERS.values()) if installs(each)]
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # XLA has no setting for one thread
    os.environ.update(OMP_NUM_THREADS="1", DEVITO_LANGUAGE="C", DEVITO_ARCH="gcc")
    from search import Entrant  # it needs SciPy, and NumPy must see that setting

    entrants = [Entrant(name, *peer[1:]) for name, peer in PEERS.items() if peer[0] in packages]
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)  # PyClaw writes a log where it runs
        for number, entrant in enumerate(entrants):
            left = (len(entrants) - number) * seconds / 60
            tell(f"[{number + 1} of {len(entrants)}] {entrant.name}; at most {left:.0f} min left")
            search(entrant, seconds)
        runs = [run for entrant in entrants for run in front_of(entrant)]
        (folder / "peers.json").write_text(json.dumps(runs, indent=2) + "\n")
        lines = [line for target in TARGETS for line in final_table(program, entrants, target)]
    (folder / "race.md").write_text("\n".join(lines))
    print("\n".join(lines))


if __name__ == "__main__":
    main()
