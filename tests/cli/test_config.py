"""Case files as people save them, and as they get them wrong."""

import re

from harness import VORTEX, ProgramTest

RUN = "run --scheme jet3 --n 12 --case case.ini"
U = "u = cos(pi*t/period) * sin(pi*x)^2 * sin(2*pi*y)"
U_LINE = VORTEX.splitlines().index(U) + 1


class CaseFiles(ProgramTest):
    def error_of(self, content):
        self.write("case.ini", content)
        return self.json(RUN)["error_linf"]

    def test_other_spellings_give_the_same_result(self):
        clean = self.error_of(VORTEX)
        for name, content in {
            "BOM": VORTEX.encode("utf-8-sig"),
            "UTF-16": VORTEX.encode("utf-16"),
            "UTF-16 with no mark": VORTEX.encode("utf-16-be"),
            "code page in a comment": ("# caf\xe9\n" + VORTEX).encode("cp1252"),
            "CRLF": VORTEX.replace("\n", "\r\n"),
            "CR": VORTEX.replace("\n", "\r"),
            "tabs": VORTEX.replace(" = ", "\t=\t"),
            "colons": VORTEX.replace(" = ", ": "),
            "indented": re.sub(r"(?m)^", "    ", VORTEX),
            "upper case": re.sub(r"(?m)^\[?\w+", lambda key: key[0].upper(), VORTEX),
            "comments": re.sub(r"(?m)(.)$", r"\1 ; a = 'b' # c", VORTEX),
            "quotes": re.sub(r"(?m)^(\w+) = (.*)", r'\1 = "\2"  # "c"', VORTEX),
            "long line": VORTEX.replace(U, U + " + 0" * 500),
            "continued": VORTEX.replace(" * sin(2*pi*y)", "\n  # on\n  * sin(2*pi*y)"),
            "backslash": VORTEX.replace(" * sin(2*pi*y)", " \\\n* sin(2*pi*y)"),
            "symbols": VORTEX.replace("^", "**")
            .replace("-cos", "\u2212cos")
            .replace("pi", "\u03c0"),
            "sampled speed": VORTEX.replace("max_speed = 1", ""),
        }.items():
            with self.subTest(name):
                self.assertEqual(self.error_of(content), clean)

    def test_awkward_problems_are_solved(self):
        line = "[domain]\nx = 0, 1\n[velocity]\nu = {}\n[solution]\ninitial = {}\nt_final = {}\n"
        for name, content, most in [
            ("undefined before the start", line.format("sqrt(t)", "sin(2*pi*x)", 1), 1e-2),
            ("zero at every node", line.format(1, "sin(24*pi*x)", 0.1), 2),
            ("a source and no flow", line.format(0, 0, 1) + "source = cos(5*t)\n", 1e-4),
            ("slow at whole times", line.format("0.01 + sin(pi*t)^2", "sin(2*pi*x)", 61), 0.1),
        ]:
            with self.subTest(name):
                self.assertLess(self.error_of(content), most)

    def test_a_seam_gets_a_warning(self):
        self.write("case.ini", VORTEX.replace("cos(4*pi*y)", "y"))
        self.assertIn("y is periodic but the initial condition is not", self.jetbench(RUN).stderr)

    def test_no_output_replaces_an_input(self):
        self.write("case.ini", VORTEX)
        self.refused(RUN + " --output ./case.ini", "would destroy")
        self.refused(RUN + " --output c.h5 --checkpoint ./c.h5", "would destroy")

    def test_mistakes_name_file_line_and_cause(self):
        for old, new, words in [
            (
                U,
                "u = sin(pi*x",
                [f"case.ini:{U_LINE}:13:", "')' is missing", "\n                ^"],
            ),
            (U, "u = 1 +\n   2*perod", [f"case.ini:{U_LINE + 1}:6:", "did you mean 'period'"]),
            (U, U + "\nU = 1", [f"case.ini:{U_LINE + 1}:", f"first is on line {U_LINE}"]),
            (U, "u = 0,5", [f"case.ini:{U_LINE}:6:", "decimals with a point"]),
            (U, "u 1", [f"case.ini:{U_LINE}:", "key = value"]),
            (U, "", ["[velocity] lacks the key 'u'"]),
            (U, "u = 1/(x - 0.5)", ["case.ini", "undefined at x = 0.5"]),
            (U, "u = 1\nw = 1", ["needs a range for z"]),
            (U, "u = " + "(" * 70 + "1" + ")" * 70, ["nests more than 64"]),
            (U, "u = 1" + "+1" * 5000, ["longer than 8192"]),
            ("max_speed", "maxspeed", ["did you mean 'max_speed'"]),
            ("[solution]", "[soluton]", ["did you mean 'solution'"]),
            ("[solution]", "[velocity]", ["appears twice"]),
            ("[solution]", "[solution", ["a heading is"]),
            ("[domain]", "", ["before any [section]"]),
            ("x = 0, 1", "x = 0, 1,5", ["two ends"]),
            ("x = 0, 1", "x = 1, 0", ["must lie below"]),
            ("t_final = 1", "t_final = x", ["must be a constant"]),
            ("t_final = 1", "t_final = -1", ["must be positive"]),
            ("period = 1", "sin = 1", ["is taken"]),
            ("= periodic", "= peridic", ["did you mean 'periodic'"]),
            ("period = 1", "period = 1\0", ["is not text"]),
            ("period = 1", "period = 1\n" + "#\n" * 600000, ["larger than the limit"]),
        ]:
            with self.subTest(new[:40]):
                self.write("case.ini", VORTEX.replace(old, new))
                self.refused(RUN, *words)
        self.write("case.ini", VORTEX.replace("-cos", "\u2013cos").encode("cp1252"))
        self.refused(RUN, f"case.ini:{U_LINE + 1}:", "not UTF-8")
