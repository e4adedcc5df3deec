"""What the tests of the program share. `harness.py MODULE` runs one module and prints TAP."""

import json
import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
JETBENCH = os.path.abspath(os.environ.get("JETBENCH", ROOT / "build" / "jetbench"))
VORTEX = (ROOT / "configs" / "cases" / "vortex.ini").read_text()
LINE = "[domain]\nx = 0, 2\n[velocity]\nu = 1\n[solution]\ninitial = sin(pi*x)\nt_final = 1\n"


def strict_json(text):
    def refuse(word):
        raise AssertionError(f"{word} is not JSON")

    return json.loads(text, parse_constant=refuse)


class ProgramTest(unittest.TestCase):
    """Each test works in an empty folder of its own."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    def read(self, name):
        return (self.folder / name).read_text()

    def jetbench(self, line, *more, status=0, before=(), env=None, **options):
        done = subprocess.run(
            [*before, JETBENCH, *line.split(), *map(str, more)],
            cwd=self.folder,
            env={**os.environ, **(env or {})},
            capture_output=True,
            text=True,
            timeout=300,
            check=False,
            **options,
        )
        # Whether a line of progress appears depends on the clock.
        done.stderr = re.sub(r"(?m)^.*\d \w+ (left|so far)\n", "", done.stderr)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done

    def json(self, line, *more, **options):
        return strict_json(self.jetbench(line, *more, "--json", **options).stdout)

    def refused(self, line, *words):
        done = self.jetbench(line, status=2)
        self.assertEqual(done.stdout, "")
        for word in words:
            self.assertIn(word, done.stderr)
        return done.stderr


def tests_in(suite):
    for item in suite:
        if isinstance(item, unittest.TestSuite):
            yield from tests_in(item)
        else:
            yield item


def main():
    tests = list(tests_in(unittest.defaultTestLoader.loadTestsFromName(sys.argv[1])))
    print(f"1..{len(tests)}")
    for number, test in enumerate(tests, 1):
        result = unittest.TestResult()
        test.run(result)
        skip = f" # SKIP {result.skipped[0][1]}" if result.skipped else ""
        print(f"{'ok' if result.wasSuccessful() else 'not ok'} {number} - {test.id()}{skip}")
        for failed, trace in result.failures + result.errors:
            print(failed, trace, file=sys.stderr)


if __name__ == "__main__":
    main()
