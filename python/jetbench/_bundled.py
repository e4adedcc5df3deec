"""The programs that were built with the package, if their libraries were there."""

from importlib import resources

from .exceptions import Error


def bundled(name: str) -> str:
    files = resources.files(__package__)
    if files.joinpath(name).is_file():
        return str(files.joinpath(name))
    missing = files.joinpath("missing-packages.txt").read_text().strip()
    raise Error(
        f"this needs the program {name}, which was not built, as the package was installed without "
        f"{missing} (by Debian's names). Install those, and then the package again, with "
        "`pip install --force-reinstall --no-cache-dir`"
    )
