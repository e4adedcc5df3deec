"""Families, the leaderboard, and flows from a seed."""

import csv

import h5py
from harness import ProgramTest

BOARD = """[sweep]
schemes = jet5, spline5, fd5, fourier
[study wave]
kind = leaderboard
case = translation
targets = 1e-1, 1e-2
budget = 9000
[study open]
kind = leaderboard
case = manufactured
targets = 1e-2
budget = 9000
"""
BOARDS = """[sweep]
schemes = jet3
[board host]
title = In a host
velocity = pushed
push_order = 2
schemes = fd5
t_final = 0.1
budget = 1

[study a]
board = host
case = vortex
targets = 1e-1
[study b]
board = host
case = vortex
push_order = 4
schemes = ppm
targets = 3e-1
[study c]
kind = leaderboard
case = translation
targets = 1e-1
budget = 1
"""
SEEDED = """[domain]
x = 0, 1
y = 0, 1
[velocity]
seed = 7
waves = 2
[solution]
initial = sin(2*pi*x)
t_final = 0.1
"""


class Leaderboard(ProgramTest):
    def rows(self):
        return list(csv.DictReader(self.read("out/leaderboard.csv").splitlines()))

    def test_winners_meet_their_targets_and_a_resumed_board_is_the_same(self):
        self.jetbench("sweep", self.write("board.ini", BOARD), "--output", "out")
        rows = self.rows()
        self.assertEqual([row["case"] for row in rows], ["wave", "wave", "open"])
        for row in rows:
            run = self.json(row["command"].removeprefix("jetbench"))
            self.assertLess(run["error_sampled"], float(row["target"]))
            self.assertEqual(run["unknowns"], int(row["unknowns"]))
            margins = [float(row[key]) for key in ("jet", "spline", "fd", "fourier") if row[key]]
            self.assertEqual(min(margins), 1)
        self.assertLessEqual(float(rows[0]["cpu_seconds"]), float(rows[1]["cpu_seconds"]))
        self.assertEqual(rows[2]["fourier"], "")
        self.assertIn(rows[0]["scheme"], self.read("out/leaderboard.svg"))
        self.assertIn("best spline", self.read("out/wave.svg"))
        self.jetbench("sweep board.ini --output out --resume")
        self.assertEqual(self.rows(), rows)

    def test_constraints_hold_and_a_growing_mode_wins_nothing(self):
        board = "[sweep]\nschemes = jet5-fd, spline3, fd3\n[study turn]\nkind = leaderboard\n"
        board += "case = vortex\nt_final = 0.2\ntargets = 1e-2\nbounded = yes\nmax_cfl = 2\n"
        done = self.jetbench("sweep --output out", self.write("board.ini", board), env={"PATH": ""})
        (row,) = self.rows()
        self.assertEqual((row["scheme"], row["fd"]), ("spline3", ""))
        self.assertIn("out of 1: spline 1.", done.stdout)
        run = self.json(row["command"].removeprefix("jetbench"))
        self.assertTrue(run["cfl"] <= 2 and run["limiter"] == "bounds")

    def test_a_miss_shows_what_its_most_accurate_run_took(self):
        board = "[sweep]\nschemes = spline7, upwind\n[study wave]\nkind = leaderboard\n"
        board += "case = translation\ntargets = 1e-6\nbudget = 1\n"
        done = self.jetbench("sweep --output out", self.write("board.ini", board), env={"PATH": ""})
        (row,) = self.rows()
        with h5py.File(self.folder / "out/results.h5") as file:
            columns = (file["runs"][key][:] for key in ("scheme", "error_sampled", "cpu_seconds"))
            _, seconds = min(run[1:] for run in zip(*columns) if run[0] == b"upwind")
        ratio = seconds / float(row["cpu_seconds"])
        shown = f"miss (>{int(min(ratio, 100))})" if ratio >= 2 else "miss"
        self.assertIn(f"  {shown}\n", done.stdout)

    def test_studies_take_their_boards_keys_and_each_board_gets_a_table(self):
        done = self.jetbench("sweep --output out", self.write("boards.ini", BOARDS))
        rows = self.rows()
        self.assertEqual([row["board"] for row in rows], ["host", "host", ""])
        self.assertEqual([row["scheme"] for row in rows], ["fd5", "ppm", "jet3"])
        for row, velocity, order in zip(rows, ("pushed", "pushed", "known"), (2, 4, 0)):
            self.assertIn(row["command"], done.stdout)
            run = self.json(row["command"].removeprefix("jetbench"))
            self.assertEqual((run["velocity"], run["push_order"]), (velocity, order))
        self.assertIn("In a host: wins by family, out of 2", done.stdout)
        self.assertEqual(len(self.read("out/leaderboard-host.csv").splitlines()), 3)
        self.assertIn("In a host", self.read("out/leaderboard.svg"))
        for old, new, line, cause in (
            ("board = host", "board = hots", 12, "did you mean 'host'"),
            ("push_order = 2", "push_order = 9", 6, "push_order"),
            ("t_final = 0.1", "targets = 1", 8, "targets"),
            ("schemes = fd5", "schemes = mine", 7, "--plugin"),
        ):
            self.write("boards.ini", BOARDS.replace(old, new))
            self.refused("sweep boards.ini --output out", f"boards.ini:{line}", cause)

    def test_mistakes_in_a_board_name_their_line(self):
        for old, new, line, cause in (
            ("1e-1, 1e-2", "1e-2, 1e-1", 6, "must fall"),
            ("spline5", "spline4", 2, "spline4"),
            ("budget = 9000", "budget = 0", 7, "budget"),
            ("budget = 9000", "bounded = maybe", 7, "yes or no"),
            ("budget = 9000", "max_cfl = 1\ncfl = 2", 3, "cfl 2 is above max_cfl 1"),
        ):
            self.write("board.ini", BOARD.replace(old, new))
            self.refused("sweep board.ini --output out", f"board.ini:{line}", cause)
        self.write("board.ini", BOARD.replace("jet5, spline5, fd5, ", ""))
        self.refused("sweep board.ini --output out", "board.ini:8", "periodic")


