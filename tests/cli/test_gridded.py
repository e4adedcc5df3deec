"""Gridded input, on data that are not square, in the forms that people have them."""

import importlib.util
import unittest

import h5py
import numpy as np
from harness import ProgramTest

U = "cos(t) * (0.5*sin(2*pi*y) + 0.2*cos(pi*x))"
V = "0.3*cos(pi*x + t)"
PHI = "sin(pi*x + 1) * cos(2*pi*y)"
DOMAIN = "[domain]\nx = 0, 2\ny = 0, 1\n"
CASE = DOMAIN + "[velocity]\nmax_speed = 1\n{}\n[solution]\nt_final = 0.5\n{}\n"
FORMULAS = CASE.format(f"u = {U}\nv = {V}", f"initial = {PHI}")
GRIDDED = CASE.format("file = d.h5\nu = u\nv = v", "file = d.h5\ninitial = phi")
RUN = "run --no-reference --scheme jet5 --n 12x10 --output f.h5 --case "
AXES = {"t": np.linspace(0, 0.5, 7), "y": np.arange(32) / 32, "x": np.arange(40) / 20}


def sampled(axes):
    mesh = dict(zip(axes, np.meshgrid(*axes.values(), indexing="ij")))
    scope = {**vars(np), **mesh}
    return {name: eval(formula, scope) for name, formula in (("u", U), ("v", V), ("phi", PHI))}


class Gridded(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("case/g.ini", GRIDDED)
        self.expected = self.solution(self.write("formulas.ini", FORMULAS))

    def solution(self, case, flags=""):
        self.jetbench(RUN + case + flags)
        with h5py.File(self.folder / "f.h5") as file:
            return file["phi"][-1]

    def save(self, axes=AXES, dtype="f8", names=None, change=None):
        with h5py.File(self.folder / "case/d.h5", "w") as file:
            scales = [
                file.create_dataset(name, data=at, dtype=dtype)
                for name, at in zip(names or axes, axes.values())
            ]
            for name, values in sampled(axes).items():
                packed = change == "pack"
                dataset = file.create_dataset(
                    name,
                    data=np.round((values - 0.1) * 2e4) if packed else values,
                    dtype="i2" if packed else dtype,
                )
                dataset.attrs.update({"scale_factor": 5e-5, "add_offset": 0.1} if packed else {})
                for dimension, scale in zip(dataset.dims, scales):
                    scale.make_scale()
                    dimension.attach_scale(scale)
            if callable(change):
                change(file)

    def test_forms_that_are_read_rightly(self):
        t, y, x = AXES.values()
        for name, tolerance, options in [
            ("plain", 1e-7, {}),
            ("float32", 2e-6, {"dtype": "f4"}),
            ("packed", 2e-4, {"change": "pack"}),
            ("another order", 1e-7, {"axes": {"x": x, "t": t, "y": y}}),
            ("suffixes", 1e-7, {"axes": {"x": x, "t": t, "y": y}, "names": ["xc", "t_s", "y_m"]}),
            ("other names", 1e-7, {"names": ["when", "row", "column"]}),
            ("descending", 1e-7, {"axes": {"t": t[::-1], "y": y[::-1], "x": x}}),
            (
                "end point twice",
                1e-7,
                {"axes": {"t": t, "y": np.arange(33) / 32, "x": np.arange(41) / 20}},
            ),
            ("cell centres", 1e-7, {"axes": {"t": t, "y": y + 1 / 64, "x": x + 1 / 40}}),
            ("a wider grid", 1e-7, {"axes": {"t": t, "y": np.linspace(-0.3, 1.3, 60), "x": x}}),
            ("uneven rows", 1e-7, {"axes": {"t": t, "y": y + np.sin(2 * np.pi * y) / 30, "x": x}}),
            (
                "uneven times",
                1e-7,
                {"axes": {"t": np.array([0, 0.05, 0.2, 0.25, 0.4, 0.45, 0.6]), "y": y, "x": x}},
            ),
        ]:
            with self.subTest(name):
                self.save(**options)
                self.assertLess(abs(self.solution("case/g.ini") - self.expected).max(), tolerance)

    def test_forms_that_are_refused_with_their_cause(self):
        t, y, x = AXES.values()

        def spoil(value):
            def change(file):
                file["v"].attrs["_FillValue"] = -999.0
                file["v"][1, 2, 3] = value

            return change

        for words, options in [
            ("v: the value at [1, 2, 3] is nan", {"change": spoil(np.nan)}),
            ("fill value -999", {"change": spoil(-999)}),
            ("neither covers the domain", {"axes": {"t": t, "y": y, "x": x / 2}}),
            ("snapshots span t = 0 to 0.4", {"axes": {"t": t * 0.8, "y": y, "x": x}}),
            ("cannot tell its axes apart", {"names": ["x", "a", "b"]}),
            (
                "dimension 1 has no coordinates",
                {"change": lambda file: file["u"].dims[1].detach_scale(file["y"])},
            ),
            ("did you mean 'phy'", {"change": lambda file: file.move("phi", "phy")}),
        ]:
            with self.subTest(words):
                self.save(**options)
                self.refused(RUN + "case/g.ini", "case/g.ini", words)

    def test_a_file_that_a_viewer_holds_open(self):
        self.save()
        with h5py.File(self.folder / "case/d.h5", "r+"), h5py.File(self.folder / "f.h5"):
            self.jetbench(RUN + "case/g.ini")

    def test_jet5_keeps_its_order(self):
        self.save()
        coarse, fine = (
            self.json("run --scheme jet5 --case case/g.ini --n", n)["error_l1"]
            for n in ("28x16", "56x32")
        )
        self.assertGreater(np.log2(coarse / fine), 4.6)

    @unittest.skipUnless(importlib.util.find_spec("xarray"), "xarray is not installed")
    def test_netcdf_from_xarray(self):
        import xarray

        dims = ("time", "lat", "lon")
        data = xarray.Dataset(
            {name: (dims, values) for name, values in sampled(AXES).items()},
            dict(zip(dims, AXES.values())),
        )
        data.transpose("lon", "lat", "time").to_netcdf(
            self.folder / "case/d.h5", engine="netcdf4", encoding={"u": {"zlib": True}}
        )
        self.assertLess(abs(self.solution("case/g.ini") - self.expected).max(), 1e-7)
