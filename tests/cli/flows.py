"""Writes small netCDF files with the traits of real ones, and finds where a hump ends up."""

import h5py
import netCDF4
import numpy as np
from harness import ProgramTest

RADIUS = 6371e3
LON = {"units": "degrees_east"}
LAT = {"units": "degrees_north"}
METRES = {"units": "m"}
SPEED = {"units": "m s-1"}


class FlowTest(ProgramTest):
    def save(self, name, axes, variables, kind="NETCDF4", **storage):
        """Axes are name: (values, attributes), with values a count if there are no coordinates.
        Variables are name: (dimensions, values or a function of the coordinates, attributes).
        An attribute "dtype" is the type to store, and values are stored as they are given."""
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        with netCDF4.Dataset(self.folder / name, "w", format=kind) as file:
            everything = {}
            for axis, (at, attributes) in axes.items():
                file.createDimension(axis, at if np.isscalar(at) else len(at))
                if not np.isscalar(at):
                    everything[axis] = (axis, at, attributes)
            for key, (dimensions, values, attributes) in {**everything, **variables}.items():
                attributes = dict(attributes)
                variable = file.createVariable(
                    key,
                    attributes.pop("dtype", "f8"),
                    dimensions.split(),
                    fill_value=attributes.pop("_FillValue", None),
                    **(storage if key in variables else {}),
                )
                variable.set_auto_maskandscale(False)
                variable.setncatts(attributes)
                if callable(values):
                    along = [axes[axis][0] for axis in dimensions.split()]
                    along = [np.arange(at) if np.isscalar(at) else at for at in along]
                    values = values(*np.meshgrid(*along, indexing="ij", sparse=True))
                variable[...] = np.broadcast_to(values, variable.shape)

    def case(self, velocity, solution, domain=""):
        """Keys are parted by '|'."""
        text = f"[domain]|{domain}|[velocity]|{velocity}|[solution]|{solution}|"
        return "run --case " + self.write("c.ini", text.replace("|", "\n"))

    def feet(self, velocity, t_final, domain="", dims=2, flags="", n=8):
        """Where the domain's middle came from, as phi = x, y and z tell."""
        feet = []
        for axis in "xyz"[:dims]:
            line = self.case(
                velocity, f"initial = {axis}|inflow = {axis}|t_final = {t_final}", domain
            )
            self.said = self.jetbench(
                f"{line} --scheme jet5 --n {n} --no-reference --output f.h5 {flags}"
            ).stderr
            feet.append(self.field()[(n // 2,) * dims])
        return feet

    def field(self, name="f.h5"):
        with h5py.File(self.folder / name) as file:
            return file["phi"][-1]

    def assert_near(self, found, expected, tolerance):
        np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)

    def refuses(self, velocity, *words, domain="", solution="initial = 0|inflow = 0|t_final = 1"):
        said = self.refused(self.case(velocity, solution, domain) + " --scheme jet3 --n 8", *words)
        self.assertIn("c.ini:", said)
        return said
