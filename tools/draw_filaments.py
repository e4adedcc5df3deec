"""Usage: draw_filaments.py JETBENCH PICTURE.png

Draws the dye of `cellular` at t = 6 by weno5, jet5 and map5, with a zoom. The first two get the
coarsest grid on which they take as much CPU time as map5, the delivery of the picture included.
It needs h5py and matplotlib.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py
import matplotlib.pyplot as plt

PROBLEM = "--case cellular --t-final 6 --output-cells 2000 --no-reference --threads 1"
STEPS = {"weno5": "", "jet5": "--cfl 8", "map5": "--cfl 2"}
ZOOM_X, ZOOM_Y = (0.42, 0.54), (0.19, 0.31)


def run(scheme: str, cells: int, *more: str) -> Any:
    flags = f"run --json {PROBLEM} --scheme {scheme} --n {cells} {STEPS[scheme]}"
    return json.loads(subprocess.check_output([sys.argv[1], *flags.split(), *more]))


def seconds(scheme: str, cells: int) -> float:
    return float(min(run(scheme, cells)["cpu_seconds"] for _ in range(2)))


def main() -> None:
    figure, panels = plt.subplots(2, 3, figsize=(9.6, 6.7), layout="constrained")
    allowed = seconds("map5", 32)
    for scheme, (whole, zoom) in zip(STEPS, panels.T):
        cells, taken = (32, allowed) if scheme == "map5" else (64, 0.0)
        while taken < 0.95 * allowed:
            cells = round(cells * max(1.03, (allowed / taken) ** (1 / 3))) if taken else cells
            taken = seconds(scheme, cells)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "dye.h5")
            run(scheme, cells, "--output", str(path), "--snapshots", "1")
            with h5py.File(path) as fields:
                phi = fields["phi"][-1]
        for panel in (whole, zoom):
            panel.imshow(phi, origin="lower", extent=(0, 1, 0, 1), vmin=-1, vmax=1, cmap="RdBu")
            panel.set(xticks=[], yticks=[])
        whole.set_title(f"{scheme} on {cells} x {cells} cells, {taken:.2f} s")
        whole.fill_between(ZOOM_X, *ZOOM_Y, facecolor="none", edgecolor="black")
        zoom.set(xlim=ZOOM_X, ylim=ZOOM_Y)
    figure.savefig(sys.argv[2], dpi=90)


if __name__ == "__main__":
    main()
