"""`rank`."""

import json

import h5py
from harness import LINE, ProgramTest

# These searches end by themselves in a second or so. No machine is slow enough to use the budget.
RANK = "rank --case vortex --target 2e-2 --budget 9000 --schemes "


class Rank(ProgramTest):
    def test_each_grid_is_the_coarsest_and_the_cheapest_is_first(self):
        ranking = self.json(RANK + "jet3,jet5,fd5 --measure nodes --output out")
        self.assertEqual(sorted(run["scheme"] for run in ranking), ["fd5", "jet3", "jet5"])
        self.assertEqual(ranking, sorted(ranking, key=lambda run: run["cpu_seconds"]))
        for run in ranking:
            coarser, found = (
                self.json("run --case vortex --scheme", run["scheme"], "--n", run["n"] - less)[
                    "error_linf"
                ]
                for less in (1, 0)
            )
            self.assertEqual(found, run["error_linf"])
            self.assertLess(found, 2e-2)
            self.assertGreaterEqual(coarser, 2e-2)
        self.assertIn("Pareto front", self.read("out/rank.svg"))
        self.assertIn("cheapest way", self.jetbench("report out/results.h5 --output again").stdout)

    def test_what_the_budget_cannot_reach_is_extrapolated_and_last(self):
        case = self.write("line.ini", LINE)
        reached, guessed = self.json(
            f"rank --case {case} --target 1e-7 --cfl 0.7 --budget 200 --schemes upwind,jet5"
        )
        self.assertEqual((reached["scheme"], reached["extrapolated"]), ("jet5", False))
        self.assertEqual((guessed["status"], guessed["error_linf"]), ("extrapolated", None))
        self.assertGreater(guessed["n"], 10000)

    def test_tuning_finds_less_work_and_stays_stable(self):
        plain, tuned = (
            {run["scheme"]: run for run in self.json(RANK + "jet3,fd3" + flag)}
            for flag in ("", " --tune-cfl")
        )
        for scheme, run in tuned.items():
            self.assertLess(run["error_linf"], 2e-2)
            self.assertLessEqual(
                run["n"] ** 2 * run["steps"], plain[scheme]["n"] ** 2 * plain[scheme]["steps"]
            )
        self.assertGreaterEqual(tuned["jet3"]["cfl"], 2)
        self.assertLess(tuned["fd3"]["cfl"], 2.5)

    def test_a_tuned_row_can_be_repeated(self):
        (row,) = self.json(
            "rank --case vortex --t-final 0.5 --target 1e-3 --budget 9000 --schemes jet5 --tune"
        )
        self.assertGreater(row["cfl"], 1)
        keys = ("scheme", "n", "steps", "rk", "limiter", "feet")
        flags = " ".join(f"--{key} {row[key]}" for key in keys)
        run = self.json(f"run --case vortex --t-final 0.5 {flags}")
        for key in ("error_linf", "error_sampled", "error_gradient"):
            self.assertEqual(run[key], row[key])
        self.assertLess(max(run["error_linf"], run["error_sampled"]), 1e-3)

    def test_tuning_tries_coarse_feet_unless_they_are_given(self):
        line = "rank --case vortex --t-final 0.2 --target 1e-4 --budget 9000 --schemes jet3 --tune "
        for flags, tried in (("", {b"coarse"}), ("--feet traced", {b"traced"})):
            self.json(line + "--measure sampled-max --output out " + flags)
            with h5py.File(self.folder / "out/results.h5") as file:
                runs = zip(file["runs/feet"][:], file["runs/role"][:])
                feet = [feet for feet, role in runs if role == b"probe"]
            self.assertIn(max(feet, key=feet.count), tried)

    def test_a_scheme_that_blows_up_on_coarse_grids_goes_on_to_finer_ones(self):
        self.write("front.ini", LINE.replace("u = 1", "u = sin(3*pi*x)"))
        flags = "--case front.ini --t-final 30"
        self.jetbench(f"run {flags} --scheme fd9 --n 64", status=1)
        (row,) = self.json(f"rank {flags} --measure l1 --target 10 --budget 9000 --schemes fd9")
        self.assertEqual((row["place"], row["cfl"] > 0.9), (1, True))

    def test_rows_tie_if_their_intervals_overlap(self):
        case = self.write("line.ini", LINE)
        rows = self.json(
            f"rank --case {case} --target 1e-2 --budget 9000 --schemes fd3,fd5,weno5-z"
        )
        first = rows[0]
        for index, row in enumerate(rows):
            if row["cpu_seconds_low"] > first["cpu_seconds_high"]:
                first = row
            self.assertEqual(row["place"], rows.index(first) + 1)
            others = rows[:index] + rows[index + 1 :]
            self.assertEqual(row["tie"], any(other["place"] == row["place"] for other in others))

    def test_a_jump_stalls_and_another_measure_ranks_it(self):
        case = self.write("step.ini", LINE.replace("sin(pi*x)", "abs(x - 1) < 0.4137"))
        line = f"rank --case {case} --target 2e-2 --schemes jet3 --cfl 0.7 --budget "
        done = self.jetbench(line + "8 --json")
        (row,) = json.loads(done.stdout)
        self.assertEqual((row["status"], row["place"], row["cpu_seconds"]), ("stalled", None, None))
        for words in ("no winner", "--measure l1", "--tune"):
            self.assertIn(words, done.stderr)
        (row,) = self.json(line + "9000 --measure l1")
        self.assertEqual(row["place"], 1)
        self.assertTrue(row["error_l1"] < 2e-2 < row["error_linf"])

    def test_a_budget_that_went_on_tracing_is_explained(self):
        long = LINE.replace("u = 1", "u = 1 + 0.5*sin(2*pi*x)*cos(t)")
        line = f"rank --case {self.write('long.ini', long)} --t-final 30 --target 1e-12"
        said = self.jetbench(line + " --schemes upwind --budget 1e-6").stdout
        self.assertIn("`exact` formula", said)

    def test_a_second_time_gets_its_own_ranking(self):
        printed = self.jetbench(RANK + "jet5,fd3 --also-at 0.5").stdout
        self.assertIn("at t = 0.5, cheapest family first", printed)
        self.assertIn("The order", printed)

    def test_bad_usage(self):
        self.refused("rank --case vortex", "--target is required")
        self.refused("rank --case vortex --target 0", "must be positive")
        self.refused(RANK + "jet55", "did you mean 'jet5'")
