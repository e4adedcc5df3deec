"""Usage: race.py RUNS.json [MOST_SECONDS]

Installs the peers into the running Python's environment, times each on the vortex on one thread,
and writes the runs for `jetbench import`. A peer that does not install or run is reported
and left out.
"""

import importlib
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# name: (package in requirements.txt, module, its further arguments)
PEERS: dict[str, tuple[str, str, tuple[bool, ...]]] = {
    "Devito FD5": ("devito", "with_devito", (False,)),
    "Devito WENO5": ("devito", "with_devito", (True,)),
    "hj-reachability WENO5": ("hj-reachability", "with_hj", ()),
    "SharpClaw WENO5": ("clawpack", "with_clawpack", ()),
}
GRIDS = [50, 100, 141, 200, 283, 400, 566]
TARGET = 1e-6


def installs(package: str) -> bool:
    pins = Path(__file__).with_name("requirements.txt")
    return (
        subprocess.run(
            [sys.executable, "-m", "pip", "install", "--quiet", "--constraint", pins, package],
            check=False,
        ).returncode
        == 0
    )


def race(name: str, most_seconds: float) -> list[dict[str, object]]:
    _, module, arguments = PEERS[name]
    runs: list[dict[str, object]] = []
    for n in GRIDS:
        solve = importlib.import_module(module).prepare(n, *arguments)
        samples: list[tuple[float, float]] = []
        while len(samples) < 3 and sum(cpu for cpu, _ in samples) < 2:
            cpu, wall = time.process_time(), time.perf_counter()
            error = solve()
            samples.append((time.process_time() - cpu, time.perf_counter() - wall))
        cpu, wall = min(samples)
        print(f"{name}, N = {n}: error {error:.4e} in {cpu:.3f} s", file=sys.stderr)
        runs.append(
            {
                "scheme": name,
                "case": "vortex",
                "t_final": 1.0,
                "n": n,
                "threads": 1,
                "error_linf": error,
                "cpu_seconds": cpu,
                "wall_seconds": wall,
            }
        )
        if error < TARGET or 2.8 * cpu > most_seconds:
            break
    return runs


def main() -> None:
    output, most_seconds = (
        Path(sys.argv[1]).resolve(),
        float(sys.argv[2]) if len(sys.argv) > 2 else 60,
    )
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # XLA has no setting for one thread
    os.environ.update(OMP_NUM_THREADS="1", DEVITO_LANGUAGE="C", DEVITO_ARCH="gcc")
    runs = []
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)  # PyClaw writes a log where it runs
        for name, (package, _, _) in PEERS.items():
            if not installs(package):
                print(f"{name} is left out: {package} did not install", file=sys.stderr)
                continue
            try:
                runs += race(name, most_seconds)
            except Exception as failure:  # one broken peer must not cost the others' results
                print(f"{name} is left out: {failure!r}", file=sys.stderr)
    output.write_text(json.dumps(runs, indent=2) + "\n")


if __name__ == "__main__":
    main()