class Families(ProgramTest):
    def test_rank_goes_on_without_a_scheme_that_cannot_run(self):
        line = "rank --case manufactured --target 1e-2 --budget 9000 --schemes fourier,spline3"
        done = self.jetbench(line)
        self.assertRegex(done.stdout + done.stderr, "left out.*fourier")
        self.assertIn("spline3 is cheapest", done.stdout)
        self.refused("run --case manufactured --scheme fourier --n 8", "fourier", "periodic")

    def test_unknowns_count_all_that_a_cell_holds(self):
        for scheme, each in (("fd7", 1), ("spline5", 1), ("jet5", 9), ("dg5", 25)):
            run = self.json("run --case vortex --n 12 --t-final 0.01 --scheme", scheme)
            self.assertEqual(run["unknowns"], 144 * each)

    def test_every_family_restarts_to_the_bit(self):
        for scheme in ("spline5 --limiter bounds", "fd9", "dg5", "fourier"):
            line = f"run --case cellular --n 14x12 --steps 60 --t-final 0.3 --scheme {scheme}"
            self.jetbench(line + " --output a.h5 --checkpoint c.h5 --checkpoint-every 40")
            whole = self.json(line)
            self.assertEqual(self.json("run --restart c.h5")["error_linf"], whole["error_linf"])

    def test_spectrum_leaves_out_what_is_not_a_local_rule(self):
        done = self.jetbench("spectrum --schemes fd3,dg3,fourier --samples 2")
        self.assertRegex(done.stderr, "left out.*dg3, fourier")
        self.assertIn("fd3", done.stdout)


class Seeded(ProgramTest):
    def field(self, case):
        self.write("case.ini", case)
        run = self.json("run --case case.ini --scheme spline7 --n 48 --output f.h5")
        self.assertLess(run["error_linf"], 1e-4)
        with h5py.File(self.folder / "f.h5") as file:
            return file["phi"][-1]

    def test_the_seed_alone_fixes_the_flow_in_any_units(self):
        first = self.field(SEEDED)
        metres = SEEDED.replace("0, 1", "0, 5000").replace("pi*x", "pi*x/5000")
        self.assertLess(abs(self.field(metres) - first).max(), 1e-10)
        self.assertGreater(abs(self.field(SEEDED.replace("= 7", "= 8")) - first).max(), 0.1)

    def test_mistakes_name_their_line(self):
        for old, new, line, cause in (
            ("waves = 2", "waves = 2.5", 6, "whole number"),
            ("waves = 2", "u = 1", 6, "not both"),
            ("seed = 7", "", 6, "seed"),
            ("y = 0, 1", "y = 0, 1\nboundary = wall", 6, "periodic"),
        ):
            self.write("case.ini", SEEDED.replace(old, new))
            self.refused("run --case case.ini --scheme fd3 --n 8", f"case.ini:{line}", cause)
