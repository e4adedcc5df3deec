"""`python -m jetbench ARGUMENTS` is the program that was built with the package."""

import os
import sys

from ._bundled import bundled
from .exceptions import Error

try:
    os.execv(bundled("jetbench"), ["jetbench", *sys.argv[1:]])
except Error as error:
    sys.exit(f"jetbench: {error}")
