"""Usage: python stirring.py [PICTURE.png]

Winds a disc into a spiral and unwinds it again, with a velocity on a staggered grid. A perfect
scheme would bring the disc back. Needs matplotlib.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import jetbench

n, duration = 64, 3.0
faces, centres = np.arange(n + 1) / n, (np.arange(n) + 0.5) / n

# One vortex between walls: u on the faces across x, and v on those across y.
u = np.outer(np.sin(2 * np.pi * centres), np.sin(np.pi * faces) ** 2)
v = -u.T
x, y = np.meshgrid(centres, centres)
disc = np.hypot(x - 0.5, y - 0.75) - 0.15  # the distance from its edge

figure, panels = plt.subplots(1, 3, figsize=(10.5, 4), sharey=True, layout="constrained")
fine = np.meshgrid(np.linspace(0, 1, 500), np.linspace(0, 1, 500))
for panel, scheme in zip(panels, ["weno5", "spline5", "jet5"]):
    problem = jetbench.Problem(jetbench.PUSHED, disc, boundary="wall", staggered=True)
    solver = jetbench.Solver(problem, scheme)
    for sign, colour in [(1, "tab:orange"), (-1, "tab:blue")]:
        solver.push((sign * u, sign * v), order=1)  # steady, until the next push
        solver.advance_to(solver.time + duration)
        panel.contourf(*fine, solver.evaluate(*fine), [-1, 0], colors=colour, alpha=0.7)
    panel.contour(x, y, disc, [0], colors="black", linewidths=1)
    area = np.mean(solver.evaluate(*fine) < 0) / (np.pi * 0.15**2)
    panel.set(title=f"{scheme}: {area:.0%} of the area", aspect="equal", xlabel="x")
    print(f"{scheme} {area:.3f}")
panels[0].set_ylabel("y")
figure.suptitle(f"A disc (black), wound up (orange) and back (blue) on {n} x {n} cells")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "stirring.png", dpi=90)
