"""`list` and `run`."""

import os
import pty
import subprocess

import h5py
import numpy as np
from harness import JETBENCH, LINE, ProgramTest

JET5 = "run --case vortex --scheme jet5 --n 35"


class Run(ProgramTest):
    def test_list_names_every_scheme_and_case(self):
        listing = self.json("list")
        schemes = {scheme["name"] for scheme in listing["schemes"]}
        self.assertLessEqual({"jet1", "jet3-fd", "jet5", "upwind", "fd5", "weno3"}, schemes)
        for case in listing["cases"]:
            self.assertEqual(
                self.jetbench("run --scheme jet3 --n 6 --case", case["name"]).stderr, ""
            )

    def test_json_has_the_promised_fields(self):
        slowest = self.json("list")["isa"][0]
        run = self.json(JET5 + " --threads 2 --isa", slowest)
        expected = {
            "scheme": "jet5",
            "case": "vortex",
            "n": 35,
            "steps": 35,
            "dt": 1 / 35,
            "threads": 2,
            "isa": slowest,
            "status": "ok",
        }
        self.assertEqual({key: run[key] for key in expected}, expected)
        self.assertAlmostEqual(run["error_linf"], 9.7619e-5, delta=1e-9)
        for key in ("error_l2", "error_l1", "wall_seconds", "cpu_seconds", "memory_bytes"):
            self.assertGreater(run[key], 0)

    def test_the_step_follows_the_conventions(self):
        for flags, steps in [
            ("--scheme upwind --n 20", 29),
            ("--scheme jet1 --n 49 --cfl 0.7", 70),
            ("--scheme jet1 --n 10x30", 30),
            ("--scheme jet1 --n 20 --cfl 1000", 1),
            ("--scheme jet1 --n 20 --steps 7", 7),
            ("--scheme jet1 --n 8 --dt-power 5/3 --t-final 2", 64),
        ]:
            with self.subTest(flags):
                self.assertEqual(self.json("run --case vortex " + flags)["steps"], steps)

    def test_the_error_is_right_at_any_time(self):
        coarse, fine = (
            self.json("run --case vortex --scheme jet5 --t-final 0.5 --n", n) for n in (24, 48)
        )
        self.assertGreater(coarse["error_linf"] / fine["error_linf"], 20)
        self.assertLess(fine["reference_error"], 1e-6 * fine["error_linf"])
        slow = self.json("run --case vortex --scheme jet5 --n 24 --set period=2")
        self.assertEqual(slow["parameters"], "period=2")
        self.assertGreater(slow["error_linf"], 5 * coarse["error_linf"])

    def test_a_blow_up_is_never_a_small_error(self):
        run = self.json("run --case vortex --scheme upwind --n 60 --cfl 4 --output f.h5", status=1)
        self.assertEqual((run["status"], run["error_linf"]), ("diverged", None))
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_bad_usage_is_explained(self):
        for flags, words in [
            ("--scheme wneo5", "did you mean 'weno5'"),
            ("--case vortx", "did you mean 'vortex'"),
            ("--case none.ini", "No such file"),
            ("--n 0", "whole number"),
            ("--n 10x", "NXxNY"),
            ("--n 4x4x4", "is 2-D"),
            ("--n 2000000", "of memory"),
            ("--cfl -1", "must be positive"),
            ("--cfl nan", "finite number"),
            ("--cfl 1e-30", "time steps"),
            ("--cfl 1 --steps 3", "not both"),
            ("--cfll 1", "did you mean '--cfl'"),
            ("--cfl", "needs a value"),
            ("--set perod=2", "did you mean 'period'"),
            ("--set period=0", "infinite"),
            ("--rk rk44", "did you mean 'rk4'"),
            ("--isa avx", "did you mean 'avx2'"),
            ("--threads 0", "whole number"),
            ("--output missing/f.h5", "cannot write"),
            ("extra", "unexpected argument"),
        ]:
            with self.subTest(flags):
                self.refused(f"{JET5} {flags}", words)
        self.refused("run --case vortex --n 5", "--scheme is required")
        self.refused("rnu", "did you mean 'run'")

    def test_a_long_run_shows_itself(self):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        line = "run --case translation --scheme jet1 --n 4 --steps 1e12 --threads 1"
        live, logged = (
            subprocess.Popen([JETBENCH, *line.split()], stderr=errors, text=True)
            for errors in (terminal, subprocess.PIPE)
        )
        os.close(terminal)
        with live, logged:
            try:
                shown = ""
                while shown.count(" left") < 2:
                    shown += os.read(screen, 200).decode()
                live.kill()
                first = logged.stderr.readline()
            finally:
                live.kill()
                logged.kill()
        progress = r"solving, step \d+ of 1000000000000, 0%, about \d+ \w+ left"
        self.assertRegex(shown, f"\r\033\\[K{progress}\r")
        self.assertNotIn("\n", shown)
        self.assertRegex(first, r"^jetbench: \w+, .*(left|so far)\n")

    def test_checking_and_measuring_come_to_an_end(self):
        self.write("fast.ini", LINE + "source = sin(1e9*t)\n")
        run = self.json("run --case fast.ini --scheme jet3 --n 4")
        self.assertIsNone(run["error_linf"])
        self.assertIn("unknown: the problem's formulas change too often", run["warnings"][-1])
        run = self.json("run --case translation --scheme jet3 --n 4 --t-final 1e12 --steps 1")
        self.assertIsNotNone(run["error_linf"])
        self.assertIn("whether `exact` solves the problem is unknown", run["warnings"][-1])

    def test_fields_have_their_axes(self):
        run = self.json("run --case vortex --scheme jet5 --n 24x16 --output f.h5")
        with h5py.File(self.folder / "f.h5") as file:
            phi = file["phi"]
            self.assertEqual([axis[0].name for axis in phi.dims], ["/t", "/y", "/x"])
            self.assertEqual(list(file["t"]), [0, 1])
            exact = np.outer(np.cos(4 * np.pi * file["y"][:]), np.cos(2 * np.pi * file["x"][:]))
            self.assertLess(abs(phi[0] - exact).max(), 1e-14)
            self.assertAlmostEqual(abs(phi[-1] - exact).max(), run["error_linf"], delta=1e-13)
