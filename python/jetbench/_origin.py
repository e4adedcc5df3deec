"""A box that lies far from 0 is solved at 0, since its coordinates would lose their last digits."""

import dataclasses
import functools
import re
from collections.abc import Mapping, Sequence
from typing import Any

from .problem import Problem

_FAR = 1024  # lengths of the box, which costs three digits


def offset_of(corner: Sequence[float], lengths: Sequence[float]) -> list[float]:
    """What to take from each coordinate: the corner's where that is far, and otherwise 0."""
    return [x if abs(x) > _FAR * length else 0.0 for x, length in zip(corner, lengths)]


def with_offset(field: Any, offset: Sequence[float]) -> Any:
    """Formulas and functions then take coordinates that lack the offset, and add it again."""
    if isinstance(field, str):
        shifts = {name: x for name, x in zip("xyz", offset) if x}
        return re.sub(
            r"\b[xyz]\b",
            lambda m: f"({m[0]} + {shifts[m[0]]!r})" if m[0] in shifts else m[0],
            field,
        )
    if callable(field):

        @functools.wraps(field)
        def function(*at: Any) -> Any:
            return field(*(x + shift for x, shift in zip(at, offset)), *at[len(offset) :])

        return function
    if isinstance(field, Mapping):
        return {name: with_offset(value, offset) for name, value in field.items()}
    if isinstance(field, tuple | list) and any(isinstance(each, str) for each in field):
        return tuple(with_offset(each, offset) for each in field)
    return field


def moved(problem: Problem, offset: Sequence[float], extent: Any) -> Problem:
    """The problem on that extent, which lacks the offset."""
    if not any(offset):
        return problem
    names = "velocity", "initial", "source", "inflow", "exact", "parameters"
    fields = {name: with_offset(getattr(problem, name), offset) for name in names}
    return dataclasses.replace(problem, extent=extent, **fields)
