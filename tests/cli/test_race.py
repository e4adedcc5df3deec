"""How `race` spends its rounds, against made-up programs whose times are planted."""

import os
import unittest

import h5py
from harness import ProgramTest

# Each run of a scheme takes the next of its times, in milliseconds, and then keeps the last.
PROGRAM = """#!/bin/sh
case "$*" in
list*) echo '{"provenance": {}}'; exit ;;
*--help*) exit ;;
*=jet3*) scheme=jet3 ;;
*) scheme=fd3 ;;
esac
read -r time rest <"$0.$scheme"
[ -z "$rest" ] || echo "$rest" >"$0.$scheme"
while read -r name value; do
    [ "$name" != Cpus_allowed_list: ] || echo "$value" >>"$0.cores"
done </proc/self/status
echo "$scheme" >>"$0.log"
printf '{"scheme": "%s", "case": "vortex", "status": "ok", ' $scheme
printf '"n": 8, "cpu_seconds": %se-3}' $time
"""
VALGRIND = '#!/bin/sh\nread -r count <"$4.count"\necho "Collected : $count"\n'
SWEEP = "[study t]\ncase = vortex\nmethods = jet3, fd3\nn = 8\n"


class Race(ProgramTest):
    def race(self, jet3, *, status, counts=None, env=None, flags=""):
        """Returns the finding on jet3, and how often each scheme was timed."""
        programs = {"old": PROGRAM, "new": PROGRAM} | ({"valgrind": VALGRIND} if counts else {})
        for name, script in programs.items():
            os.chmod(self.folder / self.write(name, script), 0o755)
        for name in ("old.jet3", "old.fd3", "new.fd3"):
            self.write(name, "100\n")
        self.write("new.jet3", " ".join(map(str, [100, *jet3])) + "\n")
        for name, count in zip(("old.count", "new.count"), counts or ()):
            self.write(name, f"{count}\n")
        self.write("s.ini", SWEEP)
        environment = {"PATH": str(self.folder), **(env or {})}
        self.jetbench(f"race ./old ./new s.ini --output . {flags}", env=environment)
        rows = self.json("compare old.h5 new.h5", status=status)["rows"]
        log = self.read("new.log").split()
        return "; ".join(rows[0]["findings"]), log.count("jet3") - 1, log.count("fd3") - 1

    def test_rows_that_are_no_slower_get_the_fewest_rounds(self):
        self.assertEqual(self.race([101], status=0), ("", 3, 3))

    def test_a_row_whose_pairs_scatter_gets_more(self):
        self.assertEqual(self.race([97, 103, 100], status=0), ("", 6, 3))

    def test_a_slow_spell_is_not_confirmed(self):
        self.assertEqual(self.race([130] * 14 + [100], status=0), ("", 14 + 3, 3))
        with h5py.File(self.folder / "new.h5") as file:
            self.assertEqual(set(file["samples/cpu_seconds"]), {0.1})

    def test_more_instructions_spare_the_second_confirmation(self):
        found = self.race([105], counts=(1000, 1010), status=1)
        self.assertEqual(found, ("slower by 5%", 2 * 14, 3))

    def test_a_slowdown_without_a_witness_must_show_three_times(self):
        self.assertEqual(self.race([105], status=1), ("slower by 5%", 3 * 14, 3))

    def test_the_verdict_says_if_the_instructions_are_the_same(self):
        found = self.race([105], counts=(1000, 1000), status=1)
        self.assertEqual(found, ("slower by 5%, with as many instructions in its steps", 3 * 14, 3))

    def test_the_program_that_cannot_run_a_row_is_named(self):
        self.race([100], status=0)
        self.write("old", PROGRAM.replace("*) scheme=fd3", "*) exit 2"))
        done = self.jetbench("race ./old ./new s.ini --output . --rounds 1")
        self.assertIn("the old program, ./old, cannot run fd3 in the study t", done.stderr)
        self.assertNotIn("the new program", done.stderr)

    @unittest.skipUnless(len(os.sched_getaffinity(0)) > 1, "one core")
    def test_binding_the_race_does_not_bind_its_children(self):
        self.race([100], status=0, flags="--rounds 1")
        self.race([100], status=0, flags="--rounds 1", env={"OMP_PROC_BIND": "true"})
        self.assertEqual(len(set(self.read("new.cores").split())), 1)
