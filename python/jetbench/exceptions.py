"""What the package raises, and warns of."""


class Error(Exception):
    """The base of the package's exceptions."""


class InvalidInput(Error, ValueError):
    """A bad argument, formula, array or file."""


class Diverged(Error, ArithmeticError):
    """The solution blew up."""


class OutOfMemory(Error, MemoryError):
    """The grid does not fit in memory."""


class StepWarning(UserWarning):
    """A time step is unstable, or too long to follow the problem's formulas."""


class AccuracyWarning(UserWarning):
    """The solver went on, but has reason to doubt its result."""
