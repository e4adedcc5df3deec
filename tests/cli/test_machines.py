"""Launchers, OpenMP's settings and gnuplots that other people have."""

import os
import shutil

from harness import ProgramTest

RUN = "run --case vortex --scheme jet3 --n 8 --output f.h5"
SWEEP = "[sweep]\nmin_seconds = 1e-6\n[study a]\ncase = vortex\nmethods = jet3\nn = 8\n"


class Machines(ProgramTest):
    def test_tasks_that_form_no_team_are_refused(self):
        for variables in [
            {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"},
            {"SLURM_PROCID": "3"},
            {"PMI_SIZE": "4"},
        ]:
            with self.subTest(variables):
                said = self.jetbench(RUN, status=2, env=variables).stderr
                self.assertIn("4 tasks", said)
                self.assertIn(next(iter(variables)), said)
                self.assertEqual(list(self.folder.iterdir()), [])

    def test_a_lone_process_in_an_allocation_runs(self):
        for variables in [
            {"SLURM_NTASKS": "4", "SLURM_PROCID": "0"},  # a batch script
            {"SLURM_NTASKS": "4", "SLURM_STEP_NUM_TASKS": "1"},
            {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PTY_PORT": "1"},
            {"SLURM_STEP_NUM_TASKS": "4", "PMIX_RANK": "2", "JETBENCH_ALONE": "1"},
        ]:
            with self.subTest(variables):
                self.assertEqual(self.json(RUN, env=variables)["ranks"], 1)

    def test_a_run_keeps_its_threads_under_omp_dynamic(self):
        threads = os.cpu_count() + 1
        line = f"run --case vortex --scheme jet5 --n {max(64, 4 * threads)} --steps 2"
        line += f" --t-final 0.01 --no-reference --threads {threads}"
        dynamic = self.json(line, env={"OMP_DYNAMIC": "true"})
        self.assertEqual(dynamic["threads_used"], self.json(line)["threads_used"])

    def gnuplot_that(self, command):
        script = f'#!/bin/sh\n{command}\nexec {shutil.which("gnuplot")} "$@"\n'
        os.chmod(self.folder / self.write("bin/gnuplot", script), 0o755)
        return {"PATH": f"{self.folder}/bin:{os.environ['PATH']}"}

    def test_a_gnuplot_without_cairo_still_draws_the_page(self):
        environment = self.gnuplot_that("sed -i s/cairo/lacking/ render.gp")
        self.write("s.ini", SWEEP)
        said = self.jetbench("sweep s.ini --output out", env=environment).stderr
        self.assertEqual(said.count("without cairo"), 2, said)
        drawn = {path.suffix for path in self.folder.glob("out/a-work-precision.*")}
        self.assertEqual(drawn, {".svg"})
        self.assertIn("image/svg+xml", self.read("out/report.html"))
        self.assertIn("a-work-precision.svg", self.read("out/report.md"))
        self.jetbench(RUN)
        self.assertIn("cairo", self.jetbench("plot f.h5", status=1, env=environment).stderr)

    def test_gnuplot_6_tells_of_a_missing_terminal_before_its_last_error(self):
        warning = "echo warning: unknown or ambiguous terminal type; echo unexpected token: size"
        self.jetbench(RUN)
        done = self.jetbench("plot f.h5", status=1, env=self.gnuplot_that(warning + "; exit 1"))
        self.assertIn("without cairo", done.stderr)

    def test_the_page_says_why_a_figure_is_missing(self):
        self.write("s.ini", SWEEP)
        self.jetbench("sweep s.ini --output out", env=self.gnuplot_that("echo no fonts; exit 127"))
        self.assertIn("(gnuplot said: no fonts)", self.read("out/report.html"))
