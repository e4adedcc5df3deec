"""Runs the jetbench program."""

import json
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ._bundled import bundled
from ._case import keep_case, write_case
from .exceptions import Error, InvalidInput
from .problem import Problem

_EXIT_BAD_INPUT = 2


def _find(program: str | os.PathLike[str] | None) -> str:
    named = program or os.environ.get("JETBENCH")
    if not named:
        return shutil.which("jetbench") or bundled("jetbench")
    path = shutil.which(os.path.expanduser(named))
    if path is None:
        raise Error(f"the program {os.fspath(named)} was not found")
    return path


def _words(name: str, value: object) -> list[str]:
    flag = "--" + name.replace("_", "-")
    if value is None or isinstance(value, bool):
        return [flag] if value else []
    if isinstance(value, Mapping):
        return [word for key, each in value.items() for word in (flag, f"{key}={each}")]
    if isinstance(value, list | tuple | set) and name == "plugin":
        return [word for each in value for word in (flag, str(each))]
    if isinstance(value, list | tuple | set):
        return [flag, ("x" if name == "n" else ",").join(map(str, value))]
    return [flag, str(value)]


def _run(program: str, given: Mapping[str, object]) -> list[dict[str, Any]]:
    words = [word for name, value in given.items() for word in _words(name, value)]
    done = subprocess.run([program, "rank", *words, "--json"], capture_output=True, check=False)
    if done.returncode != 0:
        kind = InvalidInput if done.returncode == _EXIT_BAD_INPUT else Error
        said = done.stderr.decode(errors="replace").strip()
        raise kind(said or f"jetbench ended with status {done.returncode}")
    rows: list[dict[str, Any]] = json.loads(done.stdout)
    return rows


def rank(
    case: str | os.PathLike[str] | Problem,
    target: float | None = None,
    *,
    program: str | os.PathLike[str] | None = None,
    **flags: object,
) -> list[dict[str, Any]]:
    """Which scheme reaches the target error soonest: the rows of `jetbench rank`, cheapest first.

    case: the name of a standard case, the path of a case file, or a Problem of formulas or arrays.
        A Problem needs t_final=, and for measure="shape" the level as contour=. With output=, its
        case file is kept there, in a folder "problem-..."; without, its rows have no command.
    target: may be left out if `n` gives the grid.
    program: by default, the one that the variable JETBENCH names, or `jetbench` on the PATH, or
        else the package's own.
    flags: those of the command, such as budget=10, tune=True, schemes=["jet5", "fd5"],
        set={"speed": 2}, velocity="pushed", outputs=10, max_cfl=2, bounded=True or plugin="my.so".
    """
    found = _find(program)
    if not isinstance(case, Problem):
        return _run(found, {"case": os.fspath(case), "target": target, **flags})
    output = flags.get("output")
    with tempfile.TemporaryDirectory() as scratch:
        path = write_case(
            case, Path(scratch), flags.pop("t_final", None), flags.pop("contour", None)
        )
        path = path if output is None else keep_case(path, Path(str(output)))
        try:
            rows = _run(found, {"case": path, "target": target, **flags})
        except Error as error:  # the caller has never seen that file
            said = re.sub(r"(?m)^.*no units were converted.*\n", "", str(error))
            raise type(error)(re.sub(re.escape(str(path)) + r"[:\d]*: ", "", said)) from None
    return [row | {"command": None} for row in rows] if output is None else rows
