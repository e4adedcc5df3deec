"""Several tracers: in case files, as copies, and in outputs and checkpoints."""

import shutil

import h5py
import numpy as np
from flows import FlowTest
from harness import ROOT

FLOW = """[domain]
x = 0, 2
y = 0, 1
boundary_x = inflow, outflow
[velocity]
u = 1 + sin(2*pi*y + t)/2
v = cos(pi*x)/4
[solution]
t_final = 0.3
"""
SCALARS = {
    "phi": "initial = sin(2*pi*y)\ninflow = sin(2*pi*y)\n",
    "dye": "initial = abs(x - 1) < 0.33\ninflow = 0\nbounds = 0, 1\n",
    "age": "initial = 0\ninflow = 0\nsource = 1\n",
}
CASE = FLOW + SCALARS["phi"] + "[tracer dye]\nlimiter = bounds\n" + SCALARS["dye"]
CASE += "[tracer age]\n" + SCALARS["age"]
RUN = "run --n 24x12 --steps 10 --brief --case "


class Tracers(FlowTest):
    def fields(self, name):
        with h5py.File(self.folder / name) as file:
            return {key: item[:] for key, item in file.items() if key != "snapshots"}

    def test_each_of_a_case_is_its_own_run(self):
        self.write("all.ini", CASE)
        for flags in ("--scheme jet5 --velocity pushed", "--scheme spline3"):
            run = self.json(f"{RUN}all.ini {flags} --derivatives --output all.h5")
            self.assertEqual((run["tracers"], list(run["by_tracer"])), (3, ["dye", "age"]))
            for name, keys in SCALARS.items():
                self.write("one.ini", FLOW + keys)
                limiter = " --limiter bounds" * (name == "dye")
                alone = self.json(f"{RUN}one.ini {flags}{limiter} --derivatives --output one.h5")
                for key in ("error_linf", "error_sampled", "limiter", "limited"):
                    self.assertEqual(run["by_tracer"].get(name, run)[key], alone[key], key)
                for end in ("", "_x"):
                    found, wanted = self.fields("all.h5"), self.fields("one.h5")
                    np.testing.assert_array_equal(found[name + end], wanted["phi" + end])
        self.assertIn('Name="dye"', self.read("all.xdmf"))
        self.jetbench("plot all.h5 --field dye --output dye.svg")
        self.assertIn("tracer          age", self.jetbench(f"{RUN}all.ini --scheme jet3").stdout)

    def test_one_may_come_from_a_file_into_a_gridded_flow(self):
        axes = {"y": (np.arange(12.0), {}), "x": (np.arange(16.0), {})}
        salt = ("y x", lambda y, x: 35 + x / 10 + 0 * y, {"units": "psu"})
        self.save("d.nc", axes, {"u": ("y x", 1, {}), "v": ("y x", 0, {}), "s": salt})
        self.write(
            "c.ini",
            "[velocity]\nfile = d.nc\nu = u\nv = v\n[solution]\ninitial = y\nt_final = 2\n"
            "[tracer salt]\nfile = d.nc\ninitial = s\ninflow = 35 - t/10\n",
        )
        run = self.json("run --case c.ini --scheme jet3 --n 10 --output f.h5")
        self.assertLess(run["by_tracer"]["salt"]["error_linf"], 1e-9)
        with h5py.File(self.folder / "f.h5") as file:
            self.assertEqual(file["salt"].attrs["units"], "psu")
            np.testing.assert_allclose(file["salt"][-1, 3], 34.8 + file["x"][:] / 10, atol=1e-9)

    def test_copies_are_shifted_and_leave_the_first_alone(self):
        line = "run --case drift --t-final 0.1 --scheme jet3 --n 20 --brief --output f.h5"
        alone, many = self.json(line), self.json(line + " --tracers 3")
        self.assertEqual(many["error_linf"], alone["error_linf"])
        self.assertEqual((many["tracers"], many["unknowns"]), (3, 3 * alone["unknowns"]))
        fields = [self.fields("f.h5")[name][0] for name in ("phi", "copy1", "copy2")]
        self.assertEqual(len({each.argmax() for each in fields}), 3)
        np.testing.assert_allclose([each.mean() for each in fields], fields[0].mean(), rtol=1e-9)

    def test_a_ranking_pays_for_all_and_says_how_to_repeat_it(self):
        line = "rank --case drift --t-final 0.1 --n 16 --schemes jet3 --velocity pushed --tracers 3"
        row = self.json(line)[0]
        again = self.json("", *row["command"][1:])
        for key in ("tracers", "feet", "memory_bytes", "error_sampled"):
            self.assertEqual(again[key], row[key])
        self.assertEqual((row["tracers"], row["feet"]), (3, "grid"))

    def test_a_restart_gives_the_same_bits_and_errors(self):
        self.write("all.ini", CASE)
        for case in ("all.ini --velocity pushed", "vortex --t-final 0.3 --tracers 2 --feet grid"):
            line = f"{RUN}{case} --scheme jet3 --snapshots 3 --output "
            whole = self.json(line + "whole.h5")
            self.jetbench(line + "a.h5 --checkpoint c.h5 --checkpoint-every 7")
            resumed = self.json("run --restart c.h5 --output b.h5")
            self.assertEqual(resumed.get("by_tracer"), whole.get("by_tracer"))
            np.testing.assert_equal(self.fields("b.h5"), self.fields("whole.h5"))
        self.refused("run --restart c.h5 --tracers 3", "tracers is not the same")

    def test_the_kept_files_of_these_formats_open(self):
        for name in ("checkpoint-v3.h5", "fields-v2.h5"):
            shutil.copy(ROOT / "tests/formats" / name, self.folder)
        self.jetbench("run --restart checkpoint-v3.h5 --output f.h5 --snapshots 1")
        kept, now = self.fields("fields-v2.h5"), self.fields("f.h5")
        for name in SCALARS:
            np.testing.assert_allclose(now[name][-1], kept[name][-1], atol=1e-12)
        self.jetbench("plot fields-v2.h5 --field age --output age.svg")

    def test_mistakes_name_their_line(self):
        for old, new, words in (
            ("[tracer dye]", "[tracer]", ":12: a tracer needs a name"),
            ("[tracer dye]", "[tracer my dye]", ":12: a tracer needs a name"),
            ("[tracer dye]", "[tracer age_x]", ":12: outputs use the name"),
            ("[tracer age]", "[tracer dye]", ":17:"),
            ("limiter = bounds", "limiter = bonds", ":13: unknown limiter"),
            ("limiter = bounds", "t_final = 1", ":13: in [tracer]: unknown key"),
            ("inflow = 0\nbounds", "bounds", "[tracer dye] lacks the key 'inflow'"),
            ("bounds = 0, 1", "bounds = 0, 0.5", "tracer dye: the initial data span"),
        ):
            self.write("bad.ini", CASE.replace(old, new))
            self.refused(RUN + "bad.ini --scheme jet3", words)
        self.write("all.ini", CASE)
        self.refused(RUN + "all.ini --scheme jet3 --tracers 2", "--tracers", "[tracer]")
