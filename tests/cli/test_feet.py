"""`--feet`, and what must stay the same across a restart when feet or paths are reused."""

import h5py
from harness import LINE, ProgramTest


class Feet(ProgramTest):
    def stored(self, name):
        with h5py.File(self.folder / name) as file:
            return file["phi"][:].tobytes()

    def test_a_run_records_its_feet(self):
        line = "run --case vortex --scheme jet3 --n 64"
        traced, coarse = self.json(line), self.json(line + " --feet coarse")
        self.assertEqual((traced["feet"], traced["feet_expanded"]), ("traced", None))
        self.assertEqual(coarse["feet"], "coarse")
        self.assertGreater(coarse["feet_expanded"], 0.99)
        self.assertAlmostEqual(coarse["error_linf"] / traced["error_linf"], 1, delta=0.01)
        self.assertIn("100% of them", self.jetbench(line + " --feet coarse").stdout)

    def test_a_scheme_without_feet_says_so_and_a_typo_is_refused(self):
        run = self.json("run --case vortex --scheme fd3 --n 16 --feet coarse")
        self.assertEqual(run["feet"], "traced")
        self.assertIn("have feet", " ".join(run["warnings"]))
        self.refused("run --case vortex --scheme jet3 --n 16 --feet course", "'coarse'")

    def test_a_restart_gives_the_same_bits(self):
        for flags in (
            "--case vortex --scheme spline3 --n 64 --steps 30 --t-final 0.3 --feet coarse",
            "--case doswell --scheme jet5 --n 40 --steps 30",
            "--case doswell --scheme jet3 --n 70 --steps 30 --feet coarse",
        ):
            line = f"run {flags} --output "
            whole = self.json(line + "whole.h5 --threads 1")
            self.jetbench(line + "a.h5 --checkpoint c.h5 --checkpoint-every 17")
            again = self.json("run --restart c.h5 --output b.h5")
            self.assertEqual(self.stored("b.h5"), self.stored("whole.h5"))
            self.assertEqual(again["error_sampled_l1"], whole["error_sampled_l1"])
        self.refused("run --restart c.h5 --feet traced", "feet is not the same")

    def test_the_mean_sampled_error_sees_between_the_nodes(self):
        """Linear interpolation of sin(pi x) is off by (pi h)^2 / 12 times its size, on average."""
        self.write("still.ini", LINE.replace("u = 1", "u = 1e-9"))
        run = self.json("run --case still.ini --scheme jet1 --n 100")
        self.assertLess(run["error_l1"], 1e-9)
        self.assertAlmostEqual(run["error_sampled_l1"] / (3.14159 / 2500 / 6), 1, delta=0.01)
