"""xarray's DataArrays, taken by their dims and coordinates. xarray itself is never imported."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _convert as convert
from ._convert import TIME, Array, direction, is_labelled
from .exceptions import InvalidInput
from .problem import COMPONENTS, SIDES, components_of, is_array

_SLACK = 0.01  # of a cell, by which coordinates may have been rounded


@dataclass(frozen=True)
class Axis:
    dim: Hashable
    coordinate: Any  # as it was given, or None
    direction: int | None

    @property
    def descends(self) -> bool:
        at = self.coordinate
        return at is not None and bool(at.values[-1] < at.values[0])

    def even(self, name: str) -> tuple[float, float, float]:
        """The least coordinate, the spacing, and the round-off in them."""
        about = f"the coordinate {self.coordinate.name} of {name}"
        given = self.coordinate.values[:: -1 if self.descends else 1]
        at, places = (
            convert.check_finite(convert.as_array(given, about), about),
            np.arange(len(given)),
        )
        noise = float(np.spacing(np.abs(given).max()))
        first, step = at[0], (at[-1] - at[0]) / (at.size - 1)
        if np.abs(at - first - step * places).max() > 1e-9 * step:  # a fit averages the rounding
            step, first = np.polyfit(places, at - first, 1) + (0, first)
        if not step > 0 or np.abs(at - first - step * places).max() > _SLACK * step + noise:
            raise InvalidInput(f"{about} is not evenly spaced; interpolate to one that is")
        return float(first), float(step), noise


def _axis(array: Any, dim: Hashable) -> Axis:
    """Its coordinate is one along the dim that names a direction, or else the dim's own."""
    along = [name for name, at in array.coords.items() if at.dims == (dim,) and at.size > 1]
    named = [
        name for name in sorted(along, key=lambda n: n != dim) if direction(array, name) is not None
    ]
    name = named[0] if named else dim
    return Axis(dim, array[name] if name in along else None, direction(array, name))


def _in_order(axes: list[Axis]) -> list[Axis]:
    """x first. Those that name no direction fill the other places, the last one first."""
    free = (place for place in range(9) if place not in [axis.direction for axis in axes])
    places = {a.dim: next(free) if a.direction is None else a.direction for a in reversed(axes)}
    return sorted(axes, key=lambda axis: places[axis.dim])


def _unit(text: object) -> str:
    """The first unit in a text, under one name."""
    word = re.split(r"[^a-z]", str(text).lower())[0]
    for pattern, name in ("deg.*", "degrees"), ("met(er|re)s?", "m"), ("kilomet.*", "km"):
        word = name if re.fullmatch(pattern, word) else word
    return word


