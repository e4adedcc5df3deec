"""Nothing is lost to a kill, a signal, a full disk or a second sweep.

JETBENCH_KILLS sets how many kills each of the two kill tests makes.
"""

import os
import random
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
from harness import JETBENCH, ROOT, ProgramTest

KILLS = int(os.environ.get("JETBENCH_KILLS", "4"))
SWEEP = """[sweep]
min_seconds = 1e-6
min_repeats = 2
[study a]
case = vortex
methods = jet3, weno5
n = 24, 32
[study b]
kind = search
case = vortex
methods = jet3, fd5
target = 0.02
"""
ENDLESS = SWEEP + "[study c]\ncase = vortex\nmethods = jet5\nn = 200\ncfl = 1e-6\n"
RUN = "run --case vortex --scheme jet5-avg --n 30x26 --steps 90 --derivatives"
RUN += " --times 0,0.123,0.5,0.777,1"
SMALL = "run --case vortex --scheme jet3 --n 8x6 --no-reference --output f.h5"


def heed_signals():
    """The tests themselves may run under nohup, or in the background."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


class Recovery(ProgramTest):
    def start(self, line):
        process = subprocess.Popen(
            [JETBENCH, *line.split()],
            cwd=self.folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PATH": ""},
            preexec_fn=heed_signals,  # noqa: PLW1509
        )
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def finish(self, line, status=0, kill_at=0):
        """Runs under tests/kill_at.c."""
        environment = {
            "PATH": "",
            "LD_PRELOAD": str(Path(JETBENCH).parent / "tests/libkill_at.so"),
            "KILL_AT": str(kill_at),
            "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0",
        }
        return self.jetbench(line, status=status, env=environment)

    def moments(self, line):
        """One write from each of KILLS equal parts of those that the command makes."""
        writes, chance = int(self.finish(line).stderr.split()[-1]), random.Random(1)
        return [1 + int(writes * (part + chance.random()) / KILLS) for part in range(KILLS)]

    def wait_for(self, name, is_there=True):
        deadline = time.monotonic() + 120
        while (self.folder / name).exists() != is_there:
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.005)

    def runs(self, name):
        with h5py.File(self.folder / name) as file:
            columns = [
                file["runs"][key][:]
                for key in ("study", "method", "n", "error_linf", "timed", "cpu_seconds")
            ]
        return {row[:3]: row[3:] for row in zip(*columns)}

    def fields(self, name):
        with h5py.File(self.folder / name) as file:
            return [file[key][:].tobytes() for key in ("t", "phi", "phi_xxyy")]

    def test_sweeps_survive_kills(self):
        line = f"sweep {self.write('s.ini', SWEEP)} --output out"
        moments, partial = self.moments(line), "out/results.partial.h5"
        whole = {key: row[0] for key, row in self.runs("out/results.h5").items()}
        midway = 0
        for moment in moments:
            self.finish(line, -signal.SIGKILL, moment)
            self.assertEqual(self.runs("out/results.h5").keys(), whole.keys())
            kept = self.runs(partial) if (self.folder / partial).exists() else {}
            midway += 0 < len(kept) < len(whole)
            self.finish(line + " --resume")
            resumed = self.runs("out/results.h5")
            self.assertEqual({key: row[0] for key, row in resumed.items()}, whole)
            for key, row in kept.items():
                if not resumed[key][1]:  # an untimed run that was made again would have a new time
                    self.assertEqual(resumed[key], row)
        self.assertGreaterEqual(midway, KILLS // 4)
        self.assertEqual(list(self.folder.glob("out/.re*.draft")), [])

    def test_runs_survive_kills(self):
        line = RUN + " --output f.h5 --checkpoint c.h5 --checkpoint-every 7"
        self.jetbench(RUN + " --output whole.h5")
        midway = 0
        for kill, moment in enumerate(self.moments(line)):
            for name in ("f.h5", "c.h5"):
                (self.folder / name).unlink()
            self.finish(line, -signal.SIGKILL, moment)
            if (self.folder / "c.h5").exists():
                with h5py.File(self.folder / "c.h5") as file:
                    midway += 0 < file.attrs["step"] < 90 and not (self.folder / "f.h5").exists()
                self.jetbench(f"run --restart c.h5 --threads {1 + kill % 3}")
            else:
                self.jetbench(line)
            self.assertEqual(self.fields("f.h5"), self.fields("whole.h5"))
        self.assertGreaterEqual(midway, KILLS // 2)

    def test_sigterm_writes_a_checkpoint_first(self):
        # With a step that is a power of two, any final time gives the same one.
        line = f"run --case vortex --scheme weno3 --n 128 --cfl {2**-21} --checkpoint c.h5"
        process = self.start(line + " --output f.h5")
        self.wait_for("f.h5.partial")
        process.send_signal(signal.SIGTERM)
        self.assertEqual(process.wait(), 1)
        with h5py.File(self.folder / "c.h5") as file:
            end = (file.attrs["step"] + 3) * 2.0**-28
        resumed = self.json("run --restart c.h5 --output g.h5 --t-final", end)
        self.assertEqual(resumed["error_l2"], self.json(line + " --t-final", end)["error_l2"])
        self.refused("run --restart c.h5 --scheme weno5", "scheme is not the same")
        self.refused("run --restart c.h5 --cfl 0.5", "dt is not the same")
        self.refused("run --restart g.h5", "not a jetbench checkpoint")

    def test_extending_a_run_from_another_folder_keeps_its_snapshots(self):
        line = "run --case vortex --scheme jet3 --n 8x6 --output "
        self.jetbench(line + "f.h5 --checkpoint c.h5 --snapshots 3")
        self.jetbench(line + "whole.h5 --t-final 2 --times 0,0.5,1,2")
        self.write("sub/empty", "")
        self.jetbench("run --restart ../c.h5 --t-final 2", before=["env", "-C", "sub"])
        with h5py.File(self.folder / "f.h5") as ours, h5py.File(self.folder / "whole.h5") as whole:
            self.assertEqual(ours["phi"][:].tobytes(), whole["phi"][:].tobytes())

    def contents(self):
        return {path.name: path.read_bytes() for path in self.folder.iterdir()}

    def stop_midway(self, line):
        """Leaves c.h5 at step 4 of 8, and f.h5.partial with the three snapshots until then."""
        self.jetbench(line + " --t-final 0.5 --times 0,0.25,0.5 --checkpoint c.h5")
        (self.folder / "f.h5").rename(self.folder / "f.h5.partial")

    def test_a_restart_leaves_the_output_of_another_run_alone(self):
        self.stop_midway(SMALL)
        restart, own = "run --restart c.h5 --t-final 1 --times 1", self.contents()
        twin = " --t-final 0.5 --times 0,0.25,0.5"
        for flags, name, cause in [
            (twin + " --set period=2", "f.h5.partial", "parameters is not the same"),
            (twin + " --limiter none", "f.h5", "limiter is not the same"),
            (" --snapshots 9", "f.h5", "other times"),
        ]:
            self.write("f.h5.partial", own["f.h5.partial"])
            self.jetbench(SMALL + flags)
            (self.folder / "f.h5").rename(self.folder / name)
            before = self.contents()
            self.refused(restart, f"{name} is another run's output", cause)
            self.assertEqual(self.contents(), before)
        self.jetbench(restart + " --output g.h5")
        self.assertEqual(self.contents()["f.h5"], before["f.h5"])

    def test_a_restart_knows_a_twin_that_stopped_sooner(self):
        self.stop_midway(SMALL)
        with h5py.File(self.folder / "f.h5.partial", "r+") as file:
            file["phi"][2] = 0
        self.refused("run --restart c.h5", "lacks the snapshots")
        with h5py.File(self.folder / "c.h5", "r+") as file:
            del file.attrs["snapshots_fingerprint"]  # as earlier releases wrote it
        self.refused("run --restart c.h5", "lacks the snapshots")

    def test_a_restart_replaces_what_its_run_was_told_to(self):
        self.jetbench(SMALL + " --set period=2")
        shutil.copy2(self.folder / "f.h5", self.folder / "older.h5")
        self.stop_midway(SMALL)
        self.jetbench(SMALL + " --set period=3")
        for name in ("c.h5", "f.h5.partial"):  # as copying them does
            (self.folder / name).touch()
        self.refused("run --restart c.h5 --t-final 1 --times 1", "another run's output")
        shutil.copy2(self.folder / "older.h5", self.folder / "f.h5")
        self.jetbench("run --restart c.h5 --t-final 1 --times 1")
        self.jetbench(SMALL.replace("f.h5", "whole.h5") + " --times 0,0.25,0.5,1")
        with h5py.File(self.folder / "f.h5") as ours, h5py.File(self.folder / "whole.h5") as whole:
            self.assertEqual(ours["phi"][:].tobytes(), whole["phi"][:].tobytes())

    def test_a_restart_knows_the_fields_of_the_first_release(self):
        for name, kind in (("c.h5", "checkpoint"), ("f.h5", "fields")):
            self.write(name, (ROOT / f"tests/formats/{kind}-v1.h5").read_bytes())
        with h5py.File(self.folder / "f.h5") as file:
            times, first = file["t"][:], file["phi"][0]
        with h5py.File(self.folder / "c.h5", "r+") as file:  # as if its run had written them
            file.attrs["output"] = str(self.folder.resolve() / "f.h5")
            for name, more in (("flags", ["output", "derivatives"]), ("flag_values", ["", ""])):
                texts = [*file.pop(name).asstr()[:], *more]
                file.create_dataset(name, data=texts, dtype=h5py.string_dtype())
            del file["snapshot_times"]
            file["snapshot_times"] = times
        self.jetbench("run --restart c.h5")
        with h5py.File(self.folder / "f.h5") as file:
            self.assertEqual(file["phi"][0].tobytes(), first.tobytes())

    def test_no_draft_outlives_a_signal(self):
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            old = self.write("..f.h5.12.draft.12.draft", "of an earlier release")
            process = self.start(SMALL + " --steps 1e12")
            self.wait_for(old, is_there=False)  # until then, a draft is only a trial of the folder
            self.wait_for(f".f.h5.{process.pid}.draft")
            process.send_signal(number)
            self.assertEqual(process.wait(), -number)
            self.assertEqual(self.contents(), {})

    def test_no_draft_of_a_report_outlives_a_signal(self):
        gnuplot = self.folder / self.write("bin/gnuplot", "#!/bin/sh\nkill -TERM $PPID\n")
        gnuplot.chmod(0o755)
        self.jetbench(
            "report --output out",
            ROOT / "tests/formats/results-v1.h5",
            status=-signal.SIGTERM,
            env={"PATH": str(gnuplot.parent)},
        )
        self.assertEqual(list((self.folder / "out").iterdir()), [])

    def test_a_folder_has_one_sweep_at_a_time(self):
        line = f"sweep {self.write('s.ini', ENDLESS)} --output out"
        first = self.start(line)
        self.wait_for("out/results.partial.h5")
        self.refused(line, f"in use by process {first.pid}")
        first.send_signal(signal.SIGINT)
        first.wait()
        self.assertIn(
            "unfinished", self.jetbench("report out/results.partial.h5 --output r").stdout
        )
        self.write("s.ini", SWEEP)
        self.refused(line + " --resume", "s.ini is not the same")
        self.assertIn("results.abandoned.h5", self.jetbench(line).stderr)

    def test_a_file_has_one_run_at_a_time(self):
        line = "run --case vortex --scheme weno3 --n 200 --cfl 1e-6 "
        self.write(".f.h5.123.draft", "of a run that was killed")
        first = self.start(line + "--checkpoint c.h5 --output f.h5")
        self.wait_for("f.h5.partial")
        for flags in ("--checkpoint d.h5 --output ./f.h5", "--output f.h5", "--checkpoint c.h5"):
            self.refused(line + flags, f".h5 is in use by process {first.pid} on")
        first.send_signal(signal.SIGUSR1)
        self.assertEqual(first.wait(), 1)
        self.assertEqual({path.name for path in self.folder.iterdir()}, {"c.h5", "f.h5.partial"})
        with h5py.File(self.folder / "f.h5.partial") as file:
            self.assertGreater(abs(file["phi"][0]).max(), 0.9)

    def test_another_build_is_not_mixed_in_and_a_viewer_does_not_block(self):
        line = f"sweep {self.write('s.ini', SWEEP)} --output out"
        self.finish(line)
        with h5py.File(self.folder / "out/results.h5", "r+") as viewer:
            viewer["provenance"].attrs["build"] = "another"
            viewer.flush()
            self.refused(line + " --resume", "the build is not the same")
            self.finish(line)

    def test_every_released_format_opens(self):
        self.write("c.h5", (ROOT / "tests/formats/checkpoint-v1.h5").read_bytes())
        resumed = self.json("run --restart c.h5")
        self.assertAlmostEqual(
            resumed["error_linf"],
            self.json("run --case vortex --scheme jet3 --n 8x6 --limiter none")["error_linf"],
            delta=1e-13,
        )
        self.assertEqual(resumed["limiter"], "none")

    def test_a_checkpoint_of_version_2_keeps_its_limiter(self):
        self.write("c.h5", (ROOT / "tests/formats/checkpoint-v2.h5").read_bytes())
        # The error that its release printed. The steps after it are those of today's limiter.
        stored = self.json("run --restart c.h5")
        self.assertAlmostEqual(stored["error_l2"], 0.049947799915494785, delta=1e-13)
        line = "run --case vortex --scheme jet3 --n 8x6 --limiter bounds --t-final 0.5"
        self.jetbench(line + " --checkpoint today.h5")
        with h5py.File(self.folder / "c.h5") as old:
            with h5py.File(self.folder / "today.h5", "r+") as today:
                today["jet"][:], today["limits"][:] = old["jet"], old["limits"]
        resumed, whole = (self.json(f"run --restart {n}.h5 --t-final 1") for n in ("c", "today"))
        self.assertEqual(resumed["limiter"], "bounds")
        self.assertAlmostEqual(resumed["error_l2"], whole["error_l2"], delta=1e-13)
