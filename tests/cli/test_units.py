"""Units, the sphere, calendars, and what the output says of them."""

import h5py
import netCDF4
import numpy as np
from flows import LAT, LON, METRES, RADIUS, SPEED, FlowTest

UV = "file = d.nc|u = u|v = v"
SIDE = np.linspace(0, 100, 9)


class Units(FlowTest):
    def plane(self, lengths, speed, times=None, kind="NETCDF4", u=2.0):
        """A flow of (u, -1) on a square of side 100."""
        axes = {"y": (SIDE, lengths), "x": (SIDE, lengths)}
        axes = {"time": times, **axes} if times else axes
        dimensions = " ".join(axes)
        self.save("d.nc", axes, {"u": (dimensions, u, speed), "v": (dimensions, -1.0, speed)}, kind)

    def test_speeds_are_converted_to_the_coordinates(self):
        hours = ([0, 2, 4], {"units": "hours since 2016-01-14 00:00"})
        days = ([40000, 40001], {"units": "days since 1900-1-1"})
        for length, speed, times, t_final, shift in [
            ("km", "m/s", None, "1000", 1),
            ("km", "m s**-1", hours, "1", 3.6),
            ("kilometers", "cm s-1", days, "12 hours", 0.432),
            ("km", "knots", hours, "30 min", 0.926),
            ("m", "ms-1", None, "3", 3),
            ("km", "km/h", None, "2", 2),
            ("km", "km/h", None, "7200 s", 2),
            ("mm", "mm/ms", None, "2", 2),
            ("mm", "m/s", None, "0.002", 2),
            ("m", "m a-1", ([0, 5], {"units": "a"}), "2", 2),
        ]:
            with self.subTest(f"{speed} on {length}"):
                self.plane({"units": length}, {"units": speed}, times, "NETCDF3_CLASSIC")
                self.assert_near(self.feet(UV, t_final), [50 - 2 * shift, 50 + shift], 2e-3 * shift)
                self.assertEqual(self.said.count("conver"), 1, self.said)

    def test_units_on_one_side_convert_nothing_and_say_so(self):
        for lengths, speed, keys, warns in [
            ({}, {}, "", False),
            ({"units": "km"}, {}, "", True),
            ({}, {"Unit": "cm/s"}, "", True),
            ({"units": "km"}, SPEED, "|units = none", False),
        ]:
            with self.subTest(f"{lengths} {speed}"):
                self.plane(lengths, speed)
                self.assert_near(self.feet(UV + keys, 1), [48, 51], 1e-3)
                self.assertIn("no units were converted", self.said)
                self.assertEqual("warning" in self.said, warns)

    def test_keys_replace_the_files_units(self):
        self.plane(METRES, SPEED, ([0, 1], {}))
        keys = "|units = cm/s|coordinate_units = km|time_units = days"
        self.assert_near(self.feet(UV + keys, 1), [50 - 1.728, 50.864], 1e-3)

    def test_units_that_make_no_speed_are_refused(self):
        for units in ("kg m-2 s-1", "s/m", "furlongs a fortnite"):
            self.plane(METRES, {"units": units})
            self.refuses(UV, "d.nc: u:", units, "'units = m/s'")
        self.refuses(UV + "|units = blobs", "no unit 'blobs'")
        formulas = self.case("u = 1", "initial = 0|t_final = 1 day", "x = 0, 1")
        self.refused(formulas + " --scheme jet3 --n 8", "c.ini:7", "bare number")

    def test_t_start_in_every_calendar(self):
        """The flow's speed is the file's time, so a run tells when it started."""
        for calendar in (
            "standard",
            "proleptic_gregorian",
            "julian",
            "noleap",
            "all_leap",
            "360_day",
        ):
            with self.subTest(calendar):
                units = "days since 1500-02-01 06:00:00"
                date = netCDF4.num2date(146000.5, units, calendar)
                times = (146000 + np.arange(3.0), {"units": units, "calendar": calendar})
                self.plane({}, {}, times, u=lambda t, y, x: t - 146000)
                feet = self.feet(f"{UV}|t_start = {date.isoformat()}", "24 hours")
                self.assert_near(feet, [49, 51], 1e-3)
                with netCDF4.Dataset(self.folder / "f.h5") as file:
                    time = file["time"]
                    written = netCDF4.num2date(time[:], time.units, time.calendar)
                self.assertEqual(
                    list(written), list(netCDF4.num2date([146000.5, 146001.5], units, calendar))
                )

    def test_t_start_by_default_and_out_of_range(self):
        times = ([6, 12, 18], {"units": "hours since 2016-01-14T00:00:00Z"})
        self.plane({}, {}, times, u=lambda t, y, x: t / 10)
        self.assert_near(self.feet(UV, 2)[0], 50 - 1.4, 1e-3)
        self.assert_near(self.feet(UV + "|t_start = 2016-01-14 11:00 +01:00", 2)[0], 50 - 2.2, 1e-3)
        self.assert_near(
            self.feet(UV + "|t_start = 0.5 day", 9, flags="--t-final 2h")[0], 50 - 2.6, 1e-3
        )
        self.refuses(UV + "|t_start = 0", "'t_start = 2016-01-14T06:00:00'")
        self.refuses(UV + "|t_start = 17.5", "'t_final = 0.5'")
        self.refuses(UV + "|t_start = 2016-02-30", "no date")

    def globe(self, longitudes, latitudes=None):
        """A rotation about an axis that is tilted by one radian, once in 12 days."""
        top = 2 * np.pi * RADIUS / (12 * 86400)

        def u(lat, lon):
            lat, lon = np.radians(lat), np.radians(lon)
            return top * (np.cos(lat) * np.cos(1) + np.sin(lat) * np.cos(lon) * np.sin(1))

        def v(lat, lon):
            return -top * np.sin(np.radians(lon)) * np.sin(1)

        latitudes = np.linspace(90, -90, 61) if latitudes is None else latitudes
        self.save(
            "d.nc",
            {"lat": (latitudes, LAT), "lon": (longitudes, LON)},
            {"u": ("lat lon", u, SPEED), "v": ("lat lon", v, SPEED)},
        )

    def test_a_rotation_of_the_sphere_across_the_seam(self):
        def foot(lon, lat):
            lon, lat, angle = np.radians([lon, lat, -360 / 12 / 4])
            point = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
            axis = np.array([-np.sin(1), 0, np.cos(1)])
            x, y, z = (
                point * np.cos(angle)
                + np.cross(axis, point) * np.sin(angle)
                + axis * (axis @ point) * (1 - np.cos(angle))
            )
            return np.degrees([np.arctan2(y, x), np.arcsin(z)])

        gaussian = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(64)[0]))
        east = np.arange(0, 360, 3.0)
        for name, middle, longitudes, latitudes in [
            ("0 to 360", 2, east, None),
            ("-180 to 180", 182, east - 180, None),
            ("a lap on", 722, east, None),
            ("both ends and a halo", 2, np.arange(-3, 364, 3.0), None),
            ("westwards", 2, east[::-1], None),
            ("a region over the seam", 2, np.arange(-60, 60, 3.0) % 360, None),
            ("that region, sorted", 2, np.sort(np.arange(-60, 60, 3.0) % 360), None),
            ("Gaussian latitudes", 2, east, gaussian),
        ]:
            with self.subTest(name):
                self.globe(longitudes, latitudes)
                domain = f"x = {middle - 40}, {middle + 40}|y = 10, 70|boundary = inflow"
                found = np.array(self.feet(UV, "6 hours", domain, n=24))
                self.assert_near((found - foot(middle, 40) + 180) % 360, [180, 180], 1e-4)

    def test_the_whole_globe_is_periodic_and_weighed_by_area(self):
        self.globe(np.arange(0, 360, 3.0))
        self.refuses(UV, "reaches a pole", "'y = -80, 80'")
        self.refuses(UV, "'x = 350, 370'", domain="x = 350, 10")
        line = self.case(
            UV, "initial = 0|exact = sin(y*pi/180)|t_final = 1", "y = 0, 60|boundary_y = neumann"
        )
        self.write("c.ini", self.read("c.ini") + "neumann_y = 0\n")
        run = self.json(line + " --scheme upwind --n 90 --output f.h5")
        self.assertEqual(self.field().shape, (91, 90))
        self.assertAlmostEqual(run["error_l1"], np.sin(np.pi / 3) / 2, 4)
        with h5py.File(self.folder / "f.h5") as file:
            self.assertEqual(file["lon"][-1], 356)
            self.assertEqual(file["x"].attrs["units"], "degrees_east")
            self.assertEqual(file["phi"].attrs["coordinates"], "lat lon")

    def test_an_upward_w_on_stretched_depths(self):
        depths = 100 * np.linspace(0, 1, 14) ** 1.5
        axes = {
            "depth": (depths, {**METRES, "positive": "down"}),
            "y": (SIDE, METRES),
            "x": (SIDE, METRES),
        }
        upward = {**SPEED, "standard_name": "upward_sea_water_velocity"}
        variables = {name: ("depth y x", 0.0, SPEED) for name in "uv"}
        self.save("d.nc", axes, {**variables, "w": ("depth y x", lambda z, y, x: z / 100, upward)})
        self.assert_near(
            self.feet(UV + "|w = w", 5, dims=3, n=6), [50, 50, 50 * np.exp(0.05)], 2e-2
        )
        self.refuses("file = d.nc|u = w|v = v|w = u", "is that of w, not of u")

    def test_a_dye_in_other_units_starts_with_the_flow(self):
        times = ([6, 12], {"units": "hours since 2016-01-14"})
        self.plane({"units": "km"}, {"units": "km/h"}, times)
        axes = {
            "time": ([0.125, 0.25, 0.5], {"units": "days since 2016-01-14"}),
            "y": (1e3 * SIDE, METRES),
            "x": (1e3 * SIDE, METRES),
        }
        self.save("dye.nc", axes, {"c": ("time y x", lambda t, y, x: t * x, {})})
        solution = "file = dye.nc|initial = c|t_final = 1"
        self.refused(self.case(UV, solution) + " --scheme jet3 --n 8", "needs a key 'inflow'")
        line = self.case(UV, solution + "|inflow = 250*(x - 2*t)")
        self.jetbench(line + " --scheme jet3 --n 8 --no-reference --output f.h5")
        self.assertAlmostEqual(self.field()[4, 4], 0.25 * 48e3, 6)

    def test_depths_that_do_not_say_which_way_they_run(self):
        upward = {**SPEED, "standard_name": "upward_sea_water_velocity"}
        for sign, of_axis, of_w, keys, rise, warns in [
            (1, {}, upward, "", -1, False),
            (-1, {"positive": "down"}, upward, "", 1, True),
            (1, {}, SPEED, "", 1, True),
            (1, {}, SPEED, "|units = m/s, m/s, -1 m/s", -1, False),
            (1, {}, upward, "|units = m/s, m/s, -1 m/s", -1, False),
        ]:
            axes = {
                "depth": (sign * SIDE, {**METRES, **of_axis}),
                "y": (SIDE, METRES),
                "x": (SIDE, METRES),
            }
            flow = {name: ("depth y x", 0.0, SPEED) for name in "uv"}
            self.save("d.nc", axes, {**flow, "w": ("depth y x", 1.0, of_w)})
            foot = self.feet(UV + "|w = w" + keys, 1, dims=3, n=6)[2]
            self.assert_near(foot, sign * 50 - rise, 1e-2)
            self.assertEqual("warning" in self.said, warns)

    def test_a_forecast_holds_at_its_valid_time(self):
        hours = {"units": "hours since 2020-01-01"}
        started = ([0, 24], {**hours, "standard_name": "forecast_reference_time"})
        variables = {
            "u": ("time y x", lambda t, y, x: t / 24, {"coordinates": "valid_time"}),
            "v": ("time y x", 0.0, {}),
            "valid_time": ("time", [12, 36], {**hours, "standard_name": "time"}),
        }
        self.save("d.nc", {"time": started, "y": (SIDE, {}), "x": (SIDE, {})}, variables)
        self.assert_near(self.feet(UV + "|t_start = 2020-01-01T12:00", 6)[0], 50 - 0.75, 1e-3)

    def test_a_hump_in_the_other_longitudes_is_noticed(self):
        self.globe(np.arange(0, 360, 3.0))
        line = self.case(
            UV, "initial = exp(-(x + 60)^2)|t_final = 1", "y = 0, 60|boundary_y = inflow"
        )
        self.write("c.ini", self.read("c.ini") + "inflow = 0\n")
        self.assertIn("x = 0 to 360", self.json(line + " --scheme jet1 --n 8")["warnings"][0])
