"""`compare`, `race`, `history` and `export`. Times are planted, never measured."""

import shutil
import subprocess

import h5py
import numpy as np
from harness import JETBENCH, ROOT, ProgramTest, strict_json

SWEEP = """[sweep]
min_seconds = 1e-9
min_repeats = 12
[method wild]
scheme = upwind
cfl = 5
[study t]
case = vortex
methods = jet3, fd3, wild
n = 16
t_final = 3
"""


class Tracking(ProgramTest):
    results = b""  # of one sweep, for all the tests

    def setUp(self):
        super().setUp()
        self.write("s.ini", SWEEP)
        if not Tracking.results:
            self.jetbench("sweep s.ini --output out", env={"PATH": ""})
            Tracking.results = (self.folder / "out/results.h5").read_bytes()
        self.write("out/results.h5", Tracking.results)
        for seed, name in enumerate(("old.h5", "new.h5")):
            shutil.copy(self.folder / "out/results.h5", self.folder / name)
            with self.opened(name) as file:
                noise = np.random.default_rng(seed).normal(
                    1, 0.03, len(file["samples/cpu_seconds"])
                )
                file["samples/cpu_seconds"][:] = noise
                file["samples/yardstick_seconds"][:] = 1

    def opened(self, name="new.h5"):
        return h5py.File(self.folder / name, "r+")

    def findings(self, *flags, status):
        comparison = self.json("compare old.h5 new.h5", *flags, status=status)
        return [" ".join(row["findings"]) for row in comparison["rows"]], comparison["notes"]

    def slow_down(self, factor, dataset="cpu_seconds"):
        with self.opened() as file:
            file["samples"][dataset][:12] *= factor

    def test_noise_alone_is_no_regression(self):
        self.assertEqual(self.findings(status=0), (["", "", "still diverged"], []))
        self.assertIn("### No regression in 3 runs", self.jetbench("compare old.h5 new.h5").stdout)

    def test_a_ranking_with_no_winner_is_not_called_free_of_regressions(self):
        line = "rank --case vortex --target 1e-12 --schemes upwind --budget 0.5 --output none"
        self.jetbench(line, env={"PATH": ""})
        said = self.jetbench("compare none/results.h5 none/results.h5").stdout
        self.assertRegex(said, r"^### Nothing to compare[^|]*$")

    def plant(self, name, *runs):
        """Turns the results into a ranking's, with these (method, n, role, error, seconds)."""
        with self.opened(name) as file:
            table = file["runs"]
            for index, (method, n, role, error, seconds) in enumerate(runs):
                row = {"study": "t at 0.1", "scheme": method.split()[0], "method": method}
                row |= {"n": n, "nx": n, "ny": n, "role": role, "status": "ok", "timed": 0}
                row |= {"error_sampled": error, "cpu_seconds": seconds}
                row |= dict.fromkeys(("error_linf", "error_l2", "error_l1"), np.nan)
                for key, value in row.items():
                    table[key][index] = value

    def test_rankings_that_took_other_paths_do_not_regress(self):
        first, best = ("jet3", 16, "probe", 0.5, 1), ("jet3 at cfl 4", 30, "coarsest", 0.09, 1)
        aside, other = (
            ("jet3 at cfl 8", 40, "probe", 0.2, 1),
            ("jet3 at cfl 2", 20, "probe", 0.3, 1),
        )
        demoted = ("jet3 at cfl 4", 30, "probe", 0.09, 1)
        board = "[sweep]\nschemes = jet3\n[study t]\nkind = leaderboard\ncase = vortex\n"
        with self.opened("old.h5") as file:
            file["configs/sweep/text"][0] = board + "targets = 0.1\n"
        self.plant("old.h5", first, aside, best)
        for runs, status, title, words in [
            ((first, other, best), 0, "No regression", "ok"),
            ((first, other, ("jet3 at cfl 2", 28, "row", 0.09, 1.5)), 0, "No regression", "N = 28"),
            ((first, other, ("jet3 at cfl 2", 28, "row", 0.09, 5)), 0, "Undecided", "5.0 times"),
            ((first, demoted, ("jet3", 60, "coarsest", 0.09, 5)), 0, "Undecided", "5.0 times"),
            ((first, other, aside), 0, "Undecided", "ended before"),
            ((("jet3", 16, "probe", 0.6, 1), other, best), 1, "REGRESSION", "sampled error +20"),
            ([("fd3", n, "probe", 0.5, 1) for n in (8, 9, 10)], 1, "REGRESSION in 1 ", "vanished"),
        ]:
            self.plant("new.h5", *runs)
            said = self.jetbench("compare old.h5 new.h5", status=status).stdout
            self.assertIn("### " + title, said)
            self.assertIn(words, said)
        self.plant("old.h5", first, aside, other)
        self.plant("new.h5", first, other, ("jet3", 60, "coarsest", 0.09, 5))
        self.assertEqual(self.findings(status=0)[0], ["new"])

    def test_tuned_and_untuned_rankings_differ_by_no_regression(self):
        line = (
            "rank --case vortex --t-final 0.2 --target 1e-2 --budget 9000 --schemes jet3 --output "
        )
        self.jetbench(line + "tuned --tune-cfl", env={"PATH": ""})
        self.jetbench(line + "plain", env={"PATH": ""})
        said = self.jetbench("compare --errors-only tuned/results.h5 plain/results.h5").stdout
        self.assertIn("### No regression", said)
        for column in ("error_sampled", "error_sampled_l1"):
            shutil.copy(self.folder / "plain/results.h5", self.folder / "new.h5")
            with self.opened() as file:
                file["runs"][column][:] *= 1.5
            said = self.jetbench("compare plain/results.h5 new.h5", status=1).stdout
            self.assertIn("sampled error +50", said)

    def test_errors_are_gated_tightly(self):
        with self.opened() as file:
            file["runs/error_linf"][1] *= 1.001
        self.assertEqual(self.findings(status=1)[0][:2], ["", "max error +0.10%"])
        self.jetbench("compare new.h5 old.h5")

    def test_vanished_and_diverged_runs_regress(self):
        with self.opened() as file:
            file["runs/status"][0] = "diverged"
            file["runs/method"][1] = "other"
        self.assertEqual(
            self.findings(status=1)[0], ["diverged", "vanished", "still diverged", "new"]
        )

    def test_time_needs_significance_and_an_effect(self):
        self.slow_down(1.15)
        self.findings(status=0)
        self.assertIn("slower by", self.findings("--min-effect", 10, status=1)[0][0])
        self.findings("--min-effect", 10, "--alpha", 1e-9, status=0)
        self.slow_down(1.15, "yardstick_seconds")
        self.assertIn("so was the machine", self.findings("--min-effect", 10, status=0)[0][0])
        self.slow_down(3)
        self.slow_down(3, "yardstick_seconds")
        self.assertIn("### Undecided", self.jetbench("compare old.h5 new.h5").stdout)

    def test_an_untimed_run_that_takes_far_longer_is_undecided(self):
        with self.opened() as file:
            file["runs/timed"][0] = 0
            file["runs/cpu_seconds"][0] = 100
        self.assertEqual(self.json("compare old.h5 new.h5")["undecided"], 1)

    def test_a_slowdown_among_fifty_rows_is_found_or_undecided(self):
        grids = ", ".join(map(str, range(4, 54)))
        for repeats, factor, status, title in [
            (7, 1.5, 1, "REGRESSION in 1 of 50"),
            (5, 1.5, 0, "Undecided: 1 of 50"),
            (2, 1.5, 0, "Undecided: 1 of 50"),
            (2, 100, 1, "REGRESSION in 1 of 50"),
        ]:
            sweep = f"[sweep]\nmin_seconds = 1e-9\nmin_repeats = {repeats}\n[study t]\n"
            sweep += f"case = translation\nmethods = jet1\nt_final = 0.01\nn = {grids}\n"
            if sweep != self.read("s.ini"):
                self.jetbench("sweep --output out", self.write("s.ini", sweep), env={"PATH": ""})
            for name, slowdown in ("old.h5", 1), ("new.h5", factor):
                shutil.copy(self.folder / "out/results.h5", self.folder / name)
                with self.opened(name) as file:
                    times = np.random.default_rng(int(slowdown)).normal(1, 0.01, 50 * repeats)
                    times[:repeats] *= slowdown
                    file["samples/cpu_seconds"][:] = times
                    file["samples/yardstick_seconds"][:] = 1
            self.assertIn(title, self.jetbench("compare old.h5 new.h5", status=status).stdout)

    def test_other_machines_and_settings_are_not_compared_silently(self):
        self.slow_down(2)
        with self.opened() as file:
            file["provenance"].attrs["cpu"] = "another"
        self.assertIn("not compared", self.findings(status=0)[1][0])
        self.assertIn("times were not compared", self.jetbench("compare old.h5 new.h5").stdout)
        self.assertIn("all the same", self.findings("--force-time", status=1)[1][0])
        with self.opened() as file:
            file["runs/threads"][0] = 7
        self.assertIn("threads differs", self.findings("--force-time", status=0)[0][0])

    def test_a_race_pairs_its_samples(self):
        self.jetbench("race --rounds 6 --output .", JETBENCH, JETBENCH, "s.ini")
        for name, seconds in (("old.h5", 1), ("new.h5", 1.1)):
            with self.opened(name) as file:
                self.assertEqual(list(file["runs/sample_count"]), [6, 6, 0])
                file["samples/cpu_seconds"][:] = seconds * 2.0 ** np.arange(12)
        self.assertEqual(self.findings(status=1)[0][:2], ["slower by 10%"] * 2)

    def test_exports_are_strict_json(self):
        rows = strict_json(self.jetbench("export new.h5 --format google-benchmark").stdout)[
            "benchmarks"
        ]
        self.assertEqual([row["repetition_index"] for row in rows[:12]], list(range(12)))
        self.assertEqual({row["run_type"] for row in rows}, {"iteration"})
        self.assertTrue(rows[-1]["error_occurred"])
        rows = strict_json(self.jetbench("export new.h5 --format github-action").stdout)
        self.assertEqual(len({row["name"] for row in rows}), 4)
        for row in rows:
            self.assertIsInstance(row["value"], float)
            self.assertLessEqual(set(row), {"name", "unit", "value", "range", "extra"})

    def test_history_is_keyed_by_commit_and_machine(self):
        for commit, machine in ("a", "m"), ("b", "m"), ("a", "m"), ("a", "n"):
            self.jetbench(f"history new.h5 --output h --commit {commit} --machine {machine}")
        entries = strict_json(self.read("h/history.json"))["entries"]
        self.assertEqual(
            [entry["commit"] + entry["machine"] for entry in entries], ["am", "bm", "an"]
        )
        self.assertEqual(len(list(self.folder.glob("h/trend-*.png"))), 4)
        self.write("h/history.json", "{\n broken")
        self.refused("history new.h5 --output h", "history.json:2")
        self.assertEqual(self.read("h/history.json"), "{\n broken")

    def test_an_empty_name_does_not_make_entries_replace_each_other(self):
        for commit in "ab":
            with self.opened("new.h5") as file:
                file["provenance"].attrs.modify("commit", commit)
            done = self.jetbench("history new.h5 --output h --commit", "")
            self.assertIn("--commit is empty", done.stderr)
        entries = strict_json(self.read("h/history.json"))["entries"]
        self.assertEqual([entry["commit"] for entry in entries], ["a", "b"])

    def test_a_commit_is_labelled_by_its_name(self):
        labels = {
            "5%fast": "5%fast",
            "größer-ändern": "größer-ändern",
            "0123456789-dirty": "0123456+",
        }
        labels["é" * 17] = "é" * 16 + "..."
        for commit in labels:
            self.jetbench("history new.h5 --output h --commit", commit)
        figure = next(self.folder.glob("h/trend-*-time.svg")).read_text()
        for label in labels.values():
            self.assertIn(f">{label}<", figure)

    def test_overlapping_pushes_both_reach_the_history_branch(self):
        def git(line):
            return subprocess.check_output(["git", *line.split()], cwd=self.folder, text=True)

        git("init -q --bare remote")
        pushes = []
        for name in "ab":
            git(f"init -q {name}")
            git(f"-C {name} config user.name test")
            git(f"-C {name} config user.email test@example.com")
            git(f"-C {name} commit -q --allow-empty -m {name}")
            shutil.copy(self.folder / "new.h5", self.folder / name)
            with self.opened(f"{name}/new.h5") as file:
                file["provenance"].attrs["commit"] = name
        for name in "ab":
            command = [ROOT / "tools/publish-history", JETBENCH, "new.h5", "page", "../remote"]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            pushes.append(subprocess.Popen(command, cwd=self.folder / name, **quiet))
        self.assertEqual([push.wait() for push in pushes], [0, 0])
        entries = strict_json(git("-C remote show perf-history:history.json"))["entries"]
        self.assertEqual(sorted(entry["commit"] for entry in entries), ["a", "b"])
        self.assertIn("History", self.read("a/page/history.html"))

    def test_errors_have_not_risen_since_they_were_recorded(self):
        self.jetbench("sweep --output now", ROOT / "tests/errors.ini", env={"PATH": ""})
        self.jetbench("compare --errors-only", ROOT / "tests/errors.h5", "now/results.h5")
