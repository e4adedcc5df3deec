"""The Fortran modules against the C headers, and the examples that use them."""

import os
import re
import shutil
import subprocess
import unittest
from pathlib import Path

from harness import JETBENCH, ROOT, ProgramTest

BUILD = Path(JETBENCH).parent
GFORTRAN = f"gfortran -std=f2008 -Wall -Wextra -Werror -I{ROOT}/include"


def kinds_of_arguments(header):
    """For each function, how its result and arguments are passed."""

    def kind(declaration):
        known = re.search(
            r"[*\[]|\(|\b(double|long|size_t|void|jb_clock|jb_limits|jb_solver_info)\b", declaration
        )
        word = "*" if re.search(r"[*\[(]", declaration) else known[0] if known else "int"
        return "long" if word == "size_t" else word

    header = re.sub(r"/\*.*?\*/", "", header, flags=re.DOTALL).replace("(*callback)()", "*callback")
    found = re.findall(r"^(?:JB_API )?([\w ]+[ *]+)(jb_\w+) ?\(([^;]*)\);", header, re.MULTILINE)
    return {name: [kind(result), *map(kind, rest.split(","))] for result, name, rest in found}


@unittest.skipUnless(shutil.which("gfortran"), "needs gfortran")
class Fortran(ProgramTest):
    def shell(self, line):
        done = subprocess.run(line, shell=True, cwd=self.folder, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def as_c(self, module):
        return self.shell(f"{GFORTRAN} -fc-prototypes -fsyntax-only {ROOT}/include/{module}.f90")

    def test_types_and_constants_are_those_of_the_headers(self):
        for module in ("jetbench", "jetbench_plugin"):
            structs = re.findall(r"typedef struct (\w+) \{(.*?)\}", self.as_c(module), re.DOTALL)
            self.assertGreater(len(structs), 1)
            lines = [f"#include <{module}.h>", "#include <stdint.h>", "#include <stdio.h>"]
            for name, body in structs:
                lines += [f"typedef struct {{{body}}} f_{name};"]
                lines += [f'_Static_assert(sizeof(f_{name}) == sizeof({name}), "");']
                for member in re.findall(r"(\w+)(?:\)\(\)|\[\d+\])?;", body):
                    offsets = (f"offsetof({each}, {member})" for each in (name, "f_" + name))
                    lines += [f'_Static_assert({" == ".join(offsets)}, "");']
            source = (ROOT / f"include/{module}.f90").read_text()
            constants = sorted(set(re.findall(r"\bJB_[A-Z_\d]+\b", source)))
            lines += ["int main(void) {", *(f'printf("%d ", {c});' for c in constants), "}"]
            self.write("c.c", "\n".join(lines))
            prints = "".join(f"print *, {c}\n" for c in constants)
            self.write("f.f90", f"include '{module}.f90'\nuse {module}\n{prints}end\n")
            self.assertEqual(
                self.shell(f"cc -I{ROOT}/include c.c -o c && ./c").split(),
                self.shell(f"{GFORTRAN} -O -fwhole-program f.f90 -o f && ./f").split(),
            )

    def test_calls_are_those_of_the_header_and_cover_the_manual(self):
        ours = kinds_of_arguments(self.as_c("jetbench"))
        theirs = kinds_of_arguments((ROOT / "include/jetbench.h").read_text())
        self.assertEqual(ours, {name: theirs[name] for name in ours})
        in_manual = set(re.findall(r"jb_\w+", (ROOT / "docs/hosts.md").read_text())) & set(theirs)
        self.assertEqual(in_manual - set(ours), set())

    @unittest.skipIf(os.environ.get("JETBENCH_IS_SANITIZED"), "needs the plain library")
    def test_the_host_gives_what_the_one_in_c_does(self):
        link = f"-L{BUILD} -Wl,-rpath,{BUILD} -ljetbench"
        said = self.shell(f"{GFORTRAN} {ROOT}/examples/host.f90 {link} -o host && ./host")
        self.assertEqual(said.lower(), self.shell(f"{BUILD}/examples/staggered 48"))

    def test_the_plugin_gives_what_the_one_in_c_does(self):
        self.shell(f"{GFORTRAN} -shared -fPIC {ROOT}/examples/plugin.f90 -o f.so")
        line = "run --case manufactured --scheme lax-wendroff --n 19x12 --plugin"
        ours, its = (self.json(line, file) for file in (BUILD / "tests/example.so", "f.so"))
        self.assertAlmostEqual(ours["error_linf"], its["error_linf"], delta=1e-13)
