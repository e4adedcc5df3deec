"""Bounds and mass: finite volumes and the conservative limiter in runs, rankings and sweeps."""

import csv

import h5py
import numpy as np
from harness import ProgramTest

DISC = """[domain]
x = 0, 1
y = 0, 1
boundary_y = wall
[velocity]
u = sin(pi*x)^2 * sin(2*pi*y)
v = -sin(2*pi*x) * sin(pi*y)^2
[solution]
initial = (x - 0.47)^2 + (y - 0.71)^2 < 0.15^2
t_final = 0.5
"""
FIELD = "--schemes jet3,lagrange3,weno5,tvd,ppm,mpdata,mpdata-fct"


class Conservation(ProgramTest):
    def test_a_run_reports_its_mass_to_round_off_in_either_regime(self):
        case = self.write("disc.ini", DISC)
        for scheme in ("tvd", "ppm --cfl 3", "mpdata-fct", "lagrange5", "jet3"):
            for velocity in ("known", "pushed"):
                line = f"run --case {case} --n 24 --velocity {velocity} --scheme {scheme}"
                run = self.json(line, "--limiter", "conservative")
                self.assertLess(abs(run["mass_change"]), 1e-13, line)
                self.assertEqual((run["overshoot"], run["warnings"]), (0, []), line)

    def test_what_crosses_the_sides_is_counted_across_a_restart(self):
        line = "run --case manufactured --scheme ppm --n 14 --steps {} --t-final {}"
        whole = self.json(line.format(8, 0.5), "--output", "whole.h5")
        self.json(line.format(4, 0.25), "--checkpoint", "half.h5")
        rest = self.json("run --restart half.h5 --t-final 0.5 --steps 8 --checkpoint end.h5")
        self.assertEqual(rest["mass_change"], whole["mass_change"])
        self.assertEqual(rest["error_linf"], whole["error_linf"])
        self.assertLess(abs(whole["mass_change"]), 1e-14)
        with h5py.File(self.folder / "end.h5") as end:
            self.assertTrue(np.isfinite(end["jet"]).all())

    def test_refusals_name_their_cause(self):
        self.refused("run --case vortex --scheme mpdata --n 16", "one sign", "mpdata-fct")
        self.refused("run --case drift --scheme ppm --n 16 --rk rk4", "takes no stepper")
        self.refused("run --case cone --scheme jet3 --n 16 --limiter conservative", "a side")

    def rows(self, case):
        flags = "--bounded --conservative --velocity pushed --measure l1 --target 0.03 --budget 1"
        rows = self.json(f"rank --case {self.write('case.ini', case)} {flags} {FIELD} --tune")
        return {row["scheme"]: row for row in rows}

    def test_a_bounded_and_conservative_ranking_has_a_field(self):
        rows = self.rows(DISC)
        left_out = {name for name, row in rows.items() if row["status"] == "excluded"}
        self.assertEqual(left_out, {"weno5", "mpdata"})
        for name in set(rows) - left_out:
            again = self.json(" ".join(w for w in rows[name]["command"][1:] if w != "--brief"))
            self.assertLess(again["error_l1"], 0.03)
            self.assertLess(abs(again["mass_change"]), 1e-13, name)

    def test_in_a_flow_that_comes_to_diverge_only_finite_volumes_are_left(self):
        rows = self.rows(DISC.replace("u = ", "u = t*sin(2*pi*x) + "))
        placed = {name for name, row in rows.items() if row["place"]}
        self.assertEqual(placed, {"tvd", "ppm", "mpdata-fct"})
        self.assertEqual(rows["jet3"]["status"], "excluded")

    def test_a_study_of_mixing_tells_the_schemes_apart(self):
        study = "[study s]\nkind = mixing\ncase = {}\nmethods = ppm, lagrange3, jet5\nn = 64x32\n"
        self.jetbench("sweep --output out", self.write("s.ini", study.format("bells")))
        ppm, lagrange, jet = csv.DictReader(self.read("out/s.csv").splitlines())
        self.assertEqual((float(ppm["overshooting"]), float(ppm["filament_0.10"])), (0, 100))
        self.assertGreater(float(lagrange["overshooting"]), 1e-4)
        self.assertLess(float(jet["real_mixing"]), float(ppm["real_mixing"]) / 4)
        self.assertGreater(float(jet["filament_0.60"]), float(ppm["filament_0.60"]) + 50)
        for figure in ("s-scatter.png", "s-filaments.png"):
            self.assertTrue((self.folder / "out" / figure).exists())
        self.write("s.ini", study.format("vortex"))
        self.refused("sweep s.ini --output other", "s.ini:1", "no such pair")
