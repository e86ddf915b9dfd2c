"""The one place that names the LP and MIP back end."""

from recourse.backends.base import Hint, Program
from recourse.backends.highs import HighsProgram
from recourse.core.clock import Clock


def new_program(clock: Clock, *hints: Hint) -> Program:
    """An empty program."""
    program = HighsProgram(clock)
    for hint in hints:
        program.hint(hint)
    return program
