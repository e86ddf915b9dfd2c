"""The subproblem: a plan's worst case, as a big-M MIP over the dual of the second stage."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from benchmarks.matrices import Array
from benchmarks.textbook.model import Model
from benchmarks.textbook.program import GAP, Columns, Program, Solution, Status, diagonal, single_row

# A binary that is off by this much lets that share of a big M into the objective.
INTEGRALITY = 1e-8


def worst_case(model: Model, plan: Array, price_bound: float, offset: float, deadline: float) -> Solution:
    """Maximise offset + p'(rhs - Ax) + the bounds' terms + q'w, where q = D'p + e and |p| <= price_bound.

    That is the worst cost of a second stage that may violate its rows at `price_bound` a unit. Each
    product q_k w_k is a column under its McCormick envelope, which is exact for a binary w. Other sets
    add the KKT conditions of the LP over w. HiGHS minimises, so the solution's bound is the negated upper
    bound; its values are w.
    """
    rows = model.recourse_rows
    program = Program(-offset, mip_rel_gap=GAP / 10, mip_feasibility_tolerance=INTEGRALITY)
    floor = np.where(rows.equal, -price_bound, 0.0)
    prices = program.columns(rows.first @ plan - rows.rhs, floor, price_bound)
    _add_dual_rows(program, model, prices)

    slopes = sparse.csr_array(rows.shift.T)
    positive, negative = (slopes + abs(slopes)) / 2, (slopes - abs(slopes)) / 2
    high = price_bound * positive.sum(axis=1) + negative @ floor + model.move_cost
    low = price_bound * negative.sum(axis=1) + positive @ floor + model.move_cost
    ones = np.ones(len(high))
    # Under budgets alone, a move that cannot raise the cost is never needed.
    w = program.columns(
        0 * ones, 0.0, ones * (high > 0) if model.budgets_only else 1.0, model.binary_vertices
    )
    products = program.columns(-ones, np.minimum(low, 0), np.maximum(high, 0))
    program.rows((model.set_matrix, w), upper=model.set_rhs)
    program.rows((diagonal(ones), products), (diagonal(-high), w), upper=0.0)
    program.rows(
        (diagonal(ones), products), (-slopes, prices), (diagonal(-low), w), upper=model.move_cost - low
    )
    if not model.binary_vertices:
        _add_kkt_rows(program, model, prices, w, products, np.maximum(high, -low))
    solution = program.solve(deadline)
    if solution.status != Status.kOptimal:
        return solution
    return replace(
        solution, values=solution.values[w].round() if model.binary_vertices else solution.values[w]
    )


def recourse_cost(model: Model, plan: Array, scenario: Array, deadline: float) -> float:
    """The plan's second-stage cost in one scenario, by the plain LP; -inf if that has no optimum."""
    rows, second = model.recourse_rows, model.second
    program = Program(float(model.move_cost @ scenario))
    y = program.columns(second.cost, second.lower, second.upper)
    program.rows((rows.second, y), **rows.sides(rows.rhs + rows.shift @ scenario - rows.first @ plan))
    return program.solve(deadline).bound


def _add_dual_rows(program: Program, model: Model, prices: Columns) -> None:
    """B'p + a - b = d, where a and b price y's bounds. At a lower bound of zero, a is the row's slack."""
    second = model.second
    identity = diagonal(np.ones_like(second.cost))
    blocks = [(sparse.csr_array(model.recourse_rows.second.T), prices)]
    floored = np.flatnonzero(np.isfinite(second.lower) & (second.lower != 0))
    capped = np.flatnonzero(np.isfinite(second.upper))
    blocks.append((identity[:, floored], program.columns(-second.lower[floored], 0.0, np.inf)))
    blocks.append((-identity[:, capped], program.columns(second.upper[capped], 0.0, np.inf)))
    program.rows(*blocks, lower=np.where(second.lower == 0, -np.inf, second.cost), upper=second.cost)


def _add_kkt_rows(
    program: Program, model: Model, prices: Columns, w: Columns, products: Columns, largest: Array
) -> None:
    """Make w optimal in max q'w with Gw <= g, w >= 0, so that q'w = g'm for the multipliers m.

    `largest` bounds |q|. No multiplier of a budget exceeds its maximum; for a polyhedron its sum is a guess.
    """
    matrix, rhs = model.set_matrix, model.set_rhs
    big = float(largest.max(initial=0.0) if model.budgets_only else largest.sum())
    per_row, per_move = np.ones(len(rhs)), np.ones(len(w))
    multipliers = program.columns(0 * per_row, 0.0, big)
    tight = program.columns(0 * per_row, 0.0, 1.0, integer=True)
    moved = program.columns(0 * per_move, 0.0, 1.0, integer=True)
    most_slack = rhs - (matrix - abs(matrix)).sum(axis=1) / 2
    program.rows((diagonal(per_row), multipliers), (diagonal(-big * per_row), tight), upper=0.0)
    program.rows((-matrix, w), (diagonal(most_slack), tight), upper=most_slack - rhs)

    reduced = (
        (sparse.csr_array(matrix.T), multipliers),
        (sparse.csr_array(-model.recourse_rows.shift.T), prices),
    )
    most_reduced = largest + big * (matrix + abs(matrix)).sum(axis=0) / 2
    program.rows(*reduced, lower=model.move_cost)
    program.rows(*reduced, (diagonal(most_reduced), moved), upper=model.move_cost + most_reduced)
    program.rows((diagonal(per_move), w), (diagonal(-per_move), moved), upper=0.0)
    program.rows((single_row(per_move), products), (single_row(-rhs), multipliers), upper=0.0)
