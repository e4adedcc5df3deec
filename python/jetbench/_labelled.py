"""xarray's DataArrays, taken by their dims and coordinates. xarray itself is never imported."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _convert as convert
from ._convert import Array, direction, is_labelled
from .exceptions import InvalidInput
from .problem import COMPONENTS, SIDES, components_of, is_array


def _in_order(array: Any, dims: list[Hashable], name: str) -> list[Hashable]:
    """The dims, x first. Those that do not say fill the other places, the last one first."""
    said = {dim: axis for dim in dims if (axis := direction(array, dim)) is not None}
    if len(set(said.values())) < len(said):
        raise InvalidInput(f"{name} has two dims along one axis: {', '.join(map(str, said))}")
    free = (axis for axis in range(6) if axis not in said.values())
    places = {dim: said[dim] if dim in said else next(free) for dim in reversed(dims)}
    return sorted(dims, key=places.__getitem__)


@dataclass(frozen=True)
class Axis:
    dim: Hashable
    at: Array | None  # ascending; None if the dim has no coordinate
    noise: float  # the round-off in those
    descends: bool
    units: str = ""

    @property
    def spacing(self) -> float | None:
        at = self.at
        return None if at is None or at.size < 2 else float(at[-1] - at[0]) / (at.size - 1)


def _axis(array: Any, dim: Hashable, name: str) -> Axis:
    if dim not in array.coords:
        return Axis(dim, None, 0, False)
    given, about = array[dim].values, f"the coordinate {dim} of {name}"
    at = convert.check_finite(convert.as_array(given, about), about)
    precision = np.finfo(given.dtype if given.dtype.kind == "f" else float).eps
    descends = bool(at.size > 1 and at[-1] < at[0])
    noise, units = 4 * precision * np.abs(at).max(), str(array[dim].attrs.get("units", ""))
    axis = Axis(dim, at[::-1] if descends else at, noise, descends, units)
    step = axis.spacing
    if step is not None:
        gaps = np.abs(np.sort(at) - np.linspace(at.min(), at.max(), at.size))
        if step == 0 or gaps.max() > 1e-4 * step + axis.noise or np.ptp(np.sign(np.diff(at))):
            raise InvalidInput(f"{about} is not evenly spaced; interpolate to one that is")
    return axis


class Labels:
    """The grid of a labelled phi, to which the other arrays are brought."""

    def __init__(self, phi: Any, staggered: bool) -> None:
        self._phi, self._staggered = phi, staggered
        self.axes = [_axis(phi, dim, "phi") for dim in _in_order(phi, list(phi.dims), "phi")]
        self._dims = tuple(axis.dim for axis in self.axes[::-1])
        self._flips = {axis.dim: slice(None, None, -1) for axis in self.axes if axis.descends}

    def _dim_along(self, array: Any, index: int, name: str) -> Hashable:
        """The array's own dim along that axis: of the same name, or else of the same direction."""
        if self.axes[index].dim in array.dims:
            return self.axes[index].dim
        ours = [axis.dim for axis in self.axes]
        others = [dim for dim in array.dims if dim not in ours]
        alike = [dim for dim in others if direction(array, dim) == index]
        if len(alike or others) != 1:
            raise InvalidInput(f"{name} has dims {array.dims}, and none stands for {ours[index]}")
        return (alike or others)[0]

    def _check(self, own: Axis, index: int, on_faces: bool, name: str) -> None:
        axis = self.axes[index]
        if own.at is None or axis.at is None or axis.spacing is None:
            return
        wanted = axis.at[0] + axis.spacing * (np.arange(own.at.size) - on_faces / 2)
        if np.abs(own.at - wanted).max() > 1e-3 * axis.spacing + own.noise + axis.noise:
            hint = "" if self._staggered else "; for values on faces, give staggered=True"
            raise InvalidInput(
                f"{name} has {own.dim} from {own.at[0]:g} to {own.at[-1]:g}, but the grid needs "
                f"{wanted[0]:g} to {wanted[-1]:g}{hint}"
            )

    def plain(self, array: Any, name: str, component: int | None = None, side: int = -1) -> Any:
        """An array as ([t,] [z,] y, x), all ascending. `side` is the axis that it lacks, if any."""
        if not is_labelled(array) or array.ndim == 0:
            if is_array(array) and (self._flips or self._phi.dims != self._dims):
                raise InvalidInput(
                    f"{name} must be a DataArray, since phi's axes descend or are out of order"
                )
            return array
        indices = [index for index in range(len(self.axes)) if index != side]
        dims = [self._dim_along(array, index, name) for index in indices]
        for index, dim in zip(indices, dims):
            own = _axis(array, dim, name)
            self._check(own, index, self._staggered and index == component, name)
            if own.descends if own.at is not None else self.axes[index].descends:
                array = array.isel({dim: slice(None, None, -1)})
        return array.transpose(..., *dims[::-1]).values

    def velocity(self, velocity: Any) -> Any:
        if callable(velocity):
            return velocity
        components = components_of(velocity, len(self.axes))
        for axis, component in zip(self.axes, components):
            units = str(component.attrs.get("units", "")) if is_labelled(component) else ""
            if units and "degree" not in units and "degree" in axis.units:
                raise InvalidInput(
                    f"the velocity is in {units}, but {axis.dim} is in {axis.units}; convert it, "
                    "or let the program read the file"
                )
        return tuple(self.plain(each, COMPONENTS[i], i) for i, each in enumerate(components))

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

    def times(self, velocity: Any, times: Any) -> Any:
        """Those given, or else the coordinate of a dim that the velocity alone has."""
        first = None if callable(velocity) else components_of(velocity, len(self.axes))[0]
        if times is not None or first is None or not is_labelled(first):
            return times
        spatial = [self._dim_along(first, i, "the velocity") for i in range(len(self.axes))]
        others = [dim for dim in first.dims if dim not in spatial]
        if others and (others[0] not in first.coords or first[others[0]].dtype.kind not in "iuf"):
            raise InvalidInput(f"give times: the velocity's dim {others[0]} has no plain numbers")
        return first[others[0]].values if others else None

    def spacing(self, given: Any) -> list[float]:
        """One that is given must be that of the coordinates, whichever way they run."""
        widths = []
        for axis, stated in zip(self.axes, convert.per_axis(given, "spacing", len(self.axes))):
            own = axis.spacing
            if stated is None and own is None:
                raise InvalidInput(f"give the spacing: phi's dim {axis.dim} has no coordinate")
            width = own if stated is None else convert.positive(stated, "spacing")
            if own and width and abs(width - own) > 1e-4 * own + axis.noise:
                raise InvalidInput(f"the spacing is {width:g}, but {axis.dim} steps by {own:g}")
            widths.append(width or 0.0)
        return widths

    def origin(self, widths: list[float]) -> list[float]:
        return [
            0.0 if axis.at is None else float(axis.at[0]) - self._staggered * width / 2
            for axis, width in zip(self.axes, widths)
        ]

    def like_phi(self, values: Array) -> Any:
        """The values, with all the labels of phi and in its layout."""
        ordered = self._phi.transpose(*self._dims).isel(self._flips)
        result = ordered.copy(data=values).isel(self._flips).transpose(*self._phi.dims)
        result.encoding = {}  # phi's packing may not hold the new values
        return result
