"""PyROS with affine decision rules and a worst-case objective, on highspy."""

import logging
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib import pyros
from scipy import sparse

from benchmarks.matrices import Matrices, Stage

_PROVED = (pyros.pyrosTerminationCondition.robust_optimal, pyros.pyrosTerminationCondition.robust_feasible)


def solve(data: Matrices) -> float | None:
    """The best worst case of rules that are affine in the parameters."""
    model = pyo.ConcreteModel()
    model.x, model.y = _variables(data.first), _variables(data.second)
    model.p = pyo.Param(
        range(len(data.nominal)), initialize=dict(enumerate(data.nominal.tolist())), mutable=True
    )
    x, y, p = list(model.x.values()), list(model.y.values()), list(model.p.values())
    symbols = [*x, *y, *p]
    costs = np.concatenate([data.first.cost, data.second.cost, data.parameter_cost]).tolist()
    cost = pyo.quicksum(value * symbol for value, symbol in zip(costs, symbols, strict=True) if value)
    model.cost = pyo.Objective(expr=cost + data.constant)
    model.rows = pyo.ConstraintList()
    matrix = sparse.hstack([data.first.matrix, data.second.matrix, data.parameter_matrix], format="csr")
    for i, rhs in enumerate(data.rhs.tolist()):
        span = slice(matrix.indptr[i], matrix.indptr[i + 1])
        terms = zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True)
        left = pyo.quicksum(value * symbols[j] for j, value in terms)
        if span.stop > span.start:
            model.rows.add(left == rhs if data.equal[i] else left >= rhs)

    highs = pyo.SolverFactory("highs")
    quiet = logging.getLogger(__name__)
    quiet.setLevel(logging.ERROR)
    result = pyo.SolverFactory("pyros").solve(
        model,
        first_stage_variables=x,
        second_stage_variables=y,
        uncertain_params=p,
        uncertainty_set=pyros.CardinalitySet(data.nominal, min(data.gamma, len(p)), data.up, data.down),
        local_solver=highs,
        global_solver=highs,
        objective_focus=pyros.ObjectiveType.worst_case,
        decision_rule_order=1,
        solve_master_globally=True,
        # HiGHS is exact on these subproblems, so a local pass would only repeat the global one.
        bypass_local_separation=True,
        progress_logger=quiet,
    )
    return float(result.final_objective_value) if result.pyros_termination_condition in _PROVED else None


def _variables(stage: Stage) -> Any:
    return pyo.Var(
        range(len(stage.cost)),
        domain=lambda _, j: pyo.Integers if stage.integer[j] else pyo.Reals,
        bounds=lambda _, j: (float(stage.lower[j]), float(stage.upper[j])),
        initialize=lambda _, j: float(np.clip(0, stage.lower[j], stage.upper[j])),
    )
