"""Runs as a flow solver would make them: a pushed velocity, and outputs that are charged."""

import math

import h5py
from harness import LINE, ProgramTest

PUSHED = "run --case drift --t-final 0.25 --velocity pushed "
# In space every scheme is exact here, so the error is that of the extrapolation in time.
SLIDE = LINE.replace("u = 1", "u = cos(3*t + 1)")


class Pushed(ProgramTest):
    def test_the_error_in_time_is_of_the_push_order(self):
        line = f"run --case {self.write('slide.ini', SLIDE)} --scheme jet7 --n 32 --velocity pushed"
        for order in (1, 2, 3, 5):
            coarse, fine = (
                self.json(line, "--push-order", order, "--steps", steps) for steps in (40, 80)
            )
            self.assertEqual((fine["velocity"], fine["push_order"]), ("pushed", order))
            self.assertAlmostEqual(
                math.log2(coarse["error_linf"] / fine["error_linf"]), order, delta=0.25
            )

    def test_every_family_comes_near_its_error_on_the_known_flow(self):
        for scheme in ("jet3 --n 16", "spline3 --n 16", "weno5 --n 16", "dg3 --n 8"):
            line = f"run --case manufactured --t-final 0.2 --cfl 0.2 --scheme {scheme}"
            known, pushed = self.json(line), self.json(line + " --velocity pushed")
            self.assertEqual((known["velocity"], known["push_order"]), ("known", 0))
            self.assertNotEqual(pushed["error_sampled"], known["error_sampled"])
            self.assertAlmostEqual(pushed["error_sampled"] / known["error_sampled"], 1, delta=0.2)

    def test_every_scheme_can_be_ranked_between_sides(self):
        for case in ("doswell", "deformation3d"):
            line = f"rank --case {case} --t-final 0.01 --n 6 --velocity pushed --schemes dg5,dg7"
            self.assertEqual([row["status"] for row in self.json(line)], ["ok", "ok"])

    def test_a_steady_flow_counts_as_changing(self):
        line = "run --case cellular --scheme jet3 --n 12 --no-reference"
        self.assertIn("stored-feet", self.json(line)["techniques"])
        pushed = self.json(line + " --velocity pushed")
        self.assertNotIn("stored-feet", pushed.get("techniques", ""))

    def test_a_flow_without_a_past_starts_at_a_lower_order_and_says_so(self):
        case = self.write("root.ini", LINE.replace("u = 1", "u = 1 + sqrt(t)^3"))
        run = self.json(f"run --case {case} --scheme fd5 --n 64 --velocity pushed")
        self.assertIn("before t = 0", run["warnings"][0])
        self.assertLess(run["error_linf"], 2e-3)

    def test_a_restart_goes_on_to_the_bit_even_after_split_steps(self):
        for scheme in ("jet5", "fd5"):
            line = PUSHED + f"--scheme {scheme} --n 12 --steps 9 --times 0.05,0.21 --output a.h5"
            whole = self.json(line + " --checkpoint c.h5 --checkpoint-every 5")
            again = self.json("run --restart c.h5")
            for key in ("error_linf", "error_sampled", "velocity"):
                self.assertEqual(again[key], whole[key])
            self.refused("run --restart c.h5 --push-order 2", "push_order is not the same")


class Outputs(ProgramTest):
    def test_they_end_steps_and_change_nothing_else(self):
        line = "run --case vortex --t-final 0.3 --scheme spline3 --n 20"
        run = self.json(line + " --outputs 4 --output-cells 33")
        self.assertEqual((run["steps"], run["outputs"], run["output_cells"]), (8, 4, 33))
        self.assertEqual(run["error_linf"], self.json(line + " --steps 8")["error_linf"])
        self.assertEqual(self.json(line + " --output-cells 9")["outputs"], 1)

    def test_conflicts_name_both_flags(self):
        line = "run --case vortex --scheme jet3 --n 8 "
        self.refused(line + "--push-order 2", "--push-order needs --velocity pushed")
        self.refused(line + "--steps 10 --outputs 3", "--steps must be a multiple of --outputs")
        self.refused(line + "--brief --no-reference", "--no-reference or --brief")
        self.refused(line + "--velocity pushd", "did you mean 'pushed'")
        self.refused(line + "--velocity pushed --push-order 7", "1 to 6")
        self.refused(line + "--output-cells 6e7", "outputs on 60000000 cells", "memory")


class Sweeps(ProgramTest):
    SWEEP = """[method known]
scheme = fd3
velocity = known
[study both]
kind = convergence
case = drift
t_final = 0.25
velocity = pushed
push_order = 2
outputs = 2
methods = fd3, known
n = 12
"""

    def test_keys_are_the_flags(self):
        self.jetbench("sweep --output out", self.write("s.ini", self.SWEEP), env={"PATH": ""})
        run = self.json(PUSHED + "--push-order 2 --outputs 2 --scheme fd3 --n 12")
        with h5py.File(self.folder / "out/results.h5") as file:
            self.assertEqual(list(file["runs/velocity"]), [b"pushed", b"known"])
            self.assertEqual(file["runs/error_linf"][0], run["error_linf"])

    def test_a_conflict_names_its_line_and_both_keys(self):
        self.write("s.ini", self.SWEEP.replace("velocity = pushed\n", ""))
        self.refused("sweep s.ini --output out", "s.ini:4", "push_order needs velocity = pushed")
