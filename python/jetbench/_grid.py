"""Where a problem's arrays lie, and how they reach the library's nodes.

On a staggered grid the nodes of a periodic axis are the centres of the cells. An axis with sides
needs nodes on those sides, so its nodes are the cells' ends, and the centres lie between them. So
they do along every axis for finite volumes, whose cells are then the caller's own.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from . import _convert as convert
from . import _library as c
from ._convert import Array, Shape
from .exceptions import InvalidInput
from .problem import COMPONENTS, Problem, box_of, is_array, sides_of


class Grid:
    def __init__(
        self, problem: Problem, cells: int | Sequence[int] | None, of_volumes: bool = False
    ) -> None:
        self.dims = problem.dims
        self.is_staggered = bool(problem.staggered)
        self.holds_means = self.is_staggered and of_volumes
        self.has_sides = [kind != "periodic" for kind in sides_of(problem)[::2]]
        given = self._cells_of_phi(problem) if cells is None else cells
        self.cells = [
            convert.count(n, "cells") for n in convert.per_axis(given, "cells", self.dims)
        ]
        self.nodes = [n + sides for n, sides in zip(self.cells, self.has_sides)]
        box = box_of(problem)
        self.spacing = [(upper - lower) / n for (lower, upper), n in zip(box, self.cells)]
        # In cells, from the first node to the first value of a scalar.
        self.offsets = [
            0.5 * (self.is_staggered and (sides or of_volumes)) for sides in self.has_sides
        ]
        self.box = [
            (lower + h / 2, upper + h / 2) if self.is_staggered and not offset else (lower, upper)
            for (lower, upper), h, offset in zip(box, self.spacing, self.offsets)
        ]
        self.shape: Shape = tuple(self.cells if self.is_staggered else self.nodes)[::-1]

    def _cells_of_phi(self, problem: Problem) -> list[int]:
        if not is_array(problem.initial):
            raise InvalidInput("give the number of cells, as phi is not an array")
        shape = convert.as_array(problem.initial, "phi").shape
        cells = [
            n - (sides and not self.is_staggered) for n, sides in zip(shape[::-1], self.has_sides)
        ]
        if len(shape) != self.dims or min(cells) < 1:
            raise InvalidInput(f"phi has shape {shape}, which is no {self.dims}-D grid")
        return cells

    def coordinates(self, *, of_nodes: bool = False, side: int | None = None) -> list[Array]:
        """(x, y) of each value of a scalar, or of each node; on one side only, if that is given."""
        counts = self.nodes if of_nodes else self.shape[::-1]
        axes = [
            lower + h * (np.arange(n) + (0 if of_nodes else offset))
            for (lower, _), h, n, offset in zip(self.box, self.spacing, counts, self.offsets)
        ]
        if side is not None:
            axes[side // 2] = np.array([self.box[side // 2][side % 2]])
        mesh = list(np.meshgrid(*axes[::-1], indexing="ij"))[::-1]
        return mesh if side is None else [each.squeeze(self.dims - 1 - side // 2) for each in mesh]

    def side_shape(self, side: int) -> Shape:
        return tuple(n for axis, n in enumerate(self.shape[::-1]) if axis != side // 2)[::-1]

    def velocity_shapes(self, component: int) -> list[Shape]:
        """Across a periodic axis, the last face may be given again."""
        if not self.is_staggered:
            return [self.shape]
        faces = sorted({self.nodes[component], self.cells[component] + 1})
        counts = [faces if axis == component else [n] for axis, n in enumerate(self.cells)]
        return list(product(*counts[::-1]))

    def velocity_arrays(self, components: Sequence[object], times: Array | None) -> list[Array]:
        """A velocity that is known in advance, checked; with times, as a snapshot for each."""
        before = () if times is None else times.shape
        arrays = [
            convert.shaped(
                each, COMPONENTS[axis], *(before + s for s in self.velocity_shapes(axis))
            )
            for axis, each in enumerate(components)
        ]
        return self.check_last_faces(arrays) if self.is_staggered else arrays

    def check_last_faces(self, velocity: list[Array]) -> list[Array]:
        """A periodic axis ignores that face, so one that differs tells of a forgotten boundary."""
        for axis, component in enumerate(velocity):
            if component.shape[-1 - axis] == self.nodes[axis]:
                continue
            gap = np.abs(component.take(-1, -1 - axis) - component.take(0, -1 - axis)).max()
            rates = (np.abs(each).max() / h for each, h in zip(velocity, self.spacing))
            if gap and gap / self.spacing[axis] > 1e-4 * max(rates):
                raise InvalidInput(
                    f"{COMPONENTS[axis]} differs by {gap:.3g} between its first and last faces, "
                    f"but the boundary along {'xyz'[axis]} is periodic"
                )
        return velocity

    def placement(self, shape: Shape, component: int | None = None) -> c.jb_placement:
        """Of a scalar, or of a component of the velocity."""
        offsets = list(self.offsets)
        if self.is_staggered and component is not None:
            offsets[component] -= 0.5
        return c.jb_placement(offset=c.Doubles(*offsets), points=c.Ints(*shape[::-1]))

    def at_nodes(self, problem: c.Handle, values: Array, component: int | None = None) -> Array:
        placement: Any = self.placement(values.shape, component)
        if not any(placement.offset):
            return values
        result = np.empty(self.nodes[::-1])
        arrays = convert.address(values), convert.address(result)
        role = c.INITIAL if component is None else c.VELOCITY_X + component
        c.call(c.lib.jb_problem_resample, problem, role, c.Ints(*self.cells), placement, *arrays)
        return result
