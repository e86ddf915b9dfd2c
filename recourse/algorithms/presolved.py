"""Runs a method on a model without its huge numbers, so that the answer is still the stated model's."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from recourse.core.errors import Termination
from recourse.core.log import log
from recourse.diagnostics.far_limit_check import FarLimitCheck, LimitsMatter
from recourse.model.two_stage import TwoStageModel
from recourse.presolve.big_m import tightened
from recourse.presolve.far_limits import relaxations
from recourse.run import Run


def solve_presolved(run: Run, method: Callable[[Run], Termination]) -> tuple[Run, Termination]:
    """The run that settled the matter, and how it ended. It shares the given run's progress.

    Without the far limits, L and `infeasible` hold as they are, and each U is vetted. If the limits turn
    out to matter, the method starts again with them, and keeps the bounds proved so far.
    """

    def attempt(model: TwoStageModel) -> tuple[Run, Termination]:
        trial = replace(run, model=tightened(model), warnings=list(run.warnings))
        end = method(trial)
        # A conflict names the bounds that it needs, so it is sought among rows that lean on none.
        trial.model = model
        return trial, end

    as_given = run.bounds.check_far_limits
    for relaxation in relaxations(run.model):
        run.bounds.check_far_limits = FarLimitCheck(run, relaxation)
        with suppress(LimitsMatter):
            trial, end = attempt(relaxation.model)
            if end.status != "unbounded":
                return trial, end
        log.debug("Far bounds or right-hand sides matter, so the run starts again with them.")
    run.bounds.check_far_limits = as_given
    return attempt(run.model)
