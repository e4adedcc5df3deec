"""Snapshots, their readers, and `plot`."""

import importlib.util
import unittest
from xml.etree import ElementTree

import h5py
import numpy as np
from harness import LINE, ROOT, ProgramTest

RUN = "run --case translation --scheme jet5 --n 20x12 --t-final 0.5"


class Fields(ProgramTest):
    def test_snapshots_land_on_their_times_with_derivatives(self):
        self.jetbench(RUN + " --output f.h5 --times 0,0.123,1/2 --derivatives")
        with h5py.File(self.folder / "f.h5") as file:
            t, y, x = np.meshgrid(file["t"], file["y"], file["x"], indexing="ij")
            a, b = 2 * np.pi * (x - t), 2 * np.pi * (y - t / 2)
            self.assertLess(abs(file["phi"] - np.sin(a) * np.cos(b)).max(), 1e-5)
            self.assertLess(
                abs(file["phi_xxy"] - (2 * np.pi) ** 3 * np.sin(a) * np.sin(b)).max(), 0.2
            )

    def test_snapshots_on_steps_change_nothing(self):
        plain = self.json(RUN + " --steps 12")["error_linf"]
        self.assertEqual(
            self.json(RUN + " --steps 12 --output f.h5 --snapshots 5")["error_linf"], plain
        )
        self.refused(RUN + " --output f.h5 --times 0.3,0.2", "must ascend")
        self.refused(RUN + " --derivatives", "need --output")

    def test_the_functional_falls_under_constant_advection(self):
        run = self.json(RUN + " --functional")
        self.assertLess(run["functional_final"], run["functional_initial"])

    @unittest.skipUnless(importlib.util.find_spec("xarray"), "xarray is not installed")
    def test_xarray_reads_it(self):
        import xarray

        self.jetbench("run --case deformation3d --scheme fd3 --n 8x6x4 --output f.h5 --derivatives")
        with xarray.open_dataset(self.folder / "f.h5", engine="netcdf4") as data:
            self.assertEqual(dict(data["phi_z"].sizes), {"t": 2, "z": 4, "y": 6, "x": 8})
            self.assertEqual(list(data["t"].values), [0, 3])

    def test_xdmf_avoids_the_known_traps(self):
        self.jetbench(RUN + " --output a&b.h5")
        tree = ElementTree.parse(self.folder / "a&b.xdmf")
        self.assertEqual(
            tree.find(".//Topology").attrib, {"TopologyType": "2DRectMesh", "Dimensions": "12 20"}
        )
        stored = [item for item in tree.iter("DataItem") if item.get("Format") == "HDF"]
        self.assertEqual(
            {item.text for item in stored},
            {"a&b.h5:/x", "a&b.h5:/y", "a&b.h5:/snapshots/phi_0", "a&b.h5:/snapshots/phi_1"},
        )
        with h5py.File(self.folder / "a&b.h5") as file:
            self.assertTrue((file["snapshots/phi_1"][:] == file["phi"][1]).all())
        self.assertEqual({item.get("Precision") for item in stored}, {"8"})

    def test_an_xdmf_file_replaces_only_its_own_forerunner(self):
        self.jetbench(RUN + " --output cfl0.5")
        self.jetbench(RUN + " --output cfl0.5 --snapshots 300")
        self.assertIn("cfl0.25.xdmf", self.jetbench(RUN + " --output cfl0.25").stderr)
        self.assertEqual(self.read("cfl0.xdmf").count("cfl0.5:/x"), 300)
        self.assertIn("cfl0.25:/x", self.read("cfl0.25.xdmf"))
        self.jetbench(RUN + " --output cfl0.5")
        self.assertEqual(self.read("cfl0.xdmf").count("cfl0.5:/x"), 2)

    def test_xdmf_shields_a_name_that_vtk_would_cut(self):
        for _ in range(2):
            self.jetbench(RUN + " --output été.h5")
        self.assertIn(">./été.h5:/x<", (self.folder / "été.xdmf").read_text("utf-8"))
        self.assertFalse((self.folder / "été.h5.xdmf").exists())

    def test_plot_keeps_the_digits_of_a_narrow_range(self):
        self.write(
            "c.ini",
            "[domain]\nx = 500000, 500004\ny = -6700002, -6700000\n[velocity]\nu = 1\nv = 0\n"
            "[solution]\ninitial = 1e7 + 2 + sin(pi*x/2)\nt_final = 1\n",
        )
        self.jetbench("run --case c.ini --scheme jet1 --n 8 --no-reference --output f.h5")
        self.jetbench("plot f.h5 --output p.svg")
        for label in ("x - 500000", "y + 6700010", "phi - 10000000"):
            self.assertIn(label, self.read("p.svg"))

    def test_plot_draws_every_dimension_and_format(self):
        for case, output, magic in [
            (self.write("line.ini", LINE), "p.svg", b"<?xml"),
            ("zalesak", "p.gif", b"GIF89"),
            ("deformation3d", "p.pdf", b"%PDF-"),
        ]:
            self.jetbench(f"run --case {case} --scheme jet1 --n 10 --output f.h5 --snapshots 3")
            self.jetbench("plot f.h5 --output", output)
            self.assertEqual((self.folder / output).read_bytes()[:5], magic)
        self.refused("plot f.h5 --field phi_x", "unknown field")
        self.refused("plot f.h5 --output p.bmp", "must end in")

    def test_every_released_format_opens(self):
        self.jetbench(
            "plot --contours 0,0.5 --field phi_y --output p.png",
            ROOT / "tests/formats/fields-v1.h5",
        )
        self.assertEqual((self.folder / "p.png").read_bytes()[1:4], b"PNG")
