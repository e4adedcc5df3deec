"""Grids on the globe: its figure, a map's scale, turned winds, and grids that bend or move."""

import netCDF4
import numpy as np
from flows import LAT, LON, METRES, RADIUS, SPEED, FlowTest

UV = "file = d.nc|u = u|v = v"
DEGREES = {"lat": (np.linspace(52, 68, 9), LAT), "lon": (np.linspace(0, 16, 9), LON)}
EASTWARD = {"standard_name": "eastward_wind"}
SIDE = np.linspace(-4e5, 4e5, 13)


def winds(dimensions, u=10.0, v=0.0, **attributes):
    return {
        "u": (dimensions, u, {**SPEED, **attributes}),
        "v": (dimensions, v, {**SPEED, "coordinates": attributes.get("coordinates", "")}),
    }


def polar(x, y):
    """Longitude and latitude on a stereographic map that is true at the north pole."""
    colatitude = 2 * np.arctan(np.hypot(x, y) / (2 * RADIUS))
    return np.degrees(np.arctan2(x, -y)), 90 - np.degrees(colatitude)


class Maps(FlowTest):
    def map(self, x, y, place=polar, name="polar_stereographic", kind="f8", more=None, **flow):
        variables = {
            "lon": ("y x", lambda y, x: place(x, y)[0], {**LON, "dtype": kind}),
            "lat": ("y x", lambda y, x: place(x, y)[1], {**LAT, "dtype": kind}),
            "crs": ("", 0, {"grid_mapping_name": name}),
            **winds("y x", **flow, **({"grid_mapping": "crs"} if name else {})),
        }
        self.save("d.nc", {"y": (y, METRES), "x": (x, METRES)}, {**variables, **(more or {})})

    def test_the_figure_of_the_planet(self):
        a, squared = 6378137, 0.00669437999014
        across = a / np.sqrt(1 - squared * 0.75)
        wgs84 = (across, across * (1 - squared) / (1 - squared * 0.75))
        for figure, radii in [
            ({"earth_radius": 3389500.0}, (3389500, 3389500)),
            ({"semi_major_axis": a, "inverse_flattening": 298.257223563}, wgs84),
            ({"crs_wkt": 'GEOGCS["",DATUM["",SPHEROID["WGS 84",6378137,298.257223563]]]'}, wgs84),
            ({"crs_wkt": 'GEOGCRS[ELLIPSOID["",3389.5,0,LENGTHUNIT["km",1000]]]'}, (3389500,) * 2),
        ]:
            flow = winds("lat lon", 10.0, 10.0, grid_mapping="other: a b crs: lat lon")
            self.save("d.nc", DEGREES, {"crs": ("", 0, figure), **flow})
            moved = np.array([8, 60]) - self.feet(UV, 1)
            self.assert_near(np.radians(moved) * radii * [0.5, 1], [10, 10], 1e-4)

    def test_a_radius_in_a_proj_string_is_named(self):
        crs = ("", 0, {"proj4": "+proj=longlat +R=3396190"})
        self.save("d.nc", DEGREES, {"crs": crs, **winds("lat lon", grid_mapping="crs")})
        self.feet(UV, 1)
        self.assertRegex(self.said, "warning.*proj4 of crs.*3396190.*taken as 6371 km")

    def test_a_radius_in_an_attribute_of_the_file_is_named(self):
        for radius, is_named in ((3396190.0, True), ("3396 km", True), (6371.229, False)):
            self.save("d.nc", DEGREES, winds("lat lon"))
            with netCDF4.Dataset(self.folder / "d.nc", "a") as file:
                file.Earth_Radius = radius
            self.feet(UV, 1)
            self.assertEqual(
                "Earth_Radius of the file gives a radius of 3396" in self.said, is_named
            )

    def test_positions_of_few_digits_give_the_scale(self):
        side = np.linspace(-2e6, 2e6, 81)
        self.map(side + 3e6, side, lambda x, y: np.round(polar(x, y), 2), standard_name="x_wind")
        self.assert_near(3e6 - self.feet(UV, 1)[0], 10 * (1 + (1.5e6 / RADIUS) ** 2), 0.02)
        self.assertNotIn("warning", self.said)

    def test_a_wind_along_the_grid_takes_the_scale_of_the_map(self):
        self.map(SIDE + 3e6, SIDE, standard_name="grid_eastward_wind")
        start = 2 * RADIUS * np.tan(np.arctan(3e6 / (2 * RADIUS)) - 5e4 / (2 * RADIUS))
        self.assert_near(self.feet(UV, 5000), [start, 0], 1)
        self.assertNotIn("warning", self.said)
        self.assert_near(self.feet(UV + "|units = none", 5000)[0], 2.95e6, 1)

    def test_a_wind_to_the_east_goes_round_the_pole(self):
        """The map lies across the date line, and its rows run backwards."""
        angle = 5e4 / (RADIUS * np.cos(np.radians(polar(0, 3e6)[1])))
        turned, straight = 3e6 * np.array([np.sin(angle), np.cos(angle)]), [-52772, 3e6]
        for attributes, keys, foot, warns in [
            (EASTWARD, "", turned, False),
            ({"GRIB_uvRelativeToGrid": 0}, "", turned, False),
            ({**EASTWARD, "GRIB_uvRelativeToGrid": 1}, "", straight, False),
            ({}, "|components = Earth", turned, False),
            ({}, "", straight, True),
        ]:
            with self.subTest(f"{attributes} {keys}"):
                self.map(SIDE, 3e6 - SIDE, kind="f4", **attributes)
                self.assert_near(self.feet(UV + keys, 5000), foot, 3)
                self.assertEqual("'components = grid'" in self.said, warns)
        self.refuses(UV + "|components = sky", "'grid'", "'earth'")

    def test_turning_beside_missing_values(self):
        self.map(SIDE + 3e6, SIDE, v=lambda y, x: np.where(x < 2.61e6, np.nan, 0), **EASTWARD)
        self.refuses(UV, "d.nc: v: the value at [0, 0] is nan")
        feet = self.feet(UV, 1, "x = 2.8e6, 3.2e6|boundary = inflow")
        self.assert_near(feet, [3e6, -10 * (1 + (1.5e6 / RADIUS) ** 2)], 1e-3)

    def test_a_rotated_pole(self):
        def place(rlat, rlon):
            """The grid's north pole is on the equator at 90 W, so its x points north at (0, 0)."""
            a, b = np.radians(rlon), np.radians(rlat)
            return np.arctan2(-np.sin(b), np.cos(b) * np.cos(a)), np.arcsin(np.cos(b) * np.sin(a))

        axes = {
            name: (np.linspace(-4, 4, 9), {"units": "degrees", "standard_name": f"grid_{standard}"})
            for name, standard in [("rlat", "latitude"), ("rlon", "longitude")]
        }
        tables = {
            "lon": ("rlat rlon", lambda *at: np.degrees(place(*at)[0]), LON),
            "lat": ("rlat rlon", lambda *at: np.degrees(place(*at)[1]), LAT),
        }
        self.save("d.nc", axes, {**tables, **winds("rlat rlon", **EASTWARD)})
        self.assert_near(self.feet(UV, 5000), [0, np.degrees(5e4 / RADIUS)], 1e-6)
        self.save("d.nc", axes, winds("rlat rlon", **EASTWARD))
        self.feet(UV, 1)
        self.assertIn("is not turned", self.said)

    def test_staggered_components_share_the_table_of_the_centres(self):
        axes = {"y": SIDE, "x": SIDE + 3e6, "xu": SIDE + 3.03e6, "yv": SIDE + 3e4}
        for attributes in ({"standard_name": "x_wind"}, EASTWARD):
            variables = {
                "lon": ("y x", lambda y, x: polar(x, y)[0], LON),
                "lat": ("y x", lambda y, x: polar(x, y)[1], LAT),
                "u": ("y xu", 10.0, {**SPEED, **attributes}),
                "v": ("yv x", 10.0, SPEED),
            }
            self.save("d.nc", {name: (at, METRES) for name, at in axes.items()}, variables)
            if attributes is EASTWARD:
                self.refuses(UV, "cannot be turned", "'components = grid'")
            else:
                feet = self.feet(UV, 1, "x = 2.8e6, 3.2e6|y = -2e5, 2e5|boundary = inflow")
                self.assert_near(np.array([3e6, 0]) - feet, 10 * (1 + (1.5e6 / RADIUS) ** 2), 1e-3)

    def test_a_scale_that_cannot_be_had_is_named(self):
        bare = {"lon": ("", 0, {}), "lat": ("", 0, {})}
        for words, side, options in [
            ("no table", SIDE, {"more": bare}),
            ("rounded too coarsely", SIDE / 1e4, {"kind": "f4"}),
            ("too rough", SIDE / 500, {"place": lambda x, y: np.round(polar(x, y), 4)}),
            ("all alike", SIDE, {"place": lambda x, y: (0, 0)}),
            ("would give it a scale", SIDE, {"place": lambda x, y: (x / 1e6, y / 1e6), "name": ""}),
        ]:
            with self.subTest(words):
                self.map(side + 3e6, side, **options)
                self.assert_near(self.feet(UV, 1)[0], 3e6 - 10, 1e-3)
                self.assertRegex(self.said, f"warning.*scale of its map.*not applied.*{words}")

    def test_a_satellites_angles_are_no_longitudes(self):
        height = 35786e3

        def seen(angle):
            return np.degrees(np.arcsin((RADIUS + height) / RADIUS * np.sin(angle)) - angle)

        axes = {
            name: (at, {"units": "rad", "standard_name": f"projection_{name}_coordinate"})
            for name, at in [("y", SIDE / 4e7), ("x", 0.08 + SIDE / 4e7)]
        }
        tables = {
            "lon": ("y x", lambda y, x: seen(x), LON),
            "lat": ("y x", lambda y, x: seen(y), LAT),
        }
        self.save("d.nc", axes, {**tables, **winds("y x")})
        self.assert_near(seen(0.08) - seen(self.feet(UV, 5000)[0]), np.degrees(5e4 / RADIUS), 1e-5)
        self.save("d.nc", axes, winds("y x"))
        self.refuses(UV, "not a longitude")

    def test_curvilinear_grids_are_refused(self):
        sheared = {
            "geolon": ("lat lon", lambda y, x: x + (y - 60) / 2, LON),
            "crs": ("", 0, {"grid_mapping_name": "latitude_longitude"}),
        }
        flow = winds("lat lon", coordinates="geolon", grid_mapping="crs")
        self.save("d.nc", DEGREES, {**sheared, **flow})
        self.refuses(UV, "curvilinear", "lon is only nominal")
        self.map(SIDE, SIDE, lambda x, y: ((x + y / 2) / 111e3, y / 111e3), name="")
        self.refuses(UV, "curvilinear", "from a right angle")
        kinked = np.where(np.arange(13) == 3, 3e-3, 0)
        self.map(SIDE / 1e3, SIDE / 1e3, lambda x, y: (x / 111e3, y / 111e3 + kinked), name="")
        self.refuses(UV, "curvilinear", "no smooth map")

    def test_a_grid_that_moves_is_refused_once_it_does(self):
        def save(name, times):
            drift = ("time lat lon", lambda t, y, x: y + (t > 2) / 10, LAT)
            flow = winds("time lat lon", coordinates="XLAT")
            self.save(name, {"time": (times, {"units": "s"}), **DEGREES}, {"XLAT": drift, **flow})

        save("d.nc", [0, 1, 2, 3])
        save("e1.nc", [0, 2])
        save("e2.nc", [3])
        self.feet(UV, 2)
        for files in ("d.nc", "e?.nc"):
            solution = "initial = 0|t_final = 3"
            self.refuses(UV.replace("d.nc", files), "moves", "XLAT", "t = 3", solution=solution)

    def test_a_dye_on_another_map_is_noticed(self):
        crs = {"grid_mapping_name": "transverse_mercator", "longitude_of_central_meridian": 9.0}
        for name, meridian in [("d.nc", 9.0), ("e.nc", 15.0)]:
            variables = {
                "crs": ("", 0, {**crs, "longitude_of_central_meridian": meridian}),
                **winds("y x", grid_mapping="crs"),
            }
            self.save(name, {"y": (SIDE, METRES), "x": (SIDE, METRES)}, variables)
        line = self.case(UV, "file = e.nc|initial = u|inflow = 0|t_final = 1")
        said = self.jetbench(line + " --scheme jet1 --n 8 --no-reference").stderr
        self.assertIn("differ in their longitude_of_central_meridian", said)

    def test_a_dye_at_other_positions_is_noticed(self):
        for shift in (0, 2e5):
            self.map(SIDE + 3e6, SIDE, lambda x, y, shift=shift: polar(x + shift, y))
            (self.folder / "d.nc").rename(self.folder / "e.nc")
            self.map(SIDE + 3e6, SIDE)
            line = self.case(UV, "file = e.nc|initial = u|inflow = 0|t_final = 1")
            said = self.jetbench(line + " --scheme jet1 --n 8 --no-reference").stderr
            self.assertEqual("cells from the velocity's" in said, shift > 0)
