"""Jet schemes and their rivals for the advection equation phi_t + v . grad(phi) = S.

Arrays are indexed ([z,] [y,] x). Everything else lists x first: (u, v), (dx, dy), (nx, ny).
"""

from ._library import lib as _lib
from .advection import advect
from .catalogue import Scheme, schemes
from .exceptions import AccuracyWarning, Diverged, Error, InvalidInput, OutOfMemory, StepWarning
from .problem import PUSHED, Problem
from .program import rank
from .results import read_results
from .solver import Errors, Solver

__version__: str = _lib.jb_version().decode()
__all__ = [
    "PUSHED",
    "AccuracyWarning",
    "Diverged",
    "Error",
    "Errors",
    "InvalidInput",
    "OutOfMemory",
    "Problem",
    "Scheme",
    "Solver",
    "StepWarning",
    "advect",
    "rank",
    "read_results",
    "schemes",
]
