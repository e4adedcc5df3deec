"""Runs clang-tidy on each source, unless it has passed as it is now, headers and settings included.

Usage: tidy.py BUILD WORK SOURCE...
"""

import hashlib
import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# A kernel is compiled in dozens of variants. Its code is checked in one for each vector width.
VARIANTS = (
    "2d_partial2_avx512",
    "2d_total2_of_total2_avx512",
    "2d_total2_of_partial2_avx2.a",
    "libportable.a",
)
# At its default depth, the analyzer alone takes five minutes.
DEPTH = ["-Xclang", "-analyzer-config", "-Xclang", "max-nodes=40000"]
TIDY = ["clang-tidy", "--quiet", *(f"--extra-arg={word}" for word in DEPTH)]


def commands_of(build: Path) -> dict[str, dict[str, str]]:
    chosen: dict[str, dict[str, str]] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        if not entry["file"].endswith("_kernel.c") or any(v in entry["output"] for v in VARIANTS):
            chosen.setdefault(os.path.relpath(Path(entry["directory"], entry["file"])), entry)
    like = "tests/test_studies.c"  # the fuzzer is built only on request
    chosen["tests/fuzz.c"] = {k: v.replace(like, "tests/fuzz.c") for k, v in chosen[like].items()}
    return chosen


def fingerprint(entry: dict[str, str], settings: bytes) -> str:
    """Of the command and of every file that it reads."""
    listing = re.sub(r" -MD .* -c ", " -M ", entry["command"])
    rule = subprocess.check_output(listing, shell=True, cwd=entry["directory"], text=True)
    digest = hashlib.sha256(settings + entry["command"].encode())
    for name in rule.replace("\\\n", " ").split()[1:]:
        digest.update(Path(entry["directory"], name).read_bytes())
    return digest.hexdigest()


def main() -> int:
    commands, work = commands_of(Path(sys.argv[1])), Path(sys.argv[2])
    (work / "passed").mkdir(parents=True, exist_ok=True)
    (work / "compile_commands.json").write_text(json.dumps(list(commands.values())))
    settings = subprocess.check_output([*TIDY, "--version"])
    settings += Path(".clang-tidy").read_bytes() + Path(__file__).read_bytes()

    def passes(source: str) -> bool:
        mark = work / "passed" / fingerprint(commands[source], settings)
        if not mark.exists() and subprocess.call([*TIDY, "-p", work, source]) == 0:
            mark.touch()
        return mark.exists()

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return 0 if all(list(pool.map(passes, sys.argv[3:]))) else 1


if __name__ == "__main__":
    sys.exit(main())
