"""Errors, steps and verdicts on flows that are rough, long, bounded and in other units."""

import h5py
import numpy as np
from harness import ProgramTest

PULSE = "exp(-((t-0.37)/0.001)^2)/(0.001*sqrt(pi))"
SINE = "initial = sin(2*pi*x)\nt_final = 1"
CELL = "u = sin(pi*x)*cos(pi*y)\nv = -cos(pi*x)*sin(pi*y)"


class Trust(ProgramTest):
    def case(self, velocity, solution, domain="x = 0, 1"):
        text = f"[domain]\n{domain}\n[velocity]\n{velocity}\n[solution]\n{solution}\n"
        return self.write("c.ini", text)

    def run_case(self, flags, *parts):
        return self.json(f"run --case {self.case(*parts)} {flags}")

    def assert_warns(self, run, words):
        self.assertIn(words, " ".join(run["warnings"]))

    def test_a_tide_that_leaves_the_domain_and_returns(self):
        hump = "exp(-200*(x - {} - 0.5)^2)"
        given = f"initial = {hump.format(0)}\ninflow = 0\nt_final = 8"
        traced, known = (
            self.run_case(
                "--scheme jet5 --n 100",
                "u = cos(2*pi*t)",
                given + more,
                "x = 0, 1\nboundary = inflow",
            )
            for more in ("", f"\nexact = {hump.format('sin(2*pi*t)/(2*pi)')}")
        )
        self.assertEqual(known["warnings"], [])
        self.assertLess(traced["error_linf"], 1e-4)
        for key in ("error_linf", "error_sampled"):
            self.assertAlmostEqual(traced[key] / known[key], 1, delta=2e-3)

    def test_a_pulse_that_the_run_misses_is_an_error(self):
        run = self.run_case("--scheme jet5 --n 32", "u = 1", f"{SINE}\nsource = {PULSE}")
        self.assertAlmostEqual(run["error_linf"], 1, delta=1e-6)
        self.assert_warns(run, "longer than a pulse")

    def test_a_divisor_that_vanishes_is_no_pulse(self):
        flags = "--scheme jet5 --n 16"
        for u in ("exp(-1/t)", "exp(-1/t^2)", "if(abs(t - 0.3) > 0, sin(t - 0.3)/(t - 0.3), 1)"):
            run = self.run_case(flags, f"u = {u}", SINE)
            self.assertEqual(run["warnings"], [], u)
            self.assertLess(run["error_linf"], 1e-4, u)
        for u in ("sin(300*t)*exp(-0.1/t)", "abs(t - 0.3) < 1e-6", "1e-8/(1e-8 + (t - 0.3)^2)"):
            self.assert_warns(self.run_case(flags, f"u = {u}", SINE), "longer than a pulse")

    def test_a_burst_does_not_excuse_a_lasting_leak(self):
        burst = "2e4*exp(-((t - 0.7313)/1e-2)^2)"
        line = "run --case c.ini --scheme jet3 --n 8 --steps 2 --no-reference"
        for sides, v, words in (("wall", "1", "through a wall"), ("outflow", "1 - y", "no inflow")):
            self.case(f"u = {burst}\nv = {v}", SINE, f"x = 0, 1\ny = 0, 1\nboundary_y = {sides}")
            self.assertIn(words, self.jetbench(line, status=2).stderr)
        self.case(
            f"u = 0\nv = {burst}*sin(3.1416*y)", SINE, "x = 0, 1\ny = 0, 1\nboundary_y = wall"
        )
        self.jetbench(line)

    def test_a_burst_sets_the_step(self):
        run = self.run_case("--scheme jet1 --n 8 --no-reference", f"u = 0.1 + {PULSE}/4", SINE)
        self.assertAlmostEqual(run["max_speed"], 141.147, delta=1e-3)
        self.assertEqual((run["error_linf"], run["error_sampled"]), (None, None))

    def test_an_unknown_error_still_leaves_the_output(self):
        run = self.run_case(
            "--scheme jet3 --n 8 --output f.h5", "u = 1", f"{SINE}\nexact = log(x - 0.6)"
        )
        self.assertEqual((run["status"], run["error_linf"]), ("ok", None))
        self.assert_warns(run, "is unknown")
        self.assertTrue((self.folder / "f.h5").exists())

    def test_wrong_statements_of_a_case_are_reported(self):
        run = self.run_case("--scheme upwind --n 32", "u = 2\nmax_speed = 1", f"{SINE}\nexact = x")
        self.assertAlmostEqual(run["cfl"], 64 / 46)
        for words in ("max_speed is 1", "stability limit is 1", "does not solve"):
            self.assert_warns(run, words)

    def test_luck_does_not_win(self):
        run = self.json("run --case vortex --scheme jet1 --n 10 --steps 1 --rk rk4")
        self.assertLess(run["error_linf"], 1e-14)
        self.assertGreater(run["error_sampled"], 0.5)
        self.assert_warns(run, "flatter")
        wave = self.case("u = 1", "initial = sin(16*pi*x)\nt_final = 1")
        (row,) = self.json(f"rank --case {wave} --target 1e-3 --budget 9000 --schemes jet5")
        self.assertEqual((row["place"], row["measure"]), (1, "sampled"))
        self.assertGreater(row["n"], 24)

    def test_what_leaves_early_or_slips_between_the_samples_does_not_pass(self):
        puff = "initial = exp(-((x - 0.3)/0.05)^2)\ninflow = 0\nt_final = 6"
        run = self.run_case("--scheme upwind --n 8", "u = 1", puff, "x = 0, 1\nboundary = inflow")
        self.assertGreater(run["error_sampled"], 0.5)
        speck = "initial = exp(-((x - 0.3)^2 + (y - 0.4)^2)/1e-8)\nt_final = 1"
        case = self.case("u = 1\nv = 0.3", speck, "x = 0, 1\ny = 0, 1")
        (row,) = self.json(f"rank --case {case} --target 1e-2 --budget 200 --schemes upwind")
        self.assertEqual((row["status"], row["place"]), ("unmeasured", None))
        self.assert_warns(row, "miss a feature")

    def test_a_very_small_error_is_still_measured(self):
        solution = f"{SINE}\nsource = cos(2*pi*x)*cos(6*t)"
        self.assertLess(
            self.run_case("--scheme jet7 --n 64", "u = 1", solution)["error_sampled"], 1e-12
        )

    def test_mass_and_stated_bounds(self):
        flow, plane = "u = sin(2*pi*y)\nv = cos(2*pi*x)", "x = 0, 1\ny = 0, 1"
        dye = "initial = x < 0.3\nt_final = 0.5\nbounds = "
        line = f"run --case {self.case(flow, dye + '-0.01, inf', plane)} --scheme spline3 --n 12"
        run = self.json(line + " --limiter bounds --output f.h5 --snapshots 2")
        with h5py.File(self.folder / "f.h5") as file:
            start, end = file["phi"][:]
        self.assertEqual((end.min(), run["overshoot"]), (-0.01, 0))
        self.assertAlmostEqual(run["mass_change"], end.sum() / start.sum() - 1, 12)
        self.assertRegex(self.jetbench(line).stdout, r"mass change +[-+]\d")
        for bounds, cause in (("0, 0.5", "span 0 to 1"), ("1, 0", "c.ini:10"), ("1", "two ends")):
            self.case(flow, dye + bounds, plane)
            self.refused(line + " --limiter bounds", cause)

    def test_an_unstable_default_step_is_lowered(self):
        run = self.json("run --case translation --scheme weno3 --n 160")
        self.assertLess(run["error_linf"], 0.01)
        self.assert_warns(run, "lowered")

    def test_units_change_nothing(self):
        unit, other = (
            self.run_case(
                "--scheme weno5 --n 32",
                f"u = {lx}\nv = {ly}/2",
                f"initial = {size}*(7 + sin(2*pi*x/{lx})*cos(2*pi*y/{ly}))\nt_final = 1",
                f"x = 0, {lx}\ny = 0, {ly}",
            )
            for lx, ly, size in ((1, 1, 1), (1e5, 100, 1e-6))
        )
        self.assertEqual((unit["steps"], other["steps"]), (36, 36))
        self.assertAlmostEqual(other["error_l2"] / unit["error_l2"] / 1e-6, 1, delta=1e-6)

    def test_weno_keeps_a_step_monotone_in_any_units(self):
        for length in (1, 1e5):
            run = self.run_case(
                "--scheme weno5 --n 100",
                f"u = {length}",
                f"initial = abs(x/{length} - 0.5) < 0.203\nt_final = 1",
                f"x = 0, {length}",
            )
            self.assertLess(run["overshoot"], 1e-5)

    def test_a_sweep_takes_a_measure_and_keeps_its_warnings(self):
        case = self.case("u = 1\nmax_speed = 0.7", "initial = sin(16*pi*x)\nt_final = 1")
        study = "[study {0}]\nkind = {1}\ncase = " + case + "\nmethods = jet3\ntarget = 1e-2\n{2}\n"
        self.write(
            "s.ini",
            "[sweep]\nmin_seconds = 1e-3\nmin_repeats = 1\n"
            + study.format("largest", "search", "measure = sampled")
            + study.format("mean", "search", "measure = l1")
            + study.format("race", "work-precision", "measure = l2"),
        )
        self.jetbench("sweep s.ini --output out")
        with h5py.File(self.folder / "out/results.h5") as file:
            runs = file["runs"]
            found = runs["role"].asstr()[:] == "coarsest"
            (largest, mean), sampled = runs["n"][:][found], runs["error_sampled"][:][found]
            self.assertTrue(24 < mean < largest and sampled[0] < 1e-2 < sampled[1])
            self.assertIn("max_speed is 0.7", runs["warnings"].asstr()[0])
        self.assertIn("max_speed is 0.7", self.read("out/report.html"))
        self.assertIn("root-mean-square error", self.read("out/race.svg"))

    def test_the_shape_is_the_side_that_was_smaller_at_the_start(self):
        run = self.run_case(
            "--scheme jet5 --n 16",
            "u = x\nv = y",
            "initial = x^2 + y^2 - 0.036\nexact = (x^2 + y^2)*exp(-2*t) - 0.04\n"
            "contour = 0\nt_final = 1.5",
            "x = -1, 1\ny = -1, 1\nboundary = outflow",
        )
        self.assertAlmostEqual(run["volume_lost"], 0.1, delta=0.002)

    def test_the_limiter_holds_a_stirred_cell(self):
        solution = "initial = exp(-50*((x-.5)^2 + (y-.75)^2))\nt_final = 8"
        case = self.case(CELL, solution, "x = 0, 1\ny = 0, 1\nboundary = wall")
        line = f"run --case {case} --scheme jet5 --n 64 --no-reference"
        self.assertEqual(self.json(line + " --limiter none", status=1)["status"], "diverged")
        self.assertGreater(self.json(line)["limited"], 0)
        self.jetbench(line + " --limiter bounds --output f.h5")
        with h5py.File(self.folder / "f.h5") as file:
            self.assertTrue(0 <= file["phi"][-1].min() and file["phi"][-1].max() <= 1)

    def test_an_idle_limiter_changes_no_bit(self):
        plain, limited = (
            self.json("run --case vortex --scheme jet5 --n 35 --limiter", name)
            for name in ("none", "slopes")
        )
        self.assertEqual((limited["limited"], limited["error_l2"]), (0, plain["error_l2"]))

    def save_wind(self, x, y, u, v):
        with h5py.File(self.folder / "wind.h5", "w") as file:
            for name, values in (("x", x), ("y", y), ("u", u), ("v", v)):
                file[name] = values
            for name in "uv":
                for dimension, axis in zip(file[name].dims, "yx"):
                    file[axis].make_scale()
                    dimension.attach_scale(file[axis])
        return "file = wind.h5\nu = u\nv = v"

    def test_jets_hold_in_a_rough_wind_with_open_sides(self):
        x, y = np.linspace(0, 6e4, 25), np.linspace(0, 5e4, 21)
        u, v = np.random.default_rng(1).normal(0, 2, (2, 21, 25))
        solution = "initial = exp(-((x - 3e4)^2 + (y - 2.5e4)^2)/1e8)\ninflow = 0\nt_final = 7200"
        domain = "x = 0, 6e4\ny = 0, 5e4\nboundary = inflow"
        case = self.case(self.save_wind(x, y, u + 1, v), solution, domain)
        self.assertLess(self.json(f"run --case {case} --scheme upwind --n 30")["error_l1"], 0.05)
        for scheme in ("jet3", "jet5", "jet5-avg", "jet7"):
            run = self.json(f"run --case {case} --scheme {scheme} --n 30 --no-reference")
            of_the_run = [warning for warning in run["warnings"] if "wind.h5" not in warning]
            self.assertEqual(run["status"], "ok")
            self.assertTrue(all("noise" in each or "front" in each for each in of_the_run))

    def test_halo_cells_of_a_periodic_wind_change_no_error(self):
        errors = []
        for halo in (0, 3):
            x = np.arange(-halo, 32 + halo) / 32
            u, v = np.meshgrid(np.cos(2 * np.pi * x), 2 + np.sin(2 * np.pi * x))[::-1]
            parts = self.save_wind(x, x, u, v), SINE, "x = 0, 1\ny = 0, 1"
            errors.append(self.run_case("--scheme jet3 --n 16", *parts)["error_l1"])
        self.assertAlmostEqual(errors[1] / errors[0], 1, delta=1e-2)
