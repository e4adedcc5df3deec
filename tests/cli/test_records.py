"""Long records of a flow, restarts on them, and `inspect`."""

import json
import os
import subprocess
import sys
import unittest

import h5py
import numpy as np
from flows import LAT, LON, METRES, SPEED, FlowTest
from harness import JETBENCH

UV = "file = d.nc|u = u|v = v"
# A child starts with the peak memory of the process that forked it, so a small one does that.
PRINT_PEAK = """import os, sys
print(os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)[2].ru_maxrss)"""


class Records(FlowTest):
    def record(self, snapshots, odd_one=-1):
        """The flow crosses the domain in ten snapshots."""
        side, single = (np.linspace(0, 1, 128), {}), {"dtype": "f4"}
        u = ("t y x", lambda t, y, x: np.sin(6 * y + t / 9) / 40 + (t == odd_one) / 1e4, single)
        v = ("t y x", lambda t, y, x: 0.1 + np.cos(6 * x) / 40, single)
        axes = {"t": (np.arange(snapshots), {}), "y": side, "x": side}
        self.save("d.nc", axes, {"u": u, "v": v}, chunksizes=(1, 128, 128))
        return self.case(
            UV,
            f"initial = sin(6*x)|inflow = 0|t_final = {snapshots - 1}",
            "x = 0.2, 1|boundary_x = inflow",
        )

    @unittest.skipIf(os.environ.get("JETBENCH_IS_SANITIZED"), "freed memory is held back")
    def test_memory_is_level_on_a_record_ten_times_as_long(self):
        peaks = []
        for snapshots in (20, 200):  # 5 and 52 MB as doubles
            line = self.record(snapshots) + " --scheme fd3 --n 24"
            done = subprocess.run(
                [sys.executable, "-S", "-c", PRINT_PEAK, JETBENCH, *line.split()],
                cwd=self.folder,
                capture_output=True,
                text=True,
                check=True,
            )
            self.assertRegex(done.stdout, r"status +ok")
            peaks.append(int(done.stdout.split()[-1]))
        self.assertLess(peaks[1] - peaks[0], 5000, peaks)  # kB

    def test_a_restart_goes_on_further_and_notices_other_data(self):
        line = self.record(20) + " --scheme jet3 --n 10 --no-reference"
        self.jetbench(line + " --t-final 18 --steps 18 --output whole.h5")
        self.jetbench(line + " --t-final 9 --steps 9 --checkpoint c.h5")
        further = "--t-final 18 --steps 18 --checkpoint e.h5"
        self.jetbench(f"run --restart c.h5 {further} --output f.h5 --snapshots 1")
        self.assert_near(self.field(), self.field("whole.h5"), 0)
        self.record(20, odd_one=5)
        self.refused("run --restart c.h5", "data is not the same")

    def test_a_checkpoint_of_version_1_knows_its_data(self):
        x = np.arange(8) / 8
        self.save("d.nc", {"x": (x, {})}, {"u": ("x", 1 + x * (1 - x), {})})
        line = self.case("file = d.nc|u = u", "initial = sin(2*pi*x)|t_final = 0.5", "x = 0, 1")
        self.jetbench(line + " --scheme jet3 --n 8 --checkpoint c.h5")
        with h5py.File(self.folder / "c.h5", "r+") as file:
            settings = json.loads(file.attrs["settings"])
            settings["data"] = "37cb79df946f04e7"  # what commit 89b511c wrote for these data
            file.attrs.update(format_version=1, settings=json.dumps(settings))
        self.jetbench("run --restart c.h5 --checkpoint e.h5")
        self.save("d.nc", {"x": (x, {})}, {"u": ("x", 1 + x * (1 - x) / 2, {})})
        self.refused("run --restart c.h5", "data is not the same")

    def suggested(self, files):
        done = self.jetbench("inspect", *files)
        self.write("elsewhere/c.ini", done.stdout)
        run = self.json("run --case elsewhere/c.ini --scheme jet3 --n 16")
        self.assertLess(run["error_l2"], 0.05)
        return done.stdout

    def test_inspect_on_the_globe(self):
        axes = {
            "time": ([-6, 0, 6], {"units": "hours since 2016-01-14", "calendar": "noleap"}),
            "level": ([850, 500], {"units": "hPa"}),
            "lat": (np.linspace(90, -90, 19), LAT),
            "lon": (np.arange(0, 360, 10), LON),
        }
        names = ["east, [1] #a.nc", "north.nc"]
        for name, key, side in zip(names, ("first", "second"), ("east", "north")):
            wind = {**SPEED, "standard_name": f"{side}ward_wind"}
            self.save(name, axes, {key: ("time level lat lon", lambda t, p, y, x: p / 50, wind)})
        text = self.suggested(names)
        for words in [
            "first (time=3, level=2, lat=19, lon=36): 10 to 17 m s-1; eastward_wind",
            "time (t, 3): -6 to 6 hours since 2016-01-14 (2016-01-13T18:00:00 to",
            "y = -80, 80\nboundary = inflow\nboundary_x = periodic",
            "u = first\nv = second\nselect = level=850\n",
        ]:
            self.assertIn(words, text)
        alone = self.jetbench("inspect north.nc")
        self.assertIn("second (", alone.stdout)
        self.assertIn("no case", alone.stderr)

    def test_inspect_on_a_sea_with_land_and_odd_attributes(self):
        side = (np.linspace(0, 9, 10), {"Unit": "km"})
        current = {"Unit": "cm/s", "_FillValue": -999.0}
        variables = {
            "uo": ("y x", lambda y, x: np.where(x + y > 15, -999, 20.0), current),
            "vo": ("y x", 5.0, current),
            "ssh_x": ("y x", 0.0, METRES),
            "ssh_y": ("y x", 0.0, METRES),
        }
        self.save("d.nc", {"y": side, "x": side}, variables, "NETCDF3_CLASSIC")
        text = self.suggested(["d.nc"])
        for words in (
            "6% missing",
            "u = uo",
            "units = cm/s",
            "coordinate_units = km",
            "missing = 0",
        ):
            self.assertIn(words, text)
