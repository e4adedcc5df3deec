"""Several processes on this machine, talking through shared memory.

JETBENCH_MPI_ALL=1 tries every scheme on every layout and rank count, not a rotating choice.
"""

import itertools
import os
import re
import shutil
import signal
import subprocess
import time
import unittest

import h5py
import numpy as np
from flows import FlowTest
from harness import JETBENCH, LINE, VORTEX

BOX = """[domain]
x = 0, 1
y = 0, 1
z = 0, 1
boundary_x = inflow
boundary_y = wall
boundary_z = neumann, outflow
[velocity]
u = cos(9*t)
v = sin(pi*y)*sin(x + z)/2
w = 0.7
[solution]
initial = sin(x + 2*y + 3*z)
inflow = sin(x + 2*y + 3*z - t)
exact = 0
neumann_z = 3*cos(x + 2*y - t)
t_final = 1
"""
ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_plm": "isolated",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "HWLOC_PLUGINS_PATH": os.devnull,  # looking for graphics cards takes a third of a short run
    "ASAN_OPTIONS": "detect_leaks=0:exitcode=99",  # Open MPI leaks at start-up
}


@unittest.skipUnless(os.environ.get("JETBENCH_HAS_MPI") and shutil.which("mpirun"), "no MPI")
class Ranks(FlowTest):
    def on(self, ranks):
        return {
            "before": ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", str(ranks)],
            "env": ENVIRONMENT,
        }

    def stored(self, name):
        with h5py.File(self.folder / name) as file:
            return {key: item[:].tobytes() for key, item in file.items() if key != "snapshots"}

    def expect_same(self, line, ranks, is_measured=True):
        line += " --derivatives --output "
        alone, split = self.json(line + "one.h5"), self.json(line + "many.h5", **self.on(ranks))
        self.assertEqual(self.stored("many.h5"), self.stored("one.h5"))
        self.assertEqual(split["ranks"], ranks if split["dims"] > 1 else 1)
        for key in ("error_linf", "error_sampled", "error_gradient", "overshoot", "limited"):
            self.assertEqual(split[key], alone[key])
        for key in ("error_l2", "error_sampled_l1") * is_measured:
            self.assertAlmostEqual(split[key], alone[key], delta=1e-14)
        return split

    def test_fields_are_the_same_bits(self):
        self.write("box.ini", BOX)
        self.write(
            "line.ini",
            LINE,
        )
        layouts = [
            (2, "vortex --n 13x31"),
            (3, "box.ini --n 7x8x30"),
            (2, "manufactured --n 11x30"),
            (3, "deformation3d --set period=0.15 --n 6x5x17"),
            (1, "line.ini --n 20"),
        ]
        trials = [
            (scheme, layout)
            for scheme in self.json("list")["schemes"]
            for dims, layout in layouts
            if dims in scheme["dimensions"] and scheme["team"] and scheme["name"] != "mpdata"
        ]
        everything = os.environ.get("JETBENCH_MPI_ALL")
        stride = 7 if os.environ.get("JETBENCH_IS_SANITIZED") else 3
        chosen = (
            itertools.product(trials, (2, 3, 4))
            if everything
            else zip(trials[::stride], itertools.cycle((2, 3, 4)))
        )
        for (scheme, layout), ranks in chosen:
            with self.subTest(scheme=scheme["name"], layout=layout, ranks=ranks):
                cfl = 2.5 if scheme["jet"] else min(0.5, scheme["cfl"] / 2)
                # A rank must hold its whole closure, or its whole halo.
                is_wide = scheme["name"] in ("fd7", "fd9", "lagrange5", "tvd", "ppm", "mpdata-fct")
                case = re.sub(r"x\d+$", "x50", layout) if is_wide else layout
                t_final = 0.15 * min(1, 2 * cfl)  # so that short steps are no more in number
                self.expect_same(
                    f"run --case {case} --scheme {scheme['name']} --cfl {cfl} --t-final {t_final}",
                    ranks,
                )

    def test_a_scheme_that_cannot_be_split_says_so(self):
        for scheme in ("spline5", "fourier"):
            done = self.jetbench(
                "run --case vortex --n 16 --scheme", scheme, status=2, **self.on(2)
            )
            self.assertRegex(done.stderr, f"{scheme}.*process")

    def test_the_limiter_gives_the_same_bits(self):
        for flags in ("jet5 --cfl 2.6 --limiter bounds", "jet3-avg --cfl 0.9"):
            split = self.expect_same(
                f"run --case cellular --n 22x24 --t-final 1.5 --scheme {flags}", 3
            )
            self.assertGreater(split["limited"], 0)

    def test_mass_is_kept_with_the_same_bits(self):
        for flags in (
            "cellular --scheme lagrange3 --cfl 2.6 --limiter conservative",
            "cellular --scheme jet3 --limiter conservative",
            "cellular --scheme ppm --cfl 9",
            "cone --scheme mpdata",
        ):
            split = self.expect_same(f"run --n 22x36 --t-final 1.5 --case {flags}", 3)
            self.assertLess(abs(split["mass_change"]), 1e-13)

    def test_large_grids_exchange_once_a_step(self):
        self.write("mixed.ini", VORTEX.replace("* sin(2*pi*y)", "* sin(2*pi*(x + y))"))
        fused = self.expect_same(
            "run --case mixed.ini --scheme weno5 --n 1000x121 --t-final 0.005 --threads 2", 3
        )
        staged = self.expect_same("run --case swirl --scheme weno5 --n 32 --t-final 0.1", 2)
        self.assertEqual((fused["halo_messages"], staged["halo_messages"]), (2, 12))

    def test_galerkin_stages_are_fused_beside_open_sides_too(self):
        line = "run --case manufactured --scheme dg5 --n 200x61 --t-final 0.001 --no-reference"
        self.assertIn(
            "fused-stages", self.expect_same(line + " --threads 1", 2, False)["techniques"]
        )

    def test_coarse_feet_are_the_same_bits(self):
        axes = {
            "t": (np.arange(12) / 11, {}),
            "y": (np.arange(400) / 400, {}),
            "x": (np.arange(8) / 8, {}),
        }
        shear = ("t y x", lambda t, y, x: 0.5 + np.sin(2 * np.pi * y + t) / 4, {})
        self.save("d.nc", axes, {"u": shear, "v": shear})
        self.case(
            "file = d.nc|u = u|v = v",
            "initial = sin(2*pi*(x + y))|t_final = 1",
            "boundary = periodic",
        )
        for case in ("vortex --n 70x100", "c.ini --n 128x1500"):
            line = f"run --case {case} --scheme jet3 --feet coarse --t-final 0.01 --no-reference"
            self.assertGreater(self.expect_same(line, 3, False)["feet_expanded"], 0.5)

    def test_a_pushed_velocity_and_tracers_give_the_same_bits(self):
        line = "run --case double-gyre --scheme jet5 --n 40x30 --t-final 0.3 --velocity pushed"
        split = self.expect_same(line + " --tracers 2 --no-reference", 3, False)
        self.assertGreater(split["feet_expanded"], 0.5)

    def test_the_example_of_a_host_gives_the_same_bits(self):
        program = os.path.join(os.path.dirname(JETBENCH), "examples", "mpi_host")
        alone, split = (
            subprocess.check_output(
                [*self.on(ranks)["before"], program], env={**os.environ, **ENVIRONMENT}, text=True
            )
            for ranks in (1, 3)
        )
        self.assertEqual(split, alone)
        errors = [float(line.split()[-1]) for line in split.splitlines()]
        self.assertTrue(len(errors) == 2 and 0 < max(errors) < 2e-3, split)

    def test_a_restart_may_change_the_ranks(self):
        line = "run --case vortex --scheme jet5 --n 14x19 --snapshots 4 --output "
        self.jetbench(line + "whole.h5")
        self.jetbench(line + "a.h5 --checkpoint c.h5 --checkpoint-every 11", **self.on(3))
        self.jetbench("run --restart c.h5 --output b.h5", **self.on(2))
        self.assertEqual(self.stored("b.h5"), self.stored("whole.h5"))

    def test_a_task_that_mpi_leaves_alone_is_refused(self):
        line = "run --case vortex --scheme jet3 --n 8"
        said = self.jetbench(line, status=2, env={**ENVIRONMENT, "PMIX_RANK": "1"}).stderr
        self.assertIn("at least 2 tasks (PMIX_RANK=1)", said)

    def test_mpirun_passes_on_the_signal_to_stop(self):
        line = "run --case vortex --scheme fd3 --n 200 --steps 1e9 --checkpoint c.h5 --output f.h5"
        with subprocess.Popen(
            [*self.on(2)["before"], JETBENCH, *line.split()],
            cwd=self.folder,
            env={**os.environ, **ENVIRONMENT, "SLURM_STEP_NUM_TASKS": "1"},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ) as launcher:
            while launcher.poll() is None and not (self.folder / "f.h5.partial").exists():
                time.sleep(0.01)
            launcher.send_signal(signal.SIGUSR1)
        self.assertEqual(launcher.returncode, 1)
        with h5py.File(self.folder / "c.h5") as file:
            self.assertLess(file.attrs["step"], 1e9)

    def test_a_sweep_gives_the_same_errors(self):
        self.write(
            "s.ini",
            "[sweep]\nmin_seconds = 1e-6\n[study a]\ncase = vortex\nmethods = jet3, fd5\nn = 16\n"
            "[study b]\nkind = search\ncase = vortex\nmethods = fd5\ntarget = 0.2\n",
        )
        self.jetbench("sweep s.ini --output one")
        self.jetbench("sweep s.ini --output many", **self.on(3))
        self.assertIn(
            "ranks differs",
            self.jetbench("compare one/results.h5 many/results.h5 --force-time").stdout,
        )

    def test_an_error_ends_all_with_one_message(self):
        self.write("pole.ini", VORTEX.replace("initial = ", "initial = 1/(y - 0.5) + "))
        for flags, status, words in [
            ("--case vortex --scheme jet3 --n 12 --cfl 6", 2, "split is too fine"),
            ("--case vortx --scheme jet3 --n 12", 2, "did you mean"),
            ("--case pole.ini --scheme jet3 --n 12", 2, "undefined at x = 0, y = 0.5"),
            ("--case vortex --scheme jet3 --n 12 --output none/f.h5", 2, "cannot write"),
            ("--case vortex --scheme upwind --n 60 --cfl 4", 1, "diverged"),
        ]:
            with self.subTest(words):
                said = self.jetbench("run " + flags, status=status, **self.on(3)).stderr
                # Open MPI's own lines may name the program too, but never begin with the cause.
                ours = re.findall(f"^jetbench: (?!warning: ).*{words}", said, re.MULTILINE)
                self.assertEqual(len(ours), 1, said)

    def test_each_rank_reads_its_part_of_a_gridded_flow(self):
        rough = np.random.default_rng(3).normal(size=(14, 400, 8)) / 50
        rough[:, 300:310, 2:4] = np.nan
        axes = {
            "t": (np.arange(14) / 13, {}),
            "y": (np.arange(400) / 400, {}),
            "x": (np.arange(8) / 8, {}),
        }
        self.save("d.nc", axes, {"u": ("t y x", rough, {}), "v": ("t y x", 0.3 + rough / 100, {})})
        solution = "initial = sin(2*pi*(x + y))|inflow = 0|t_final = 1"
        for scheme, boundary, ranks in [("jet3", "periodic", 3), ("weno5", "inflow", 2)]:
            line = self.case(
                "file = d.nc|u = u|v = v|missing = 0", solution, f"boundary = {boundary}"
            )
            line += f" --scheme {scheme} --n 8x48 --no-reference --output "
            alone, split = self.json(line + "one.h5"), self.json(line + "many.h5", **self.on(ranks))
            self.assertEqual(self.stored("many.h5"), self.stored("one.h5"))
            for key in ("data", "max_speed", "warnings"):
                self.assertEqual(split[key], alone[key])
        self.write("s.ini", "[study a]\ncase = c.ini\nkind = velocity\n")
        self.jetbench("sweep s.ini --output out", **self.on(2))
