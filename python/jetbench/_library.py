"""The part of include/jetbench.h that the package uses. ctypes releases the GIL in every call."""

import ctypes
import os
from collections.abc import Callable
from ctypes import POINTER, c_bool, c_char, c_char_p, c_double, c_int, c_long, c_size_t, c_void_p
from importlib import resources
from typing import Any

from .exceptions import Diverged, Error, InvalidInput, OutOfMemory

MAX_DIMS = 3
MAX_SNAPSHOTS = 6
# jb_role, jb_input and jb_boundary
VELOCITY_X, INITIAL, EXACT, SOURCE, INFLOW_VALUE, INFLOW_SLOPE_X = 0, 3, 4, 5, 6, 7
INPUT_VELOCITY, INPUT_SOURCE, INPUT_LOWER_X = 0, 1, 2
HAS_CHOICE_OF_FEET, IS_MONOTONE, IS_CONSERVATIVE, HOLDS_MEANS = 0, 2, 3, 4  # jb_quality
BOUNDARIES = ("periodic", "inflow", "neumann", "outflow", "wall")

Ints, Doubles = c_int * MAX_DIMS, c_double * MAX_DIMS


def _all(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


class jb_error(ctypes.Structure):
    _fields_ = [*_all(c_int, "status column"), ("message", c_char * 320)]


class jb_scheme_info(ctypes.Structure):
    _fields_ = [
        *_all(c_char_p, "name summary rk"),
        ("order", c_int),
        ("dimensions", ctypes.c_uint),
        ("cfl", c_double),
        *_all(c_bool, "is_jet is_basic has_weights"),
    ]


class jb_scheme_traits(ctypes.Structure):
    _fields_ = [
        ("family", c_char_p),
        *_all(c_int, "edge_order points_in_cell"),
        *_all(c_bool, "any_cfl takes_edges takes_source takes_team limits_slopes limits_bounds"),
    ]


class jb_data(ctypes.Structure):
    _fields_ = [
        ("points", Ints),
        *_all(Doubles, "first spacing"),
        ("snapshots", c_int),
        ("times", c_void_p),
        ("values", c_void_p * MAX_DIMS),
    ]


class jb_axis(ctypes.Structure):
    _fields_ = [("points", c_int), *_all(c_double, "first spacing"), ("at", c_void_p)]


SeriesReader = ctypes.CFUNCTYPE(c_bool, c_void_p, c_int, c_int, c_int, c_int, c_void_p)


class jb_series(ctypes.Structure):
    _fields_ = [
        ("axes", jb_axis * MAX_DIMS * MAX_DIMS),
        ("snapshots", c_int),
        *_all(c_void_p, "times is_gap"),
        ("largest", Doubles),
        *_all(c_bool, "is_smoothed is_streamed"),
        *[("team", c_void_p), ("read", SeriesReader), ("context", c_void_p)],
    ]


class jb_speeds(ctypes.Structure):
    _fields_ = _all(c_double, "speed rate rate_sum mean_rate_sum inflow_rate")


class jb_options(ctypes.Structure):
    _fields_ = [
        ("scheme", c_char_p),
        ("cells", Ints),
        ("rk", c_char_p),
        *_all(c_double, "weno_eps weno_p"),
        ("threads", c_int),
        ("isa", c_char_p),
        ("team", c_void_p),
        ("max_cfl", c_double),
    ]


class jb_stability(ctypes.Structure):
    _fields_ = _all(c_double, "periodic sustained inflow")


class jb_step_request(ctypes.Structure):
    _fields_ = [
        *[("size", c_size_t), ("duration", c_double)],
        *[("speeds", jb_speeds), ("stability", jb_stability)],
        *[*_all(c_double, "pulse pulse_at"), ("steps", c_long)],
        *_all(c_double, "dt cfl max_speed dt_power most_steps"),
        *_all(c_bool, "keeps_cfl follows_data"),
    ]


class jb_step_choice(ctypes.Structure):
    _fields_ = [
        *[("size", c_size_t), ("steps", c_long), *_all(c_double, "dt cfl longest_dt")],
        *_all(c_char * 256, "lowered too_fast unstable misses_pulse"),
    ]


class jb_placement(ctypes.Structure):
    _fields_ = [("offset", Doubles), ("points", Ints)]


class jb_limits(ctypes.Structure):
    _fields_ = [
        ("limiter", c_int),
        *_all(c_double, "limited excess"),
        *_all(c_double * 2, "range bounds"),
    ]


class jb_clock(ctypes.Structure):
    _fields_ = [*_all(c_double, "epoch dt"), ("steps", c_long), ("scale", c_double)]


class jb_errors(ctypes.Structure):
    _fields_ = _all(c_double, "linf l2 l1 gradient mass_drift overshoot reference")


# In an editable install the library is not beside this file.
lib = ctypes.CDLL(str(resources.files(__package__) / "libjetbench.so"))

_HANDLE = _ARRAY = c_void_p
_OPTIONS, _SPEEDS, _STABILITY = POINTER(jb_options), POINTER(jb_speeds), POINTER(jb_stability)
_SCHEME, _PLACEMENT, _NUMBER = POINTER(jb_scheme_info), POINTER(jb_placement), POINTER(c_double)
_REQUEST, _CHOICE = POINTER(jb_step_request), POINTER(jb_step_choice)

# The result, then the arguments.
_CANNOT_FAIL: dict[str, list[Any]] = {
    "jb_version": [c_char_p],
    "jb_scheme_at": [_SCHEME, c_size_t],
    "jb_limiter_at": [c_char_p, c_size_t],
    "jb_feet_at": [c_char_p, c_size_t],
    "jb_scheme_describe": [jb_scheme_traits, c_char_p],
    "jb_scheme_has_quality": [c_bool, c_char_p, c_int],
    "jb_problem_destroy": [None, _HANDLE],
    "jb_solver_destroy": [None, _HANDLE],
    "jb_solver_remove_tracer": [None, _HANDLE],
    "jb_solver_clock": [jb_clock, _HANDLE],
    "jb_solver_limits": [jb_limits, _HANDLE],
    "jb_solver_maps": [c_long, _HANDLE],
    "jb_solver_mass": [c_double, _HANDLE],
    "jb_solver_warning": [c_char_p, _HANDLE, c_size_t],
    "jb_solver_read": [None, _HANDLE, _ARRAY],
}
# The arguments before the jb_error.
_CAN_FAIL: dict[str, list[Any]] = {
    "jb_scheme_find": [c_char_p, POINTER(_SCHEME)],
    "jb_problem_create": [c_int, POINTER(_HANDLE)],
    "jb_problem_share_velocity": [_HANDLE, _HANDLE],
    "jb_problem_set_extent": [_HANDLE, c_int, c_double, c_double],
    "jb_problem_set_boundary": [_HANDLE, c_int, c_int, c_int],
    "jb_problem_define": [_HANDLE, c_char_p, c_char_p],
    "jb_problem_set_formula": [_HANDLE, c_int, c_char_p],
    "jb_problem_leave_to_host": [_HANDLE, c_int],
    "jb_problem_set_bounds": [_HANDLE, c_double, c_double],
    "jb_problem_set_data": [_HANDLE, c_int, POINTER(jb_data)],
    "jb_problem_set_series": [_HANDLE, c_int, POINTER(jb_series)],
    "jb_problem_sample": [_HANDLE, c_int, c_double, _ARRAY, c_size_t, _ARRAY],
    "jb_problem_speeds": [_HANDLE, c_double, Ints, _SPEEDS],
    "jb_problem_speeds_at_nodes": [_HANDLE, Ints, _ARRAY, _SPEEDS],
    "jb_problem_time_scale": [_HANDLE, c_double, _NUMBER, _NUMBER],
    "jb_problem_choose_steps": [_HANDLE, _OPTIONS, _REQUEST, _CHOICE],
    "jb_problem_resample": [_HANDLE, c_int, Ints, _PLACEMENT, _ARRAY, _ARRAY],
    "jb_options_resolve": [_HANDLE, _OPTIONS, _NUMBER],
    "jb_options_find_stability": [_OPTIONS, _STABILITY],
    "jb_solver_create": [_HANDLE, _OPTIONS, POINTER(_HANDLE)],
    "jb_solver_create_from_array": [_HANDLE, _OPTIONS, _ARRAY, POINTER(_HANDLE)],
    "jb_solver_add_tracer": [_HANDLE, _HANDLE, _ARRAY, POINTER(_HANDLE)],
    "jb_solver_push_arrays": [_HANDLE, c_int, c_double, _ARRAY, c_int],
    "jb_solver_set_arrays": [_HANDLE, c_int, c_int, _ARRAY, _ARRAY],
    "jb_solver_place": [_HANDLE, c_int, _PLACEMENT],
    "jb_solver_speeds": [_HANDLE, _SPEEDS],
    "jb_solver_set_limiter": [_HANDLE, c_int],
    "jb_solver_set_feet": [_HANDLE, c_int],
    "jb_solver_advance": [_HANDLE, c_double, c_long],
    "jb_solver_write": [_HANDLE, _ARRAY],
    "jb_solver_replace": [_HANDLE, _ARRAY],
    "jb_solver_read_derivative": [_HANDLE, Ints, _ARRAY],
    "jb_solver_read_means": [_HANDLE, _ARRAY, _ARRAY],
    "jb_solver_write_means": [_HANDLE, _ARRAY],
    "jb_solver_restore_limits": [_HANDLE, jb_limits],
    "jb_solver_transform": [_HANDLE, c_char_p],
    "jb_solver_evaluate": [_HANDLE, _ARRAY, c_size_t, _ARRAY, _ARRAY],
    "jb_solver_evaluate_map": [_HANDLE, _ARRAY, c_size_t, _ARRAY, _ARRAY],
    "jb_solver_measure": [_HANDLE, POINTER(jb_errors)],
    "jb_solver_mass_change": [_HANDLE, _NUMBER],
}
for _name, (_result, *_arguments) in _CANNOT_FAIL.items():
    getattr(lib, _name).restype = _result
    getattr(lib, _name).argtypes = _arguments
for _name, _arguments in _CAN_FAIL.items():
    getattr(lib, _name).argtypes = [*_arguments, POINTER(jb_error)]

_EXCEPTIONS: dict[int, type[Error]] = {1: InvalidInput, 2: OutOfMemory, 3: Diverged}


def call(function: Callable[..., int], *arguments: object, about: str = "") -> None:
    """Raises the library's message if it fails, after `about`: the argument at fault."""
    error = jb_error()
    status = function(*arguments, error)
    if status:
        place = f"{about}, column {error.column}" if about and error.column else about
        message = error.message.decode(errors="replace")
        raise _EXCEPTIONS.get(status, Error)(f"{place}: {message}" if place else message)


class Handle:
    """Owns a jb_problem or a jb_solver, and stands for it in calls."""

    def __init__(self, destroy: Callable[[c_void_p], None]) -> None:
        self._as_parameter_ = c_void_p()
        self._destroy = destroy

    def create(self, function: Callable[..., int], *arguments: object) -> "Handle":
        call(function, *arguments, self._as_parameter_)
        return self

    def __del__(self) -> None:
        self._destroy(self._as_parameter_)


def names_from(at: Callable[[int], bytes | None]) -> list[str]:
    names: list[str] = []
    while name := at(len(names)):
        names.append(name.decode())
    return names


# A child of fork(), as multiprocessing makes, would wait for ever for its parent's OpenMP threads.
_OMP_PAUSE_SOFT = 1
if hasattr(lib, "omp_pause_resource_all"):
    os.register_at_fork(before=lambda: lib.omp_pause_resource_all(_OMP_PAUSE_SOFT))
