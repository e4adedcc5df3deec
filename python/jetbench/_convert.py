"""Turns arguments into what C takes, and refuses by name those that cannot be."""

import ctypes
import math
import operator
import re
import sys
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .exceptions import InvalidInput

Array = NDArray[np.float64]
Shape = tuple[int, ...]


# How the name of a DataArray's dim begins along x, y and z, as in xc, x_face or XG; and in time.
_DIM_NAMES = (
    r"(x.?|r?lon|longitude|easting|west_east)(_|$)",
    r"(y.?|r?lat|latitude|northing|south_north|eta)(_|$)",
    r"(z.?|lev|level|depth|height|altitude|bottom_top)(_|$)",
    r"t$|.*time",
)
TIME = 3


def is_labelled(value: object) -> bool:
    """Whether it is a DataArray. If so, the caller has imported xarray."""
    return isinstance(value, getattr(sys.modules.get("xarray"), "DataArray", ()))


def direction(array: Any, dim: Hashable) -> int | None:
    """0 for x, and so on, by its attribute `axis` or its name; None if the dim does not say."""
    word = str(array[dim].attrs.get("axis", dim)).lower()
    return next((axis for axis, names in enumerate(_DIM_NAMES) if re.match(names, word)), None)


def is_in_order(array: Any) -> bool:
    """Whether a DataArray means the same without its labels."""
    said = [axis for dim in array.dims if (axis := direction(array, dim)) is not None]
    ascends = all(index.is_monotonic_increasing for index in array.indexes.values())
    return ascends and said == sorted(said, reverse=True)


def _has_masked(value: Any) -> bool:
    """NumPy drops the masks of the arrays in a list."""
    if isinstance(value, tuple | list) and value and is_sequence(value[0]):
        return any(map(_has_masked, value))
    return bool(np.ma.is_masked(value))


def as_array(value: Any, name: str) -> Array:
    """Contiguous doubles, copied only if they must be."""
    if _has_masked(value):
        raise InvalidInput(f"{name} has masked values; fill them first")
    try:
        array = np.asarray(value)
    except ValueError as cause:
        raise InvalidInput(f"{name} is not an array: {cause}") from None
    if array.dtype.kind not in "biuf":
        found = array.dtype.name if array.ndim else repr(value)
        raise InvalidInput(f"{name} must hold real numbers, not {found}")
    return np.require(array, np.float64, ["C", "A"])


def check_finite(array: Array, name: str) -> Array:
    if not np.isfinite(array).all():
        index = np.argwhere(~np.isfinite(array))[0].tolist() if array.ndim else []
        raise InvalidInput(f"{name}{index or ''} is {array[tuple(index)]}, and must be finite")
    return array


def shaped(value: Any, name: str, *shapes: Shape) -> Array:
    """An array of one of these shapes. A number fills the first."""
    if is_labelled(value) and not is_in_order(value):
        raise InvalidInput(
            f"{name} has dims that descend or are out of order; give advect a DataArray as phi, or "
            f"pass {name} as a plain array ([z,] y, x) with ascending axes"
        )
    array = check_finite(as_array(value, name), name)
    if array.ndim == 0:
        return np.full(shapes[0], array)
    if array.shape not in shapes:
        hint = "; arrays are indexed ([z,] y, x)" if array.shape[::-1] in shapes else ""
        wanted = " or ".join(map(str, shapes))
        raise InvalidInput(f"{name} has shape {array.shape}, but the grid needs {wanted}{hint}")
    return array


def address(array: Array) -> int:
    """The caller keeps the array alive."""
    return array.ctypes.data


def addresses(arrays: Sequence[Array]) -> "ctypes.Array[ctypes.c_void_p]":
    return (ctypes.c_void_p * len(arrays))(*map(address, arrays))


def number(value: Any, name: str) -> float:
    array = as_array(value, name)
    if array.ndim or not math.isfinite(array):
        raise InvalidInput(f"{name} must be a finite number, not {value!r}")
    return float(array)


def positive(value: Any, name: str) -> float:
    if number(value, name) <= 0:
        raise InvalidInput(f"{name} must be positive, not {value!r}")
    return float(value)


def count(value: Any, name: str, least: int = 1) -> int:
    """ctypes would cut a longer integer short, in silence."""
    most = 2**31 - 1
    try:
        if least <= operator.index(value) <= most:
            return operator.index(value)
    except TypeError:
        pass
    raise InvalidInput(f"{name} must be an integer from {least} to {most}, not {value!r}")


def text(value: object, name: str) -> bytes:
    if not isinstance(value, str) or "\0" in value:
        raise InvalidInput(f"{name} must be a text, not {value!r}")
    return value.encode(errors="replace")


def choice(value: object, name: str, choices: Sequence[str]) -> int:
    if not isinstance(value, str) or value not in choices:
        raise InvalidInput(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return choices.index(value)


def is_sequence(value: object) -> bool:
    return isinstance(value, tuple | list) or getattr(value, "ndim", 0) > 0


def per_axis(value: Any, name: str, dims: int) -> list[Any]:
    """A single value serves every axis."""
    values = list(value) if is_sequence(value) else [value] * dims
    if len(values) != dims:
        raise InvalidInput(f"{name} has {len(values)} entries, but the problem is {dims}-D")
    return values
