"""Runs the jetbench program, which is built apart from this package."""

import json
import os
import shutil
import subprocess
from collections.abc import Mapping
from typing import Any

from .exceptions import Error, InvalidInput

_EXIT_BAD_INPUT = 2


def _find(program: str | os.PathLike[str] | None) -> str:
    name = os.path.expanduser(program or os.environ.get("JETBENCH") or "jetbench")
    path = shutil.which(name)
    if path is None:
        raise Error(
            f"the program {name} was not found. Build it with `make`, then put it on the PATH, "
            "or name it in JETBENCH or with program="
        )
    return path


def _words(name: str, value: object) -> list[str]:
    flag = "--" + name.replace("_", "-")
    if value is None or isinstance(value, bool):
        return [flag] if value else []
    if isinstance(value, Mapping):
        return [word for key, each in value.items() for word in (flag, f"{key}={each}")]
    if isinstance(value, list | tuple | set):
        return [flag, ("x" if name == "n" else ",").join(map(str, value))]
    return [flag, str(value)]


def rank(
    case: str | os.PathLike[str],
    target: float | None = None,
    *,
    program: str | os.PathLike[str] | None = None,
    **flags: object,
) -> list[dict[str, Any]]:
    """Which scheme reaches the target error soonest: the rows of `jetbench rank`, cheapest first.

    case: the name of a standard case, or the path of a case file.
    target: may be left out if `n` gives the grid.
    program: by default, the one that the variable JETBENCH names, or else `jetbench` on the PATH.
    flags: those of the command, such as budget=10, tune=True, schemes=["jet5", "fd5"],
        set={"speed": 2}, velocity="pushed", outputs=10, max_cfl=2 or bounded=True.
    """
    given = {"case": os.fspath(case), "target": target, **flags, "json": True}
    words = [word for name, value in given.items() for word in _words(name, value)]
    done = subprocess.run([_find(program), "rank", *words], capture_output=True, check=False)
    if done.returncode != 0:
        kind = InvalidInput if done.returncode == _EXIT_BAD_INPUT else Error
        said = done.stderr.decode(errors="replace").strip()
        raise kind(said or f"jetbench ended with status {done.returncode}")
    rows: list[dict[str, Any]] = json.loads(done.stdout)
    return rows
