"""Characteristic maps and plain tracing, in runs and rankings; and fields on another grid."""

import h5py
import numpy as np
from harness import ProgramTest

STIRRED = "run --case cellular --scheme {} --n 16 --brief"


class Deferred(ProgramTest):
    def test_a_coarse_map_resolves_long_stirring_and_reports_its_maps(self):
        run = self.json(STIRRED.format("map5"), "--t-final", "1")
        self.assertLess(run["error_sampled"], 1e-3)
        self.assertGreater(run["maps"], 2)
        self.assertEqual(self.json(STIRRED.format("jet3"))["maps"], 0)

    def test_slopes_are_right_in_data_with_a_singular_point(self):
        """The initial field is a distance, and a shape is measured by its gradient."""
        for scheme in ("map5", "trace"):
            run = self.json(f"run --case single-vortex --t-final 0.3 --n 24 --scheme {scheme}")
            self.assertLess(run["symmetric_difference"], 1e-5)

    def test_a_restart_keeps_the_bits_of_every_tracer(self):
        for scheme in ("map3", "trace"):
            line = STIRRED.format(scheme) + " --tracers 2"
            self.json(line, *"--t-final 1 --steps 16 --output whole.h5 --output-cells 24".split())
            self.json(line, *"--t-final 0.5 --steps 8 --checkpoint half.h5".split())
            rest = "--t-final 1 --steps 16 --output rest.h5 --snapshots 1 --output-cells 24"
            self.json(f"run --restart half.h5 {rest}")
            with h5py.File(self.folder / "whole.h5") as a, h5py.File(self.folder / "rest.h5") as b:
                for name in ("phi", "copy1"):
                    np.testing.assert_array_equal(a[name][-1], b[name][-1])
            (self.folder / "rest.h5").unlink()

    def test_fields_are_written_on_the_grid_of_the_outputs(self):
        for scheme in ("map3", "jet5"):
            line = f"run --case translation --scheme {scheme} --n 24 --t-final 0.3 --derivatives"
            self.json(line, "--output", "own.h5")
            self.json(line, "--output", "fine.h5", "--output-cells", "72")
            with h5py.File(self.folder / "own.h5") as a, h5py.File(self.folder / "fine.h5") as b:
                self.assertEqual(b["phi"].shape, (2, 72, 72))
                np.testing.assert_allclose(b["x"][::3], a["x"], atol=1e-14)
                for name in ("phi", "phi_x", "phi_y"):
                    np.testing.assert_allclose(b[name][:, ::3, ::3], a[name], atol=1e-10)

    def test_the_spectrum_of_all_schemes_leaves_them_out(self):
        schemes = {row["scheme"] for row in self.json("spectrum --samples 1")}
        self.assertIn("jet3", schemes)
        self.assertFalse(schemes & {"map3", "map5", "trace"})

    def rows(self, flags):
        line = "rank --case cellular --t-final 0.3 --target 1e-3 --budget 1 --measure nodes"
        return {row["scheme"]: row for row in self.json(f"{line} {flags}")}

    def test_they_race_only_for_outputs_and_are_measured_between_the_nodes(self):
        rows = self.rows("--schemes jet5,map5,trace")
        for name in ("map5", "trace"):
            self.assertEqual(rows[name]["status"], "excluded")
            self.assertIn("--outputs", str(rows[name]["notes"]))
        rows = self.rows("--schemes map3,trace --outputs 2 --output-cells 32 --bounded")
        for row in rows.values():
            self.assertTrue(row["place"] and row["error_sampled"] < 1e-3)
        rows = self.rows("--schemes map5,trace --outputs 2 --velocity pushed")
        self.assertEqual([rows["map5"]["place"], rows["trace"]["status"]], [1, "excluded"])
