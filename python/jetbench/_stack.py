"""Several tracers in one array: takes it apart, and puts the results together again."""

from typing import Any

import numpy as np

from . import _convert as convert
from .exceptions import InvalidInput


def _axes_of_space(velocity: Any, spacing: Any) -> int | None:
    """As many as the velocity has components and the spacing entries, where they show that."""
    counts = {len(spacing)} if convert.is_sequence(spacing) else set()
    if isinstance(velocity, tuple | list) or getattr(velocity, "ndim", 0) > 1:
        counts.add(len(velocity))
    return counts.pop() if len(counts) == 1 else None


def _check_tracers_lead(phi: Any, u: Any) -> None:
    if isinstance(phi, np.ndarray) and isinstance(u, np.ndarray):
        if u.shape == phi.shape[:-1] != phi.shape[1:]:
            raise InvalidInput(f"phi has shape {phi.shape}, but tracers lie along the first axis")


class Stack:
    """Phi as a list of tracers. There is one, unless it has an axis more than the flow."""

    def __init__(self, phi: Any, velocity: Any, spacing: Any) -> None:
        values = convert.as_array(phi, "phi")
        self._phi, self._dim = phi, None
        self._is_stacked = values.ndim > 1 and _axes_of_space(velocity, spacing) == values.ndim - 1
        if not 1 <= values.ndim - self._is_stacked <= 3:
            raise InvalidInput(f"phi has shape {values.shape}, but must have 1, 2 or 3 axes")
        if self._is_stacked and len(values) == 0:
            raise InvalidInput(f"phi has shape {values.shape}, and so no tracer")
        if self._is_stacked and isinstance(velocity, tuple | list):
            _check_tracers_lead(phi, velocity[0] if velocity else None)
        self.layers: list[Any] = list(values) if self._is_stacked else [phi]
        if self._is_stacked and convert.is_labelled(phi):
            free = [dim for dim in phi.dims if convert.direction(phi, dim) is None]
            if not free:
                raise InvalidInput(
                    f"phi has dims {phi.dims}, so the velocity must have a component for each"
                )
            self._dim = free[0]
            self.layers = self._along_dim(phi)

    def _along_dim(self, array: Any) -> list[Any]:
        return [array.isel({self._dim: k}, drop=True) for k in range(array.sizes[self._dim])]

    def each(self, value: Any, name: str, axes: int) -> list[Any]:
        """An argument for each tracer. One tracer's array would have so many axes."""
        count = len(self.layers)
        if not self._is_stacked:
            return [value]
        if convert.is_labelled(value) and self._dim in value.dims:
            if self._dim in value.indexes and self._dim in self._phi.indexes:
                wanted = self._phi.indexes[self._dim]
                if not value.indexes[self._dim].is_unique:
                    raise InvalidInput(f"{name} has a label twice along {self._dim}")
                if not wanted.isin(value.indexes[self._dim]).all():
                    raise InvalidInput(f"{name} lacks some of phi's {self._dim}")
                value = value.sel({self._dim: wanted})
            value = self._along_dim(value)
        elif isinstance(value, tuple) and name in ("source", "limiter"):
            value = list(value)
        elif isinstance(value, np.ndarray) and value.ndim in (axes + 1, 1 if axes > 1 else None):
            value = list(value)
        if not isinstance(value, list):
            return [value] * count
        if len(value) != count:
            raise InvalidInput(f"{name} is given for {len(value)} tracers, but phi has {count}")
        return value

    def each_range(self, bounds: Any) -> list[Any]:
        if not isinstance(bounds, list | tuple):
            return self.each(bounds, "bounds", 1)
        is_pair = all(end is not None and np.ndim(end) == 0 for end in bounds)
        return self.each(
            tuple(bounds) if is_pair or not self._is_stacked else list(bounds), "bounds", 1
        )

    def joined(self, results: list[Any]) -> Any:
        if not self._is_stacked:
            return results[0]
        if self._dim is None:
            return np.stack(results)
        whole = self._phi.copy(data=np.stack(results, axis=self._phi.dims.index(self._dim)))
        whole.encoding = {}  # phi's packing may not hold the new values
        return whole
