"""What the CF and netCDF conventions let a file say of its times, levels, cells and storage."""

import netCDF4
import numpy as np
from flows import LAT, LON, METRES, RADIUS, SPEED, FlowTest

U = "file = d.nc|u = u"
UV = U + "|v = v"
SIDE = np.linspace(0, 100, 9)
SQUARE = {"y": (SIDE, METRES), "x": (SIDE, METRES)}


class Conventions(FlowTest):
    def start_of(self, start, first=0, **clock):
        """The file's time at that t_start, as the flow's speed tells it."""
        axes = {"time": ([first - 10, first + 10], clock), "x": (SIDE, {})}
        self.save("d.nc", axes, {"u": ("time x", lambda t, x: t - first, {})})
        return first + (50 - self.feet(f"{U}|t_start = {start}", 1e-4, dims=1)[0]) / 1e-4

    def test_epochs_and_calendars(self):
        for units, calendar, start, reading in [
            ("hours after 2001-01-01", "standard", "2001-01-01T05:00", 5),
            ("hours@2001-01-01", "standard", "2001-01-01T05:00", 5),
            ("hours since 2001-01-01 00:00 UTC+1", "standard", "2001-01-01T05:00", 6),
            ("hours since 2001-01-01 GMT-02:30", "standard", "2001-01-01T05:00", 2.5),
            ("hours since 2001-01-01 00:00 -00:30", "standard", "2001-01-01T05:00", 4.5),
            ("days since 2001-01-01", "360", "2001-03-01", 60),
            ("days since -4713-01-01 12:00", "standard", "2000-01-01T12:00", 2451545),
            ("days since -4713-01-01 12:00", "julian", "1999-12-19T12:00", 2451545),
            ("days since -4713-11-24 12:00", "proleptic_gregorian", "2000-01-01T12:00", 2451545),
            ("seconds since 2016-12-31", "tai", "2017-01-01", 86400),
            ("seconds since 2016-12-31", "utc", "2017-01-01", 86401),
            ("seconds since 1972-01-01", "UTC", "2017-01-01", 16437 * 86400 + 27),
        ]:
            with self.subTest(f"{units} {calendar}"):
                found = self.start_of(start, round(reading) + 3, units=units, calendar=calendar)
                self.assert_near(found, reading, 1e-2)
                self.assertIn(f"since {start}", self.said)

    def test_atomic_time_beside_civil_time(self):
        for name, calendar, times in [("d1.nc", "standard", [0]), ("d2.nc", "tai", [47])]:
            clock = {"units": "seconds since 2020-01-01", "calendar": calendar}
            self.save(name, {"time": (times, clock), "x": (SIDE, {})}, {"u": ("time x", 1, {})})
        self.refuses("file = d?.nc|u = u", "'t_final = 10'", solution="initial = 0|t_final = 99")

    def test_dates_in_doubt_are_named(self):
        for words, clock in [
            ("month_lengths", {"units": "days since 1-1-1", "month_lengths": [56] * 12}),
            ("'01-JAN-2020', cannot be read", {"units": "days since 01-JAN-2020"}),
            ("30.43685 days each", {"units": "months since 2000-01-01"}),
            ("4712 BC", {"units": "days since -4712-01-01"}),
            ("'martian'", {"units": "days since 2000-01-01", "calendar": "martian"}),
        ]:
            self.start_of(0, **clock)
            self.assertRegex(self.said, "warning.*" + words)
        self.refuses(U + "|t_start = 2000-01-01", "calendar, 'martian'")

    def test_a_forecasts_leads_count_from_its_start(self):
        axes = {"lead": ([0, 12], {"units": "hours", "standard_name": "forecast_period"})}
        start = {"units": "days since 2001-01-01", "standard_name": "forecast_reference_time"}
        variables = {
            "start": ("", 2, start),
            "u": ("lead x", lambda t, x: t, {"coordinates": "start"}),
        }
        self.save("d.nc", {**axes, "x": (SIDE, {})}, variables)
        self.assert_near(self.feet(U + "|t_start = 2001-01-03T05:00", 1, dims=1), 44.5, 1e-2)

    def test_a_dye_or_a_component_of_another_date_is_named(self):
        def save(name, variable, day, calendar="standard"):
            clock = {"units": "days since 2001-01-01", "calendar": calendar}
            self.save(name, {"time": ([day], clock), **SQUARE}, {variable: ("time y x", 1, SPEED)})

        save("u.nc", "u", 0)
        for v_day, dye_day, calendar, key, words in [
            (0, 0, "standard", "", None),
            (1, 0, "standard", "", "v: it is of 2001-01-02.*one steady flow"),
            (0, 5, "standard", "", "it is of 2001-01-06.*velocity starts at 2001-01-01"),
            (0, 5, "standard", "|t_start = 2001-01-06", None),
            (0, 0, "360_day", "", "another calendar"),
        ]:
            save("v.nc", "v", v_day)
            save("c.nc", "c", dye_day, calendar)
            dye = "file = c.nc|initial = c|inflow = 0|t_final = 1" + key
            line = self.case("file = u.nc, v.nc|u = u|v = v", dye)
            said = self.jetbench(line + " --scheme jet1 --n 8 --no-reference").stderr
            self.assertRegex(said, f"warning.*{words}" if words else "(?s)^(?!.*warning)")

    def test_a_mean_holds_at_the_middle_of_its_bounds(self):
        ends = np.arange(1.0, 5)
        for methods, bounds, foot, words in [
            ("area: time: mean (interval: 1 s comment: time: point)", "ends", 48.5, "the middle"),
            ("time: point area: mean", "ends", 49, "no units"),
            ("", "ends", 49, "warning.*no cell_methods"),
            ("time: mean", "gone", 49, "warning.*gone"),
            ("time: maximum", "ends", 49, "warning.*a maximum over time"),
        ]:
            with self.subTest(methods):
                axes = {"time": (ends, {"bounds": bounds}), "nv": (2, {}), "x": (SIDE, {})}
                variables = {
                    "ends": ("time nv", lambda t, side: t - 1 + side, {}),
                    "u": ("time x", lambda t, x: t - 0.5, {"cell_methods": methods}),
                }
                self.save("d.nc", axes, variables)
                self.assert_near(self.feet(U + "|t_start = 1", 1, dims=1), foot, 1e-2)
                self.assertRegex(self.said, words)
                self.assertEqual("warning" in self.said, "warning" in words)
        variables = {
            "ends": ("x nv", lambda x, side: x + 12.5 * side, {}),
            "u": ("x", lambda x: x + 6.25, {"cell_methods": "x: mean"}),
        }
        self.save("d.nc", {"x": (SIDE, {"bounds": "ends"}), "nv": (2, {})}, variables)
        feet = self.feet(U, 0.01, "x = 10, 90|boundary = inflow", dims=1)
        self.assert_near(feet, 50 * np.exp(-0.01), 1e-4)

    def test_signedness(self):
        for stored, speed, attributes in [
            (-56, 2, {"dtype": "i1", "valid_range": np.int16([0, 255])}),
            (-56, 2, {"dtype": "i1", "valid_range": np.int8([0, -1])}),
            (-56, -0.56, {"dtype": "i1", "valid_range": np.int16([-200, 200])}),
            (200, -0.56, {"dtype": "u1", "_Unsigned": "false"}),
        ]:
            u = ("x", stored, {**attributes, "scale_factor": 0.01})
            self.save("d.nc", {"x": (SIDE, {})}, {"u": u})
            self.assert_near(self.feet(U, 1, dims=1), 50 - speed, 1e-3)

    def test_degrees_without_units_and_a_rate_without_an_angle(self):
        def save(speed, lon, lat):
            axes = {"lat": (SIDE / 10 - 5, lat), "lon": (SIDE / 10, lon)}
            self.save("d.nc", axes, {"u": ("lat lon", 1.0, speed), "v": ("lat lon", 0.0, speed)})

        save({}, {}, {})
        self.feet(UV, 1)
        self.assertRegex(self.said, "warning.*lon and lat are in degrees")
        self.assert_near(self.feet(UV + "|units = m/s", 1e4)[0], 5 - np.degrees(1e4 / RADIUS), 1e-6)
        save({"units": "1/ms"}, LON, LAT)
        self.refuses(UV, "'1/ms'")

    def levels(self, of_axis, of_w, more=None, name="d.nc", sign=1):
        flow = {key: ("z y x", 0.0, SPEED) for key in "uv"}
        variables = {**flow, "w": ("z y x", 1.0, of_w), **(more or {})}
        self.save(name, {"z": (sign * SIDE, of_axis), **SQUARE}, variables)

    def test_levels(self):
        self.levels({"units": "kPa"}, {"units": "kPa/s", "positive": "up"})
        self.assert_near(self.feet(UV + "|w = w", 1, dims=3, n=6)[2], 51, 1e-2)
        self.levels({**METRES, "formula_terms": "a: z b: b orog: orog"}, SPEED)
        self.refuses(UV + "|w = w", "follow the terrain")
        table = {"altitude": ("z y x", lambda z, y, x: z + x / 9, {"standard_name": "altitude"})}
        self.levels(METRES, {**SPEED, "coordinates": "altitude"}, table)
        self.feet(UV + "|w = w", 1, dims=3, n=6)
        self.assertIn("altitude gives each point a height", self.said)

    def test_a_dye_on_heights_in_a_flow_on_depths(self):
        self.levels({**METRES, "positive": "down"}, SPEED)
        dye = {"c": ("z y x", lambda z, y, x: z, {})}
        self.levels({**METRES, "positive": "up"}, SPEED, dye, "e.nc", -1)
        line = self.case(UV + "|w = v", "file = e.nc|initial = c|inflow = -z|t_final = 1")
        self.jetbench(line + " --scheme jet1 --n 4 --output f.h5")
        self.assert_near(self.field()[:, 2, 2], [0, -25, -50, -75, -100], 1e-9)

    def test_coordinates_come_from_the_variables_own_group(self):
        with netCDF4.Dataset(self.folder / "d.nc", "w") as file:
            file.createDimension("i", 9)
            file.createVariable("i", "f8", "i")[:] = 5 * SIDE
            for name, stretch, named in [("a", 3, ""), ("b", 1, "lon"), ("c", 2, "")]:
                group = file.createGroup(name)
                group.createDimension("i", 9)
                group.createVariable("lon", "f8", "i")[:] = stretch * SIDE
                u = group.createVariable("u", "f8", "i")
                u[:], u.coordinates = 1, named
        (self.folder / "d.nc").rename(self.folder / "back\\slash.nc")
        for group, middle in [("b", 50), ("c", 100)]:
            feet = self.feet(f"file = back*.nc|u = {group}/u", 1, dims=1)
            self.assert_near(feet, middle - 1, 1e-3)

    def test_other_ways_of_storage_are_refused(self):
        self.save("d.nc", {"x": (SIDE, {"compress": "lat lon"})}, {"u": ("x", 1, {})})
        self.refuses(U, "gathered", "'compress'")
        self.save("d.nc", {"x": (SIDE, {})}, {"u": ("x", 1, {"coordinate_interpolation": "a: b"})})
        self.refuses(U, "tie points")

    def test_inspect_finds_the_flow_near_the_surface(self):
        for units, chosen in [("hPa", 1000), ("dbar", 10)]:
            names = ("u_eastward", "v_northward")
            axes = {"level": ([10, 500, 1000], {"units": units}), **SQUARE}
            self.save("d.nc", axes, {name: ("level y x", 1.0, SPEED) for name in names})
            self.assertIn(
                f"u = u_eastward\nv = v_northward\nselect = level={chosen}\n",
                self.jetbench("inspect d.nc").stdout,
            )
