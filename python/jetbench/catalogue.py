"""The schemes that the library offers."""

from dataclasses import dataclass

from . import _library as c


@dataclass(frozen=True)
class Scheme:
    """What a scheme is, and what it can solve."""

    name: str
    family: str
    summary: str
    order: int  # of accuracy, by design
    dimensions: tuple[int, ...]
    rk: str  # its default time stepper
    cfl: float  # its default step, in cells crossed
    any_cfl: bool  # its step has no CFL limit
    takes_sides: bool  # boundaries other than "periodic"
    takes_source: bool
    limits_bounds: bool  # has the limiters "bounds" and "conservative"
    is_monotone: bool = False  # keeps phi's bounds with no limiter
    is_conservative: bool = False  # keeps its mass with no limiter


def schemes() -> dict[str, Scheme]:
    """Every scheme, by its name."""
    found: dict[str, Scheme] = {}
    while pointer := c.lib.jb_scheme_at(len(found)):
        info = pointer.contents
        traits = c.lib.jb_scheme_describe(info.name)
        found[info.name.decode()] = Scheme(
            name=info.name.decode(),
            family=traits.family.decode(),
            summary=info.summary.decode(),
            order=info.order,
            dimensions=tuple(dims for dims in (1, 2, 3) if info.dimensions >> dims & 1),
            rk=info.rk.decode(),
            cfl=info.cfl,
            any_cfl=traits.any_cfl,
            takes_sides=traits.takes_edges,
            takes_source=traits.takes_source,
            limits_bounds=traits.limits_bounds,
            is_monotone=c.lib.jb_scheme_has_quality(info.name, c.IS_MONOTONE),
            is_conservative=c.lib.jb_scheme_has_quality(info.name, c.IS_CONSERVATIVE),
        )
    return found
