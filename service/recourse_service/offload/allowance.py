"""The bounds on offloaded work."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Allowance:
    """What one call may use, from the moment it has its turn."""

    seconds: float = math.inf
    megabytes: float = math.inf
