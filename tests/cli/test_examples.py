"""The programs in examples/."""

import subprocess
from pathlib import Path

from harness import JETBENCH, ProgramTest, strict_json


def example(name, *arguments):
    program = Path(JETBENCH).parent / "examples" / name
    return subprocess.run([program, *arguments], capture_output=True, text=True, check=True).stdout


class Examples(ProgramTest):
    def test_level_set(self):
        self.assertAlmostEqual(float(example("level_set").split()[-1]), 0.65, delta=2e-6)

    def test_reaction(self):
        self.assertLess(float(example("reaction").split()[-1]), 1e-6)

    def test_a_staggered_host_keeps_the_order(self):
        coarse, fine = (float(example("staggered", n).split()[-1]) for n in ("24", "48"))
        self.assertGreater(coarse / fine, 2**4.7)

    def test_a_new_scheme_is_listed_and_tuned(self):
        self.assertIn("cubic Lagrange", example("jetbench_with_cubic", "list"))
        flags = "rank --case vortex --t-final 0.2 --target 0.05 --schemes cubic,jet3 --json".split()
        ranking = strict_json(example("jetbench_with_cubic", *flags, "--tune"))
        self.assertEqual(
            {run["scheme"]: run["status"] for run in ranking}, {"cubic": "ok", "jet3": "ok"}
        )
