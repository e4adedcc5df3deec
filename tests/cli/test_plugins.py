"""Schemes from --plugin, and `check`."""

import csv
import math
import shutil
from pathlib import Path

from harness import JETBENCH, ROOT, ProgramTest

BUILT = Path(JETBENCH).parent / "tests"
WALLS = """[domain]
x = 0, 1
y = 0, 1
boundary = wall
[velocity]
u = sin(pi*x) * cos(pi*y)
v = -cos(pi*x) * sin(pi*y)
[solution]
initial = (x < 0.4) * (y > 0.3)
t_final = 1
"""
NEUMANN = """[domain]
x = 0, 1
boundary = neumann, outflow
[velocity]
u = 1 + t
[solution]
initial = sin(3*x)
exact = sin(3*(x - t - t^2/2)) + t^2
neumann_x = 3*cos(3*(x - t - t^2/2))
source = 2*t
t_final = 0.5
"""
BOARD = """[sweep]
schemes = lax-wendroff, upwind
[study race]
kind = leaderboard
case = vortex
t_final = 0.1
targets = 3e-2
budget = 2
[study orders]
kind = convergence
case = vortex
t_final = 0.1
methods = lax-wendroff
n = 16, 32
"""


class PluginTest(ProgramTest):
    def setUp(self):
        super().setUp()
        for name in ("example.so", "sound.so", "faulty.so"):
            shutil.copy(BUILT / name, self.folder)


class Running(PluginTest):
    def order(self, line, n):
        coarse, fine = (self.json(line, "--brief", "--n", m)["error_l1"] for m in (n, 2 * n))
        return math.log2(coarse / fine)

    def test_the_examples_are_short(self):
        for name in ("plugin.c", "plugin.f90"):
            self.assertLess(len((ROOT / "examples" / name).read_text().splitlines()), 80)

    def test_schemes_are_listed_only_with_the_flag(self):
        plain = [each["name"] for each in self.json("list")["schemes"]]
        listed = self.json("list --plugin example.so --plugin sound.so")["schemes"]
        more = ["lax-wendroff", "fifth", "donor", "two-stage"]
        self.assertEqual([each["name"] for each in listed], plain + more)

    def test_sides_sources_data_and_a_host_keep_the_order(self):
        for case in (
            "vortex --t-final 0.2",
            "manufactured --t-final 0.3",
            "double-gyre --t-final 0.5",
            "eddies --t-final 0.01",
            "drift --t-final 0.1 --velocity pushed --tracers 2",
        ):
            line = f"run --plugin example.so --scheme lax-wendroff --case {case}"
            self.assertAlmostEqual(self.order(line, 48), 2, delta=0.2, msg=case)
        self.write("n.ini", NEUMANN)
        line = "run --plugin sound.so --case n.ini --scheme two-stage"
        self.assertAlmostEqual(self.order(line, 64), 2, delta=0.2)

    def test_a_rate_gives_what_the_same_built_in_formula_does(self):
        self.write("n.ini", NEUMANN)
        for case in (
            "n.ini --n 19",
            "vortex --n 19x2",
            "manufactured --n 19x13",
            "eddies --n 17 --velocity pushed",
            "deformation3d --n 11x9x13",
        ):
            line = f"run --plugin sound.so --case {case} --t-final 0.05 --steps 9 --rk cash-karp"
            ours, its = (self.json(line, "--brief", "--scheme", name) for name in ("fd5", "fifth"))
            for key in ("error_linf", "error_l1", "error_sampled"):
                self.assertAlmostEqual(its[key], ours[key], delta=1e-12, msg=case)

    def test_walls_keep_the_mass_and_the_bounds_of_a_scheme_that_claims_them(self):
        line = f"rank --plugin sound.so --case {self.write('w.ini', WALLS)} --n 24 --measure l1"
        rows = self.json(line + " --bounded --conservative --schemes donor,fifth")
        self.assertEqual([row["status"] for row in rows], ["ok", "excluded"])
        self.assertLess(abs(rows[0]["mass_change"]) + rows[0]["overshoot"], 1e-13)

    def test_a_ranking_finds_where_the_claimed_mass_is_not_kept(self):
        line = f"rank --plugin sound.so --case {self.write('w.ini', WALLS)} --n 24x12 --measure l1"
        for velocity in ("known", "pushed"):
            done = self.jetbench(line + " --conservative --schemes donor,tvd --velocity", velocity)
            self.assertRegex(done.stdout, "donor .*not conservative in this flow")

    def test_the_stated_limit_holds_and_scales_to_other_steppers(self):
        line = "run --plugin sound.so --case translation --scheme fifth --n 16 --brief --steps"
        self.assertEqual(self.json(line, 4, "--t-final", 0.01)["warnings"], [])
        self.assertIn("unstable", self.jetbench(line, 1, "--t-final", 0.2).stderr)
        self.assertIn("unstable", self.jetbench(line, 4, "--t-final", 0.1, "--rk", "euler").stderr)
        line = "run --plugin example.so --case vortex --scheme lax-wendroff --n 8 --rk rk4"
        self.refused(line, "takes no stepper")

    def test_a_ranking_tunes_it_and_its_command_repeats_it(self):
        line = "rank --plugin sound.so --case vortex --t-final 0.2 --target 1e-2 --tune --budget 3"
        (row,) = self.json(line + " --schemes fifth --output out")
        self.assertEqual(row["status"], "ok")
        self.assertEqual(self.json(" ".join(row["command"][1:]))["error_linf"], row["error_linf"])
        self.assertIn("fifth", self.jetbench("report out/results.h5 --output again").stdout)

    def test_a_sweep_is_reported_without_the_code_but_not_resumed_with_other_code(self):
        self.write("s.ini", BOARD)
        self.refused("sweep s.ini --output out", "s.ini:2", "lax-wendroff")
        made = self.jetbench("sweep s.ini --output out --plugin example.so").stdout
        (row,) = csv.DictReader(self.read("out/leaderboard.csv").splitlines())
        self.assertIn("--plugin example.so --scheme lax-wendroff", row["command"])
        line = "sweep s.ini --output out --resume --plugin example.so --plugin sound.so"
        self.refused(line, "plugins")
        self.refused("sweep s.ini --output out --resume", "give --plugin again")
        (self.folder / "example.so").unlink()
        self.assertEqual(self.jetbench("report out/results.h5 --output again").stdout, made)
        self.jetbench("compare out/results.h5 out/results.h5")

    def test_a_checkpoint_loads_no_code_and_goes_on_to_the_bit(self):
        line = "run --plugin example.so --scheme lax-wendroff --case manufactured --n 12"
        self.jetbench(line + " --t-final 0.125 --steps 8 --checkpoint c.h5")
        self.refused("run --restart c.h5", "loads no code", "example.so")
        resumed = self.json("run --restart c.h5 --plugin example.so --t-final 0.25 --steps 16")
        whole = self.json(line + " --t-final 0.25 --steps 16")
        self.assertEqual(resumed["error_linf"], whole["error_linf"])

    def test_no_file_can_name_a_plugin(self):
        self.write("s.ini", BOARD.replace("[sweep]", "[sweep]\nplugin = example.so"))
        self.refused("sweep s.ini --output out --plugin example.so", "s.ini:2", "plugin")


