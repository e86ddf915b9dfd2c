"""Solves linopy models, such as those of PyPSA. docs/linopy.md is the guide."""

from recourse.display.optional import require

require("linopy", "linopy")

from recourse.interfaces.linopy.translation import LinopyTranslation, solve, translate  # noqa: E402

__all__ = ["LinopyTranslation", "solve", "translate"]
