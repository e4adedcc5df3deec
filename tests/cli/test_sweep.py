"""`sweep` and `report`."""

import csv
import json
import resource
import shutil
from xml.etree import ElementTree

import h5py
from harness import ROOT, VORTEX, ProgramTest

HEAD = "[sweep]\nmin_seconds = 0.001\nmin_repeats = 2\n"
TABLE = HEAD + "[study t]\ncase = vortex\nmethods = jet5, fd5\nn = 35\n"
EVERY_KIND = (
    HEAD
    + """
[study table]
case = vortex
methods = jet3, weno3
n = 12, 16x20
[study search]
kind = search
case = vortex
methods = jet1, jet3
target = 0.05
max_n = 30
[study orders]
kind = convergence
case = vortex
methods = jet3, fd3
n = 24, 48
[study flow]
kind = velocity
case = vortex
[study shape]
kind = contour
case = swirl
set = period = 1
methods = jet3
n = 12
[study race]
kind = work-precision
case = vortex
methods = jet5, upwind
target = 1e-2
max_n = 24
"""
)


class Sweep(ProgramTest):
    def sweep(self, config, **options):
        return self.jetbench("sweep --output out", self.write("s.ini", config), **options)

    def rows(self, table):
        return list(csv.DictReader(self.read(f"out/{table}.csv").splitlines()))

    def test_every_kind_of_study(self):
        self.sweep(EVERY_KIND)
        for name in ("orders", "flow", "shape-start", "shape-middle", "shape-end", "race"):
            ElementTree.parse(self.folder / f"out/{name}.svg")
            self.assertEqual((self.folder / f"out/{name}.png").read_bytes()[1:4], b"PNG")
            self.assertEqual((self.folder / f"out/{name}.pdf").read_bytes()[1:4], b"PDF")
        self.assertAlmostEqual(float(self.rows("orders")[1]["observed_order"]), 3, delta=0.4)
        capped, found = self.rows("search")
        self.assertEqual((capped["n"], capped["verdict"]), ("30", "target not reached"))
        errors = [
            self.json("run --case vortex --scheme jet3 --n", n)["error_linf"]
            for n in range(8, int(found["n"]) + 1)
        ]
        self.assertEqual([error < 0.05 for error in errors].index(True), len(errors) - 1)

        with h5py.File(self.folder / "out/results.h5") as file:
            self.assertEqual(file.attrs["format_version"], 1)
            self.assertEqual(len({column.shape for column in file["runs"].values()}), 1)
            self.assertEqual(file["runs/sample_count"][:].sum(), len(file["samples/cpu_seconds"]))
            self.assertEqual(file["configs/cases/text"].asstr()[0], VORTEX)
            self.assertRegex(file["provenance"].attrs["date"], r"^20\d\d-\d\d-\d\dT")
            self.assertIn("OMP_NUM_THREADS", file["provenance"].attrs["openmp"])

        # The report needs the results file and nothing else.
        (self.folder / "s.ini").unlink()
        self.jetbench("report out/results.h5 --output again")
        for name in ("table.md", "search.tex", "orders.svg", "report.html"):
            self.assertEqual(self.read(f"again/{name}"), self.read(f"out/{name}"))

    def test_thread_scaling(self):
        self.sweep(
            TABLE.replace("n = 35", "kind = scaling\nn = 48\nthreads = 3").replace(", fd5", "")
        )
        rows = self.rows("t")
        self.assertEqual([row["threads"] for row in rows], ["1", "2", "3"])
        self.assertAlmostEqual(
            float(rows[2]["speed_up"]),
            float(rows[0]["wall_seconds"]) / float(rows[2]["wall_seconds"]),
            places=6,
        )

    def test_imported_runs_join_the_diagram(self):
        self.sweep(HEAD + EVERY_KIND[EVERY_KIND.index("[study race]") :])
        run = '{"scheme": "mine", "case": "vortex", "n": %d, "error_linf": %g, "cpu_seconds": %g}'
        self.write("mine.json", f"[{run % (10, 1e-1, 1)}, {run % (20, 1e-3, 100)}]")
        for _ in range(2):  # importing again replaces
            self.jetbench("import out/results.h5 mine.json --output out")
        self.assertIn("mine", self.read("out/race.svg"))
        self.assertEqual(
            [row["n"] for row in self.rows("race") if row["method"] == "mine"], ["10", "20"]
        )
        self.assertAlmostEqual(float(self.rows("race-costs")[-1]["1e-2"]), 10)
        for content, words in [
            ("[{", "mine.json:1:"),
            ('[{"error_linf": NaN}]', "write null"),
            (f"[{run % (10, -1, 1)}]", "run 1 needs"),
            (f"[{run % (9, 1, 1)}]".replace("vortex", "x"), "on the case 'x'"),
            (f"[{run % (9, 1, 1)}]".replace("mine", "Gödel").encode("cp1252"), "not UTF-8"),
        ]:
            self.write("mine.json", content)
            self.refused("import out/results.h5 mine.json --output out", words)

    def test_imports_mean_what_they_say(self):
        self.sweep(HEAD + EVERY_KIND[EVERY_KIND.index("[study race]") :])
        line, run = "import out/results.h5 mine.json --output out", {"case": "vortex", "n": 10}
        run |= {"scheme": "mine", "error_linf": 0.1, "cpu_seconds": 1}
        for name, value in [
            ("steps", 200.5),
            ("n", "10"),
            ("t_final", "0.5"),
            ("t_final", 0.5),
            ("parameters", "period=2"),
            ("parameters", {"period": 2}),
            ("status", "fine"),
        ]:
            self.write("mine.json", json.dumps([run | {name: value}]))
            self.assertRegex(self.refused(line), f"mine.json: run 1: (.*: )?{name} (must be|is) ")
        ranked = self.json("rank --case vortex --target 0.2 --schemes jet5 --budget 0.3")
        missed = ranked[0] | {"status": "unconfirmed", "error_linf": None, "cpu_seconds": None}
        runs = [run | {"steps": 200.0, "tfinal": 1}, run | {"n": 20, "status": "diverged"}, missed]
        self.write("mine.json", json.dumps(runs + ranked))
        self.assertIn("did you mean 't_final'", self.jetbench(line, env={"PATH": ""}).stderr)
        with h5py.File(self.folder / "out/results.h5") as file:
            columns = [file["runs"][key][-4:] for key in ("method", "status", "steps")]
        self.assertEqual(
            list(zip(*columns)),
            [
                (b"mine", b"ok", 200),
                (b"mine", b"diverged", 0),
                (b"jet5 (imported)", b"unconfirmed", missed["steps"]),
                (b"jet5 (imported)", ranked[0]["status"].encode(), missed["steps"]),
            ],
        )

    def test_roofline_counts_the_same_on_any_machine(self):
        upwind = self.json("roofline --schemes upwind --n 64 --output out")["schemes"][0]
        self.assertEqual((upwind["flops"], upwind["bytes"]), (9, 16))
        self.assertIn("upwind", self.read("out/roofline.svg"))

    def test_published_errors_are_checked_to_one_percent(self):
        published = TABLE + "[published t/jet5]\nn = 35\nerror = {}\n"
        self.assertIn("matches", self.sweep(published.format(9.7e-5)).stdout)
        self.assertIn("MISMATCH", self.sweep(published.format(9.6e-5), status=1).stdout)
        explained = self.sweep(published.format(9.6e-5) + "differs_because = Reasons.\n").stdout
        self.assertIn("(a) Reasons.", explained)

    def test_a_sweep_goes_on_after_a_blow_up(self):
        self.sweep(
            TABLE.replace("jet5, fd5", "wild, jet3") + "[method wild]\nscheme = fd5\ncfl = 6\n"
        )
        wild, tame = self.rows("t")
        self.assertEqual((wild["verdict"], wild["error_linf"]), ("diverged", ""))
        self.assertGreater(float(tame["error_linf"]), 0)

    def test_mistakes_stop_it_before_any_work(self):
        slow = "[study slow]\ncase = vortex\nmethods = jet5\nn = 3000\n"
        for old, new, words in [
            ("fd5", "fd6", "s.ini:10: unknown scheme or method 'fd6'"),
            ("n = 35", "n = 35\ncfll = 1", "did you mean 'cfl'"),
            ("n = 35", "n = 0", "whole number"),
            ("n = 35", "n = 3000000", "of memory"),
            ("n = 35", "", "needs a value for 'n'"),
            ("n = 35", "kind = serch", "did you mean 'search'"),
            ("n = 35", "n = 35\nkind = contour", "no 'contour' level"),
            ("case = vortex", "case = vortx", "did you mean 'vortex'"),
        ]:
            with self.subTest(new):
                self.write("s.ini", slow + TABLE.replace(old, new))
                self.refused("sweep s.ini --output out", words)
        self.write("s.ini", slow)
        self.refused("sweep s.ini --output s.ini/out", "cannot create the folder")
        self.assertFalse((self.folder / "out").exists())

    def test_missing_gnuplot_costs_only_the_figures(self):
        self.assertIn("gnuplot was not found", self.sweep(TABLE, env={"PATH": "/none"}).stderr)
        self.assertEqual(len(self.rows("t")), 2)
        self.assertEqual(list(self.folder.glob("out/*.svg")), [])

    def test_a_failed_write_leaves_earlier_results(self):
        self.sweep(TABLE)
        before = {path: path.read_bytes() for path in self.folder.glob("out/[!.]*.*")}

        def small_files():
            resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))

        # HDF5 1.10 leaks its own buffer when H5Fcreate cannot write.
        failed = self.sweep(
            TABLE, status=2, preexec_fn=small_files, env={"LSAN_OPTIONS": "detect_leaks=0"}
        )
        self.assertIn("cannot write", failed.stderr)
        self.assertEqual(
            {path: path.read_bytes() for path in self.folder.glob("out/[!.]*.*")}, before
        )

    def test_names_stay_text(self):
        name = "=a`touch ran`'\\'@name\"|_<b>&%$,^{"
        self.write(f"{name}.ini", VORTEX)
        self.sweep(
            f"{HEAD}title = {name}\nlabel = {name}\n"
            f"[method m]\nscheme = jet3\nlabel = {name}\nnote = {name}\n"
            f"[study ../{name}]\nkind = convergence\ncase = {name}.ini\nmethods = m\nn = 8, 12\n"
        )
        self.assertEqual(list(self.folder.rglob("ran")), [])
        (table,) = self.folder.glob("out/*.csv")
        self.assertEqual(self.rows(table.stem)[0]["method"], "'" + name)
        self.assertIn(name, ElementTree.parse(table.with_suffix(".svg")).getroot().itertext())
        self.assertIn(r"\|\_&lt;b&gt;&amp;", table.with_suffix(".md").read_text())
        self.assertIn(r"\&\%\$,\textasciicircum{}\{", table.with_suffix(".tex").read_text())
        self.assertNotIn("<b>", self.read("out/report.html"))

    def test_unreadable_results_get_one_line(self):
        self.sweep(TABLE)
        self.write("cut.h5", (self.folder / "out/results.h5").read_bytes()[:5000])
        shutil.copy(self.folder / "out/results.h5", self.folder / "new.h5")
        with h5py.File(self.folder / "new.h5", "r+") as file:
            file.attrs["format_version"] = 99
        h5py.File(self.folder / "foreign.h5", "w").close()
        for name, words in [
            ("cut.h5", "truncated"),
            ("new.h5", "newer"),
            ("foreign.h5", "not a jetbench"),
            ("s.ini", "not an HDF5"),
            ("none.h5", "No such file"),
        ]:
            with self.subTest(name):
                self.assertEqual(self.refused(f"report {name} --output r", words).count("\n"), 1)

    def test_every_released_format_opens(self):
        self.jetbench("report --output out", ROOT / "tests/formats/results-v1.h5")
        now = self.json("run --case vortex --scheme jet3 --n 12")["error_linf"]
        self.assertAlmostEqual(float(self.rows("table")[0]["error_linf"]), now, delta=1e-9)
        self.assertTrue((self.folder / "out/shape-middle.svg").exists())