class Loading(PluginTest):
    def test_a_file_that_is_no_plugin_is_named(self):
        self.refused("list --plugin none.so", "none.so", "No such file")
        self.refused("list --plugin .", "directory")
        self.refused("list --plugin " + self.write("text.so", "int x;\n" * 99), "is no plugin")
        self.refused(f"list --plugin {BUILT / 'libkill_at.so'}", "jb_plugin_scheme_at")

    def test_what_it_states_is_checked(self):
        for fault, cause in (
            ("version", "of version 99, and this jetbench takes version 1"),
            ("name", "'a b'"),
            ("taken", "already a scheme called jet5"),
            ("endless", "NULL after the last"),
            ("empty", "has no scheme"),
            ("reach", "the reach of faulty must be 1 to 32, not 0"),
            ("dimensions", "JB_IN_1D"),
            ("limit", "stability_limit"),
            ("neither", "neither"),
            ("both", "both"),
            ("stepper", "rk44"),
        ):
            done = self.jetbench("list --plugin faulty.so", status=2, env={"FAULT": fault})
            self.assertRegex(done.stderr, f"faulty.so.*{cause}")


class Checking(PluginTest):
    def test_sound_schemes_pass_and_show_their_order(self):
        rows = self.json("check --plugin sound.so --schemes two-stage")
        by_test = {row["test"]: row for row in rows if row["scheme"] == "two-stage"}
        self.assertAlmostEqual(by_test["order"]["value"], 2, delta=0.05)
        self.assertIsNone(by_test["bounds"]["passed"])
        self.assertGreater(by_test["bounds"]["value"], 0.1)
        self.assertTrue(all(row["passed"] for row in self.json("check --plugin faulty.so")))

    def test_each_fault_fails_its_test(self):
        for fault, test in (
            ("order", "order"),
            ("biased", "mirror symmetry"),
            ("overreach", "shift symmetry"),
            ("flux", "constancy"),
            ("unstable", "stability"),
            ("unstable", "bounds"),
            ("leaky", "mass"),
        ):
            rows = self.json("check --plugin faulty.so", status=1, env={"FAULT": fault})
            self.assertIn(test, [row["test"] for row in rows if row["passed"] is False])
