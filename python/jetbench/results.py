"""Reads the results.h5 of a sweep or a ranking, whose layout is in docs/files.md."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .exceptions import InvalidInput

if TYPE_CHECKING:
    import pandas

_FORMAT_VERSION = 1


def _plain(attribute: object) -> object:
    return attribute.decode(errors="replace") if isinstance(attribute, bytes) else attribute


def _columns(file: Any, path: Path) -> dict[str, Any]:
    if str(_plain(file.attrs.get("format"))) != "jetbench results":
        raise InvalidInput(f"{path} is not a results file of jetbench")
    version = file.attrs["format_version"]
    if version > _FORMAT_VERSION:
        raise InvalidInput(f"{path} is of format version {version}, and needs a newer jetbench")
    columns = {
        name: (column if column.dtype.kind in "iuf" else column.asstr(errors="replace"))[:]
        for name, column in file["runs"].items()
    }
    if "samples" in file:
        spans = list(zip(columns.pop("sample_start"), columns.pop("sample_count")))
        for clock in ("cpu", "wall"):
            samples = file[f"samples/{clock}_seconds"][:]
            columns[f"{clock}_samples"] = [samples[start : start + n] for start, n in spans]
    return columns


def read_results(path: str | os.PathLike[str]) -> "pandas.DataFrame":
    """A table with a row for each run, from a results.h5 or the folder that holds one.

    The columns are the fields of a run, and its raw timings as cpu_samples and wall_samples. The
    table's `attrs` say where and how the runs were made.
    """
    try:
        import h5py
        import pandas
    except ImportError as missing:
        advice = "install the extra 'results', or: pip install h5py pandas"
        raise ImportError(f"read_results needs {missing.name}; {advice}") from missing
    source = Path(path) / "results.h5" if os.path.isdir(path) else Path(path)
    source.open("rb").close()  # for Python's usual errors about a path
    try:
        with h5py.File(source, "r") as file:
            table = pandas.DataFrame(_columns(file, source))
            facts = file["provenance"].attrs if "provenance" in file else {}
            table.attrs = {name: _plain(value) for name, value in facts.items()}
    except InvalidInput:
        raise
    except (OSError, KeyError, TypeError, ValueError) as cause:
        raise InvalidInput(f"{source} is damaged, or is not an HDF5 file: {cause}") from cause
    return table
