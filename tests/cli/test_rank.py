"""`rank`."""

import json

import h5py
from harness import LINE, ProgramTest

# These searches end by themselves, long before the budget does.
RANK = "rank --case vortex --target 2e-2 --budget 9000 --schemes "


class RankTest(ProgramTest):
    def assert_repeats(self, row):
        self.assertEqual(row["command"][:2], ["jetbench", "run"])
        run = self.json("", *row["command"][1:])
        for key, value in row.items():
            if key.startswith("error_") and value is not None or key in ("n", "dt", "memory_bytes"):
                self.assertEqual(run[key], value, key)

    def rows(self, line):
        return {row["scheme"]: row for row in self.json(line)}


class Rank(RankTest):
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
        for words in ("Pareto front", "target, 0.02"):
            self.assertIn(words, self.read("out/rank.svg"))
        self.assertIn("cheapest way", self.jetbench("report out/results.h5 --output again").stdout)

    def test_what_the_budget_cannot_reach_is_extrapolated_and_last(self):
        case = self.write("line.ini", LINE)
        reached, guessed = self.json(
            f"rank --case {case} --target 1e-7 --cfl 0.7 --budget 4 --schemes upwind,jet5"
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
        self.assertLessEqual(tuned["jet3"]["steps"], (tuned["jet3"]["n"] + 1) // 2)
        self.assertLess(tuned["fd3"]["cfl"], 2.5)

    def test_a_tuned_row_can_be_repeated(self):
        (row,) = self.json(
            "rank --case vortex --t-final 0.5 --target 1e-3 --budget 9000 --schemes jet5 --tune"
        )
        self.assertGreater(row["cfl"], 1)
        self.assertIsNotNone(row["error_gradient"])
        self.assertLess(max(row["error_linf"], row["error_sampled"]), 1e-3)
        self.assert_repeats(row)

    def test_tuning_tries_every_kind_of_feet_unless_one_is_given(self):
        line = "rank --case vortex --t-final 0.2 --target 1e-4 --budget 9000 --schemes jet3 --tune "
        for flags, tried in (("", {b"coarse", b"grid", b"traced"}), ("--feet traced", {b"traced"})):
            self.json(line + "--measure sampled-max --output out " + flags)
            with h5py.File(self.folder / "out/results.h5") as file:
                self.assertEqual(set(file["runs/feet"]), tried)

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
        done = self.jetbench(line + "0.3 --json")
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

    def test_a_budget_that_runs_out_does_so_at_the_same_run(self):
        line = "rank --case vortex --t-final 0.3 --target 1e-4 --tune --budget 0.2 --output out "
        made = []
        for threads in "13":  # of the reference, whose work counts too
            rows = self.json(line + "--schemes jet3,spline5,fd5", env={"OMP_NUM_THREADS": threads})
            with h5py.File(self.folder / "out/results.h5") as file:
                keys = ("method", "n", "steps", "role", "sample_count")
                made.append([list(file["runs"][key]) for key in keys])
        self.assertEqual(made[0], made[1])
        self.assertTrue(any("no budget" in note for row in rows for note in row["notes"]))
        for row in rows:
            if not row["extrapolated"]:
                self.assert_repeats(row)

    def test_a_run_that_the_budget_cannot_pay_for_is_not_made(self):
        (row,) = self.json("rank --case translation --t-final 1e7 --target 1e-3 --schemes jet3")
        self.assertEqual((row["status"], row["place"]), ("unmeasured", None))
        self.assertIn("one run would take", row["notes"][0])

    def test_nothing_is_predicted_beyond_any_machine(self):
        (row,) = self.json(
            f"rank --case {self.write('line.ini', LINE)} --target 1e-12 --cfl 0.7 --budget 1"
            " --schemes upwind"
        )
        self.assertEqual((row["status"], row["cpu_seconds"]), ("unconfirmed", None))
        self.assertEqual(row["notes"], ["out of reach at order 1.0"])

    def test_a_growing_mode_is_marked_and_the_best_stable_scheme_named(self):
        line = "rank --case vortex --t-final 0.1 --target 1e-2 --schemes jet5-fd"
        self.assertIn("No stable scheme reached", self.jetbench(line).stdout)
        rows = self.rows(line + ",jet5")
        self.assertEqual(
            [rows[name]["growing_mode"] for name in ("jet5-fd", "jet5")], [True, False]
        )

    def test_bad_usage(self):
        self.refused("rank --case vortex", "--target is required")
        self.refused("rank --case vortex --target 0", "must be positive")
        self.refused(RANK + "jet55", "did you mean 'jet5'")


class Constraints(RankTest):
    LOOSE = "rank --case vortex --t-final 0.3 --target 3e-2 "

    def assert_excluded(self, row, reason):
        self.assertEqual((row["status"], row["place"]), ("excluded", None))
        self.assertIn(reason, row["notes"][0])

    def test_no_step_passes_the_greatest_cfl(self):
        for flags, most in (("--tune --max-cfl 1.5", 1.5), ("--max-cfl 0.3", 0.3)):
            self.json(self.LOOSE + "--schemes spline3,fd3 --output out " + flags, env={"PATH": ""})
            with h5py.File(self.folder / "out/results.h5") as file:
                self.assertTrue(0.9 * most < max(file["runs/cfl"]) <= most)

    def test_the_greatest_cfl_goes_by_the_true_speed(self):
        case = self.write("slow.ini", LINE.replace("u = 1", "u = 1\nmax_speed = 0.1"))
        line = f"rank --case {case} --target 1e-3 --max-cfl 1 --schemes jet3,fd5"
        for row in self.json(line):
            self.assertLessEqual(row["dt"], 2 / row["n"])
        self.assert_excluded(self.rows(line + " --cfl 1")["jet3"], "max_speed")

    def test_a_stability_limit_does_not_depend_on_the_cfl_asked_for(self):
        for cfl in (3, 50, 1e30):
            row = self.json(f"rank --case translation --target 1e-3 --schemes fd5 --cfl {cfl}")[0]
            self.assert_excluded(row, f"cfl {cfl} with cash-karp; its limit is 1.42")

    def test_a_long_run_is_tuned_from_steps_that_the_budget_can_pay_for(self):
        line = (
            "rank --case translation --t-final 1e5 --target 1e-3 --tune --budget 1 --schemes jet3"
        )
        row = self.json(line)[0]
        self.assertEqual((row["place"], row["steps"]), (1, 1))
        self.assertEqual(row["cfl"], self.json("", *row["command"][1:])["cfl"])

    def test_a_pushed_velocity_keeps_to_grids_that_can_take_it(self):
        line = "rank --case double-gyre --t-final 0.5 --target 0.5 --velocity pushed --schemes dg5"
        self.assertEqual(self.json(line)[0]["place"], 1)
        self.assert_excluded(self.json(line + " --n 4")[0], "at least 5 cells")

    def test_a_given_cfl_is_not_tuned_and_an_unstable_one_is_not_run(self):
        rows = self.rows(self.LOOSE + "--schemes spline3,dg3 --tune --cfl 1")
        self.assertEqual((rows["spline3"]["cfl"], rows["spline3"]["place"]), (1, 1))
        self.assert_excluded(rows["dg3"], "unstable at cfl 1")
        self.assertIsNone(rows["dg3"]["command"])

    def test_only_bounded_schemes_race_for_bounds(self):
        case = self.write("step.ini", LINE.replace("sin(pi*x)", "abs(x - 1) < 0.4137"))
        line = f"rank --case {case} --measure l1 --target 5e-2 --cfl 0.7"
        line += " --schemes spline3,upwind,fd5"
        for flag in (" --bounded", " --limiter bounds"):
            rows = self.rows(line + flag)
            self.assert_excluded(rows.pop("fd5"), "not bounded")
            for row in rows.values():
                self.assertTrue(row["place"] and row["overshoot"] < 1e-14)

    def test_no_winner_is_named_if_no_scheme_keeps_mass(self):
        line = self.LOOSE + "--schemes weno3,fd3 --conservative"
        self.assertIn("no scheme can meet the constraints", self.jetbench(line).stdout)
        self.assert_excluded(self.rows(line)["fd3"], "not conservative")

    def test_memory_is_held_as_it_is_reported(self):
        line = "rank --case vortex --t-final 0.1 --measure nodes --target 1e-4 --schemes "
        free = self.rows(line + "spline5,fd3")
        enough = free["spline5"]["memory_bytes"]
        rows = self.rows(line + f"spline5,fd3,jet7 --max-memory {enough / 1000}kB")
        self.assertGreater(free["fd3"]["memory_bytes"], enough)
        self.assertEqual(
            (rows["spline5"]["n"], rows["spline5"]["place"]), (free["spline5"]["n"], 1)
        )
        for scheme in ("fd3", "jet7"):
            self.assert_excluded(rows[scheme], "memory")

    def test_rows_in_a_flow_solver_can_be_repeated(self):
        flags = "--velocity pushed --push-order 2 --outputs 3 --output-cells 20 --weno-p 1"
        for row in self.json(self.LOOSE + "--schemes jet3,weno5 " + flags):
            self.assertEqual((row["velocity"], row["steps"] % 3), ("pushed", 0))
            self.assert_repeats(row)

    def test_conflicts_name_both_flags(self):
        for flags, names in (
            ("--bounded --limiter none", ("--bounded", "--limiter none")),
            ("--cfl 3 --max-cfl 2", ("--cfl 3", "--max-cfl 2")),
            ("--cfl 1 --tune-cfl", ("--cfl", "--tune-cfl")),
            ("--push-order 2", ("--push-order", "--velocity pushed")),
            ("--max-memory 5parsecs", ("--max-memory", "500MB")),
            ("--n 8x8x8", ("3 sizes", "2-D")),
        ):
            self.refused(self.LOOSE + flags, *names)


class GivenGrid(RankTest):
    LINE = "rank --case vortex --t-final 0.3 --n 20x16 --schemes upwind,fd5,jet5,weno3"

    def test_every_scheme_is_measured_there_and_the_front_is_marked(self):
        rows = self.json(self.LINE + " --measure l2 --output out")
        self.assertEqual(rows, sorted(rows, key=lambda row: row["cpu_seconds"]))
        least = 1
        for row in rows:
            self.assertEqual((row["nx"], row["ny"], row["place"]), (20, 16, None))
            self.assertEqual(row["pareto"], row["error_l2"] < least)
            least = min(least, row["error_l2"])
        self.assert_repeats(rows[-1])
        self.assertIn("Pareto front", self.read("out/rank.svg"))
        self.jetbench("report out/results.h5 --output again", env={"PATH": ""})

    def test_with_a_target_only_those_that_meet_it_have_a_place(self):
        rows = self.rows(self.LINE + " --target 1e-3")
        self.assertEqual([name for name in rows if rows[name]["place"]], ["jet5"])
        self.assertEqual(rows["fd5"]["notes"], ["misses the target"])
