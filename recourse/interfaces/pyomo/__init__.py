"""Solves Pyomo models with the arguments of PyROS. docs/pyomo.md is the guide.

Importing this module registers `SolverFactory("recourse")`.
"""

from recourse.display.optional import require

require("pyomo.environ", "pyomo")

from recourse.interfaces.pyomo.solver import RecourseSolver  # noqa: E402
from recourse.interfaces.pyomo.translation import PyomoTranslation, translate  # noqa: E402

__all__ = ["PyomoTranslation", "RecourseSolver", "translate"]
