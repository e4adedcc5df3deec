"""Writes a Problem as a case file of the program, with its arrays beside it as netCDF."""

import hashlib
import shutil
import subprocess
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from . import _convert as convert
from ._bundled import bundled
from ._convert import Array
from ._grid import Grid
from .exceptions import Error, InvalidInput
from .problem import (
    COMPONENTS,
    PUSHED,
    SIDES,
    Problem,
    box_of,
    components_of,
    is_array,
    is_formula,
    sides_of,
)

Section = dict[str, str]


def _formula(value: object, name: str) -> str:
    if not is_formula(value):
        allowed = "a formula or an array" if name == "initial" else "one formula"
        raise InvalidInput(f"to be ranked, {name} must be {allowed}")
    return " ".join(value.split()) if isinstance(value, str) else repr(convert.number(value, name))


def _write_array(folder: Path, name: str, values: Array, axes: Mapping[str, Array]) -> str:
    words = [word for axis, at in axes.items() for word in (axis, str(at.size))]
    doubles = b"".join(np.asarray(each, float).tobytes() for each in (*axes.values(), values))
    command = [bundled("write_array"), str(folder / f"{name}.nc"), name, *words]
    done = subprocess.run(command, input=doubles, capture_output=True, check=False)
    if done.returncode != 0:
        raise Error(f"cannot write {command[1]}: {done.stderr.decode(errors='replace').strip()}")
    return f"{name}.nc"


def _axes(problem: Problem, grid: Grid, values: Array, component: int | None) -> dict[str, Array]:
    """The coordinates of a scalar, or of a component of the velocity; the slowest first."""
    axes: dict[str, Array] = {}
    for axis, ((lower, _), h) in enumerate(zip(box_of(problem), grid.spacing)):
        offset = 0.5 * (grid.is_staggered and axis != component)
        at = lower + h * (np.arange(values.shape[-1 - axis]) + offset)
        axes["xyz"[axis]] = np.asarray(at, np.float64)
    return dict(reversed(axes.items()))


def _grid_of(problem: Problem, components: list[Any]) -> Grid:
    """That of phi if it is an array, or else of the velocity."""
    if is_array(problem.initial):
        return Grid(problem, None)
    axis = next(axis for axis, each in enumerate(components) if is_array(each))
    shapes = [convert.as_array(each, "velocity").shape[::-1] for each in components]
    if len(shapes[axis]) != problem.dims + (problem.times is not None):
        raise InvalidInput(f"{COMPONENTS[axis]} has shape {shapes[axis][::-1]}, which is no grid")
    counts = list(shapes[axis][: problem.dims])
    if problem.staggered:  # along its own axis it may have a face more than there are cells
        others = [shape[axis] for shape in shapes[axis + 1 :] if len(shape) > axis]
        counts[axis] = (others or [counts[axis] - (sides_of(problem)[2 * axis] != "periodic")])[0]
    return Grid(replace(problem, extent=box_of(problem), initial=np.zeros(counts[::-1])), None)


def _velocity(problem: Problem, folder: Path) -> Section:
    if problem.velocity is PUSHED or callable(problem.velocity):
        raise InvalidInput(
            "to be ranked, the velocity must be formulas or arrays; the flag "
            'velocity="pushed" then hands it to each scheme as a host would'
        )
    components = components_of(problem.velocity, problem.dims)
    if not any(map(is_array, components)):
        if problem.times is not None:
            raise InvalidInput("times are given, but the velocity is not arrays")
        return {name: _formula(each, name) for name, each in zip("uvw", components)}
    grid = _grid_of(problem, components)
    times = {} if problem.times is None else {"t": convert.as_array(problem.times, "times").ravel()}
    if any(at.size > 1 and at[0] > 0 for at in times.values()):
        raise InvalidInput("times must begin at 0 or before, as the clock starts at 0")
    arrays = grid.velocity_arrays(components, times.get("t"))
    files = [
        _write_array(folder, "uvw"[axis], each, times | _axes(problem, grid, each, axis))
        for axis, each in enumerate(arrays)
    ]
    start = {"t_start": "0"} if times else {}
    return {"file": ", ".join(files), **{name: name for name in "uvw"[: grid.dims]}, **start}


def _solution(problem: Problem, folder: Path) -> Section:
    if is_array(problem.initial):
        grid = Grid(problem, None)
        phi = convert.shaped(problem.initial, "phi", grid.shape)
        keys = {"file": _write_array(folder, "phi", phi, _axes(problem, grid, phi, None))}
        keys["initial"] = "phi"
    else:
        keys = {"initial": _formula(problem.initial, "initial")}
    for name, value in (("exact", problem.exact), ("source", problem.source)):
        if value is not None:
            keys[name] = _formula(value, name)
    for side, kind in enumerate(sides_of(problem)):
        if kind in ("inflow", "neumann"):
            key = kind if kind == "inflow" else f"neumann_{'xyz'[side // 2]}"
            inflow: Any = problem.inflow
            own = inflow.get(SIDES[side]) if isinstance(inflow, Mapping) else inflow
            formula = _formula(own, f"the inflow of {SIDES[side]}")
            if keys.setdefault(key, formula) != formula:
                raise InvalidInput(f'to be ranked, the "{kind}" sides must share one formula')
    if problem.bounds is not None:
        keys["bounds"] = ", ".join(map(repr, convert.as_array(problem.bounds, "bounds").tolist()))
    return keys


def write_case(problem: Problem, folder: Path, t_final: object, contour: object) -> Path:
    """Returns the case file."""
    if t_final is None:
        raise InvalidInput("a Problem has no final time, so give t_final")
    ends = {"t_final": _formula(t_final, "t_final")}
    ends |= {} if contour is None else {"contour": _formula(contour, "contour")}
    domain, sides = {}, sides_of(problem)
    for axis, (lower, upper) in enumerate(box_of(problem)):
        domain["xyz"[axis]] = f"{lower!r}, {upper!r}"
        domain[f"boundary_{'xyz'[axis]}"] = ", ".join(sides[2 * axis : 2 * axis + 2])
    sections = {
        "domain": domain,
        "parameters": {name: _formula(each, name) for name, each in problem.parameters.items()},
        "velocity": _velocity(problem, folder),
        "solution": _solution(problem, folder) | ends,
    }
    path = folder / "problem.ini"
    path.write_text(
        "\n".join(
            f"[{name}]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items())
            for name, keys in sections.items()
            if keys
        ),
        encoding="utf-8",
    )
    return path


def keep_case(path: Path, output: Path) -> Path:
    """Copies a case's folder under a name that its content gives, so that it replaces no other."""
    content = hashlib.sha256()
    for file in sorted(path.parent.iterdir()):
        content.update(file.read_bytes())
    kept = output / f"problem-{content.hexdigest()[:8]}"
    shutil.copytree(path.parent, kept, dirs_exist_ok=True)
    return kept / path.name