class Labels:
    """The grid of a labelled phi, to which the other arrays are brought.

    If the caller gave the spacing, coordinates say only which way each axis runs.
    """

    def __init__(self, phi: Any, staggered: bool, has_spacing: bool) -> None:
        self._phi, self._staggered = phi, staggered
        self._axes = _in_order([_axis(phi, dim) for dim in phi.dims])
        said = [axis.direction for axis in self._axes if axis.direction is not None]
        if TIME in said or len(set(said)) < len(said):
            raise InvalidInput(f"phi has dims {phi.dims}, but needs one for each axis of space")
        self._dims = tuple(axis.dim for axis in self._axes[::-1])
        self._flips = {axis.dim: slice(None, None, -1) for axis in self._axes if axis.descends}
        for axis in [] if has_spacing else self._axes:
            if axis.coordinate is None:
                raise InvalidInput(f"give the spacing: phi's dim {axis.dim} has no coordinate")
        self._even = [] if has_spacing else [axis.even("phi") for axis in self._axes]
        self.spacing = [step for _, step, _ in self._even]
        self.origin = [first - staggered * step / 2 for first, step, _ in self._even]

    def _match(self, array: Any, indices: list[int], name: str) -> list[Axis]:
        """The array's axis for each of those of phi: by name, by direction, or else by place."""
        left = [axis for dim in array.dims if (axis := _axis(array, dim)).direction != TIME]
        found: dict[int, Axis] = {}
        for rule in range(3):
            for index in [index for index in indices if index not in found]:
                ours = self._axes[index]
                wanted = index if ours.direction is None else ours.direction
                fits = [
                    (a.dim == ours.dim, a.direction == wanted, a.direction is None) for a in left
                ]
                for place in [place for place, fit in enumerate(fits) if fit[rule]][-1:]:
                    found[index] = left.pop(place)
        if len(found) < len(indices):
            raise InvalidInput(f"{name} has dims {array.dims}, but phi has {self._phi.dims}")
        return [found[index] for index in indices]

    def _check(self, own: Axis, index: int, on_faces: bool, name: str) -> None:
        if own.descends and self._axes[index].coordinate is None:
            raise InvalidInput(f"{own.dim} descends in {name}, and phi has no coordinate to match")
        if own.coordinate is None or not self._even:
            return
        (first, step, noise), (at, its_step, its_noise) = self._even[index], own.even(name)
        first -= on_faces * step / 2
        gap = abs(at - first) + abs(its_step - step) * own.coordinate.size
        if gap > 3 * (_SLACK * step + noise + its_noise):
            hint = "" if self._staggered else "; for values on faces, give staggered=True"
            raise InvalidInput(
                f"{name} has {own.dim} from {at:g} in steps of {its_step:g}, but the grid needs "
                f"{first:g} and {step:g}{hint}"
            )

    def plain(self, array: Any, name: str, component: int | None = None, side: int = -1) -> Any:
        """An array as ([t,] [z,] y, x), all ascending. `side` is the axis that it lacks, if any."""
        if not is_labelled(array) or array.ndim == 0:
            if is_array(array) and (self._flips or self._phi.dims != self._dims):
                raise InvalidInput(
                    f"{name} must be a DataArray, since phi's axes descend or are out of order"
                )
            return array
        indices = [index for index in range(len(self._axes)) if index != side]
        axes = self._match(array, indices, name)
        for index, own in zip(indices, axes):
            ours, on_faces = self._axes[index], self._staggered and index == component
            self._check(own, index, on_faces, name)
            lacks_one_face = on_faces and array.sizes[own.dim] == self._phi.sizes[ours.dim]
            if lacks_one_face and ours.descends and own.coordinate is None:
                raise InvalidInput(f"give {name} a coordinate {own.dim}, to say which faces it has")
            if (ours if own.coordinate is None else own).descends:
                array = array.isel({own.dim: slice(None, None, -1)})
        return array.transpose(..., *(own.dim for own in axes[::-1])).values

    def _check_units(self, component: Any, axis: Axis) -> None:
        is_angle = re.match("r?(lon|lat)", str(axis.coordinate.name).lower())
        length = _unit(axis.coordinate.attrs.get("units", "degrees" if is_angle else ""))
        speed = component.attrs.get("units", "")
        if length and _unit(speed) not in ("", length):
            raise InvalidInput(
                f"the velocity is in {speed}, but {axis.dim} is in {length}; convert it, give the "
                "spacing, or let the program read the file"
            )

    def _times(self, component: Any, name: str) -> Array | None:
        """The coordinate of the dim that it has beyond phi's."""
        spatial = [own.dim for own in self._match(component, [*range(len(self._axes))], name)]
        for own in (_axis(component, dim) for dim in component.dims if dim not in spatial):
            at = own.coordinate
            if own.direction != TIME or at is None or at.dtype.kind not in "iuf":
                raise InvalidInput(f"give times: {name} has a dim {own.dim} of no plain times")
            if _unit(at.attrs.get("units", "s")) not in ("s", "sec", "second", "seconds"):
                raise InvalidInput(f"give times in the velocity's unit, not {at.attrs['units']}")
            return convert.as_array(at.values, "times")
        return None

    def velocity(self, velocity: Any, times: Any) -> tuple[Any, Any]:
        """Its components, and the times of their snapshots."""
        if callable(velocity):
            return velocity, times
        components = components_of(velocity, len(self._axes))
        found = []
        for axis, each, name in zip(self._axes, components, COMPONENTS):
            if is_labelled(each) and each.ndim and self._even:
                self._check_units(each, axis)
            if is_labelled(each) and each.ndim and times is None:
                found.append(self._times(each, name))
        known = [each for each in found if each is not None]
        if any(each.shape == known[0].shape and np.any(each != known[0]) for each in known):
            raise InvalidInput("the components of the velocity have different times")
        plain = tuple(self.plain(each, COMPONENTS[i], i) for i, each in enumerate(components))
        return plain, found[0] if found else times

    def inflow(self, inflow: Any, sides: list[int]) -> Any:
        """Those are the sides that take it, as places in SIDES."""
        if is_array(inflow):
            inflow = dict.fromkeys((SIDES[side] for side in sides), inflow)
        if not isinstance(inflow, Mapping):
            return inflow
        return {
            name: self.plain(value, f"inflow[{name!r}]", side=SIDES.index(name) // 2)
            if name in SIDES
            else value
            for name, value in inflow.items()
        }

    def like_phi(self, values: Array) -> Any:
        """The values, with all the labels of phi and in its layout."""
        ordered = self._phi.transpose(*self._dims).isel(self._flips)
        result = ordered.copy(data=values).isel(self._flips).transpose(*self._phi.dims)
        result.encoding = {}  # phi's packing may not hold the new values
        return result
