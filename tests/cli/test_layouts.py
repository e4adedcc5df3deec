"""How files lay a flow out, what they leave out of it, and how they fail."""

import h5py
import numpy as np
from flows import LAT, LON, METRES, SPEED, FlowTest

UV = "file = d.nc|u = u|v = v"
SIDE = np.linspace(0, 100, 21)
SQUARE = {"y": (SIDE, METRES), "x": (SIDE, METRES)}
SECONDS = {"units": "seconds since 2000-01-01"}


def flow(dimensions, u=2.0, v=-1.0, **attributes):
    return {"u": (dimensions, u, {**SPEED, **attributes}), "v": (dimensions, v, SPEED)}


class Layouts(FlowTest):
    def test_a_file_for_each_component_and_time(self):
        """Each has its own epoch and packing, and the names do not sort by time."""
        for second in range(8, 13):
            times = {"time": ([0], {"units": f"seconds since 2000-01-01 00:00:{second}"})}
            packed = {**SPEED, "dtype": "i2", "scale_factor": second / 1000}
            self.save(f"data/u_{second}.nc", {**times, **SQUARE}, {"u": ("time y x", 100, packed)})
        self.save(
            "data/v.nc",
            {"time": (np.arange(7, 13), SECONDS), **SQUARE},
            {"v": ("time y x", -1, SPEED)},
        )
        keys = "file = data/u_*.nc, data/v.nc|u = u|v = v"
        self.assert_near(self.feet(keys, 4), [46, 54], 1e-2)
        self.assertIn("1 snapshots are left out", self.said)
        self.refuses("file = data/w_*.nc|u = u|v = v", "no file matches")
        self.write("data/u_copy.nc", (self.folder / "data/u_9.nc").read_bytes())
        self.refuses(keys, "comes twice", "u_9.nc")

    def test_files_that_do_not_belong_together(self):
        for words, epochs, depths in [
            ("cannot be compared", ("01-JAN-2020", "02-JAN-2020"), (0, 0)),
            ("at depth=500, but at depth=0", ("2020-01-01", "2020-01-02"), (0, 500)),
        ]:
            for i in range(2):
                axes = {
                    "time": ([i, 6], {"units": f"hours since {epochs[i]}"}),
                    "depth": ([depths[i]], METRES),
                    **SQUARE,
                }
                self.save(f"d{i}.nc", axes, flow("time depth y x"))
            self.refuses("file = d?.nc|u = u|v = v", words)

    def test_select(self):
        axes = {
            "member": (3, {}),
            "month": ([1, 7], {"dtype": "i4"}),
            "depth": ([0.494025, 10.1], {**METRES, "dtype": "f4"}),
            **SQUARE,
        }
        self.save(
            "d.nc", axes, flow("member month depth y x", lambda m, n, z, y, x: (m + n + z) / 10)
        )
        chosen = UV + "|select = depth=0.494, month=7|select_index = member=2"
        self.assert_near(self.feet(chosen, 1)[0], 50 - 0.9494025, 1e-3)
        self.refuses(
            UV, "month (1, 7)", "'select = month=1, depth=0.494025' and 'select_index = member=0'"
        )
        self.refuses(UV + "|select = depth=10.1|select_index = member=0", "month=1")
        self.refuses(chosen.replace("0.494", "10"), "the nearest is 'select = depth=10.1'")
        self.refuses(chosen.replace("member=2", "member=3"), "from 0 to 2")
        self.refuses(chosen + ", dept=1", "did you mean 'depth'")

    def test_staggered_components_keep_the_order(self):
        errors = []
        for n in (12, 24):
            faces, centres = np.arange(n + 1) / n, (np.arange(n) + 0.5) / n
            axes = {"xu": (faces, {}), "xt": (centres, {}), "yu": (faces, {}), "yt": (centres, {})}
            u = ("yt xu", lambda y, x: np.sin(np.pi * x) * np.cos(np.pi * y), {})
            v = ("yu xt", lambda y, x: -np.cos(np.pi * x) * np.sin(np.pi * y), {})
            self.save("d.nc", axes, {"u": u, "v": v})
            fields = []
            for velocity, extent in [
                (UV, ""),
                ("u = sin(pi*x)*cos(pi*y)|v = -cos(pi*x)*sin(pi*y)", "x = 0, 1|y = 0, 1|"),
            ]:
                line = self.case(
                    velocity, "initial = x*y|t_final = 0.2", extent + "boundary = wall"
                )
                self.jetbench(line + " --scheme jet5 --n 9 --steps 4 --no-reference --output f.h5")
                fields.append(self.field())
            errors.append(abs(fields[0] - fields[1]).max())
        self.assertGreater(np.log2(errors[0] / errors[1]), 5.5)

    def test_float32_coordinates_far_from_zero(self):
        x = 5438100 + 30.3 * np.arange(40)
        self.save("d.nc", {"x": (x, {"dtype": "f4"})}, {"u": ("x", (x - x[0]) / 1e3, {})})
        middle = (x[-1] - x[0]) / 2
        self.assert_near(
            self.feet("file = d.nc|u = u", 100, dims=1)[0] - x[0], middle * np.exp(-0.1), 0.3
        )

    def test_halo_cells_change_nothing(self):
        fields = []
        for halo, filled in [(0, True), (2, True), (2, False)]:
            x = np.arange(-halo, 16 + halo) / 16
            u = np.where(filled | ((x >= 0) & (x < 1)), 1 + np.sin(2 * np.pi * x) / 2, np.nan)
            self.save("d.nc", {"x": (x, {})}, {"u": ("x", u, {})})
            line = self.case("file = d.nc|u = u", "initial = sin(2*pi*x)|t_final = 1", "x = 0, 1")
            self.assertLess(
                self.json(line + " --scheme jet5 --n 40 --output f.h5")["error_linf"], 1e-4
            )
            fields.append(self.field())
        self.assert_near(fields[1:], [fields[0]] * 2, 0)

    def test_grids_without_one_coordinate_for_each_axis(self):
        def save(skew):
            tables = {
                "nav_lon": ("j i", lambda j, i: i + skew * j, LON),
                "nav_lat": ("j i", lambda j, i: j - 4 + 0 * i, LAT),
            }
            self.save("d.nc", {"j": (9, {}), "i": (9, {})}, {**tables, **flow("j i", 1.0, 0.0)})

        save(0)
        self.assert_near(self.feet(UV, 111194.9), [3, 0], 2e-2)
        save(0.3)
        self.refuses(UV, "curvilinear", "nav_lon", "regrid")
        nominal = {"yh": (np.arange(9.0), LAT), "xh": (np.arange(9.0), LON)}
        true = {"geolat": ("yh xh", lambda y, x: y + (y > 6) * x, LAT)}
        self.save("d.nc", nominal, {**true, **flow("yh xh", coordinates="geolat")})
        self.refuses(UV, "curvilinear", "yh is only nominal")
        self.feet(UV, 1, "y = 0, 5|boundary = inflow")
        counted = {name: (np.arange(1.0, 10), {}) for name in ("eta_rho", "xi_rho")}
        metrics = {name: ("eta_rho xi_rho", 1 / 500, {}) for name in ("pm", "pn")}
        self.save("d.nc", counted, {**metrics, **flow("eta_rho xi_rho")})
        self.refuses(UV, "only counts cells", "'coordinate_units = 500 m, 500 m'")
        self.assert_near(self.feet(UV + "|coordinate_units = 500 m", 50), [4.8, 5.1], 1e-3)
        self.save("d.nc", {**SQUARE, "x": (np.delete(SIDE, range(5, 11)), METRES)}, flow("y x"))
        self.refuses(UV, "spacing jumps from 5 to 35")

    def test_axes_by_their_attributes(self):
        for x, y in [
            (
                {"standard_name": "projection_x_coordinate"},
                {"standard_name": "projection_y_coordinate"},
            ),
            (LON, LAT),
            ({"axis": "X"}, {"axis": "Y"}),
        ]:
            self.save("d.nc", {"a": (SIDE, x), "b": (SIDE / 2, y)}, flow("a b"))
            self.assert_near(self.feet(UV + "|units = none", 1), [48, 26], 1e-3)

    def test_every_way_to_mark_a_value_as_missing(self):
        for mark, words, attributes in [
            (np.nan, "is nan", {}),
            (-999, "fill value -999", {"_FillValue": -999.0}),
            (1e20, "fill value 1e+20", {"missing_value": 1e20, "dtype": "f4"}),
            (-999, "fill value -999", {"missing_value": "-999.f"}),
            (9.969209968386869e36, "fill value", {}),
            (-32767, "fill value -32767", {"dtype": "i2"}),
            (-50, "valid_range of -10 to 10", {"valid_range": [-10.0, 10.0]}),
            (50, "valid_range", {"valid_max": np.int16(40), "dtype": "i2", "scale_factor": 0.01}),
            (50, "valid_range", {"valid_max": 0.4, "dtype": "i2", "scale_factor": 0.01}),
        ]:
            with self.subTest(str(attributes)):
                u = np.where(np.arange(21) == 20, mark, 2)
                self.save("d.nc", SQUARE, flow("y x", u, **attributes))
                self.refuses(
                    UV, "d.nc: u: the value at [0, 20]", words, "x = 100, y = 0", "'missing = 0'"
                )
                shift = 2 * attributes.get("scale_factor", 1)
                self.assert_near(
                    self.feet(UV, 1, "x = 5, 95|boundary = inflow"), [50 - shift, 51], 1e-3
                )

    def test_packing(self):
        for stored, attributes in [
            (2000, {"dtype": "i2", "scale_factor": "0.001"}),
            (-56, {"dtype": "i1", "_Unsigned": "true", "scale_factor": 0.01}),
            (100, {"dtype": "i2", "scale_factor": -0.01, "add_offset": 3.0}),
        ]:
            self.save("d.nc", SQUARE, flow("y x", stored, **attributes), "NETCDF3_64BIT_OFFSET")
            self.assert_near(self.feet(UV, 1)[0], 48, 1e-3)
        self.save("d.nc", SQUARE, flow("y x", scale_factor="a thousandth"))
        self.refuses(UV, "scale_factor is 'a thousandth'")

    def test_land_is_at_rest_or_its_ringing_is_told(self):
        self.save("d.nc", SQUARE, flow("y x", lambda y, x: np.where(x > 42, np.nan, 2.0), 0.0))
        self.feet(UV + "|missing = 0", 1)
        self.assertIn("'interpolation = bounded'", self.said)
        feet = self.feet(
            UV + "|missing = 0|interpolation = bounded", 1, "x = 40, 80|boundary = inflow"
        )
        self.assert_near(feet, [60, 50], 1e-9)
        self.assertNotIn("warning", self.said)

    def test_a_mask_rings_and_says_so_or_stays_in_range(self):
        self.save(
            "d.nc", {"x": (np.arange(32) / 32, {})}, {"c": ("x", lambda x: abs(x - 0.5) < 0.2, {})}
        )
        flags = " --scheme weno5 --n 256 --snapshots 2 --output f.h5"
        line = self.case("u = 1", "file = d.nc|initial = c|t_final = 1e-9", "x = 0, 1")
        self.assertIn("-0.12 to 1.12", self.json(line + flags)["warnings"][0])
        line = self.case(
            "u = 1", "file = d.nc|initial = c|t_final = 1e-9|interpolation = bounded", "x = 0, 1"
        )
        self.jetbench(line + flags)
        self.assert_near([self.field().min(), self.field().max()], [0, 1], 1e-9)

    def test_gaps_in_time(self):
        times = np.array([0, 1, 2, 3, 4, 5, 30, 31, 32, 33.0])
        axes = {"time": (times, SECONDS), **SQUARE}
        self.save("d.nc", axes, flow("time y x", lambda t, y, x: 0.2 + 0.02 * (-1) ** t, 0.0))
        self.assert_near(self.feet(UV, 25, flags="--steps 25")[0], 45, 0.15)
        self.assertIn("a gap from t = 2000-01-01T00:00:05", self.said)
        self.save("d.nc", axes, flow("time y x", lambda t, y, x: (t / 25) ** 4 / 5, 0.0))
        self.assert_near(self.feet(UV, 25, flags="--steps 5")[0], 49, 1e-3)
        self.assertNotIn("warning", self.said)
        self.save(
            "d.nc", axes, flow("time y x", lambda t, y, x: np.where(t == 4, np.nan, 1.0), 0.0)
        )
        for keys in ("", "|missing = 0"):  # the run ends before that snapshot
            self.assert_near(self.feet(UV + keys, 3)[0], 47, 1e-2)
        self.feet(UV + "|missing = 0", 5)
        self.assertIn("441 of the 441 values in the domain are missing", self.said)

    def test_files_that_cannot_be_read_say_why(self):
        self.save("d.nc", SQUARE, flow("y x"), "NETCDF3_CLASSIC")
        whole = (self.folder / "d.nc").read_bytes()
        for content, words in [
            (whole[:-8], "truncated"),
            (b"GRIB....", "is GRIB"),
            (b"", "is empty"),
        ]:
            self.write("d.nc", content)
            self.refuses(UV, "d.nc", words)
        for words in ("filter 32000 (lzf)", "gone.h5, is gone"):
            with h5py.File(self.folder / "d.nc", "w") as file:
                file["x"] = SIDE
                file["x"].make_scale()
                if "lzf" in words:
                    file.create_dataset("u", data=np.ones(21), compression="lzf")
                else:
                    layout = h5py.VirtualLayout((21,), "f8")
                    layout[:] = h5py.VirtualSource("gone.h5", "u", (21,))
                    file.create_virtual_dataset("u", layout)
                file["u"].dims[0].attach_scale(file["x"])
            self.assertNotIn("damaged", self.refuses("file = d.nc|u = u", words))
