"""Land in an initial field, in the output and in plots."""

import h5py
import numpy as np
from flows import METRES, SPEED, FlowTest

UV = "file = d.nc|u = u|v = v|missing = 0"
SALT = "file = d.nc|initial = salt|inflow = 35|t_final = 2"
FLAGS = " --scheme jet3 --n 20 --no-reference --output f.h5"
SIDE = np.arange(21.0)
LAND = np.broadcast_to(SIDE < 5, (21, 21))


class Land(FlowTest):
    def setUp(self):
        super().setUp()
        salt = np.where(LAND, np.nan, 35 + SIDE / 100)
        salt[10, 15] = np.nan  # a cloud
        variables = {
            "u": ("y x", np.where(LAND, np.nan, 0), SPEED),
            "v": ("y x", np.where(LAND, np.nan, 1), SPEED),
            "salt": ("y x", salt, {"units": "1e-3", "standard_name": "sea_water_salinity"}),
        }
        self.save("d.nc", {"y": (SIDE, METRES), "x": (SIDE, METRES)}, variables)

    def test_land_is_filled_from_the_sea_and_missing_in_the_output(self):
        self.refuses(UV, "'missing = nearest'", solution=SALT)
        self.jetbench(self.case(UV, SALT + "|missing = nearest") + FLAGS + " --derivatives")
        with h5py.File(self.folder / "f.h5") as file:
            for name in ("phi", "salt", "phi_x"):
                np.testing.assert_array_equal(np.isnan(file[name]), [LAND, LAND])
            self.assert_near(file["salt"][0, 3, 5:], 35 + SIDE[5:] / 100, 1e-9)
            self.assert_near(file["salt"][:, :, 5:], 35.1, 0.13)
            self.assertEqual(file["salt"].attrs["units"], "1e-3")
            self.assertEqual(file["phi"].attrs["standard_name"], "sea_water_salinity")
        self.assertIn('Name="salt"', self.read("f.xdmf"))
        self.jetbench("plot f.h5 --contours 35.1 --output p.svg")
        self.assertIn("salt (1e-3)", self.read("p.svg"))

    def test_a_restart_and_a_run_from_the_output_get_no_nan(self):
        line = self.case(UV, SALT + "|missing = nearest") + FLAGS
        self.jetbench(line.replace("f.h5", "whole.h5") + " --steps 4")
        self.jetbench(line + " --t-final 1 --steps 2 --checkpoint c.h5")
        with h5py.File(self.folder / "c.h5") as file:
            self.assertTrue(np.isfinite(file["jet"]).all())
        self.jetbench("run --restart c.h5 --t-final 2 --steps 4 --output e.h5 --snapshots 1")
        self.assert_near(self.field("e.h5"), self.field("whole.h5"), 0)
        self.jetbench(self.case(UV, SALT.replace("d.nc", "whole.h5")) + FLAGS + " --steps 4")
        self.assert_near(self.field()[8:], self.field("whole.h5")[8:], 1e-4)

    def test_what_counts_as_land(self):
        clouded = LAND.copy()
        clouded[10, 15] = True
        for velocity, solution, land in [
            (UV, "initial = x|t_final = 1", LAND),
            (UV.replace("= 0", "= 1"), "initial = x|t_final = 1", False),
            ("u = 0|v = 1", SALT + "|missing = nearest", clouded),
            ("u = 0|v = 1", SALT + "|missing = 35", False),
        ]:
            self.jetbench(self.case(velocity, solution) + FLAGS)
            np.testing.assert_array_equal(np.isnan(self.field()), land)

    def test_nearest_is_suggested_and_checked(self):
        self.assertRegex(
            self.jetbench("inspect d.nc").stdout, "initial = salt\n# missing = nearest"
        )
        self.refuses(UV.replace("= 0", "= nearest"), "c.ini:7", "for an initial field")
        self.refuses(UV, "a number or 'nearest'", solution=SALT + "|missing = closest")
        self.save("d.nc", {"x": (SIDE, METRES)}, {"salt": ("x", np.nan, {})})
        self.refuses("u = 1", "none is the nearest", solution=SALT + "|missing = nearest")
