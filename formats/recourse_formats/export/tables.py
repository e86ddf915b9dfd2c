"""A job as flat tables: one header, one value in each cell, and the rows in the model's order."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from recourse_formats.export.delimited import Cell

Json = Mapping[str, Any]
Row = Sequence[Cell]
RowChoice = float | Literal["recommended"]

_INDEXED = re.compile(r"([^\[(]+)(?:\[(.*)\]|\((.*)\))", re.DOTALL)
_BOUNDS = ("lower_bound", "upper_bound", "gap")
_STATISTICS = ("samples", "mean", "std", "cvar95", "infeasible_share", "exceeds_share")


class NoSuchTable(ValueError):
    """The job holds nothing for the table that was asked for."""


@dataclass(frozen=True)
class Table:
    """Every row has one cell for each column."""

    columns: Sequence[str]
    rows: Sequence[Row]


@dataclass(frozen=True)
class Run:
    """What the tables are made of. `forecasts` gives the parameters' nominal values on demand."""

    job: Json
    result: Json
    iterations: Sequence[Json]
    forecasts: Callable[[], Mapping[str, float]]
    gamma: float | None = None

    def at(self, choice: RowChoice) -> "Run":
        """The same sweep, with its plan and the tables about that plan cut to one gamma."""
        if "points" not in self.result:
            raise NoSuchTable("Only the result of a sweep has a gamma to choose.")
        gamma = self.result.get("recommended_gamma") if choice == "recommended" else choice
        gammas = [point["gamma"] for point in self.result["points"]]
        if gamma not in gammas:
            missing = "no recommended gamma" if gamma is None else f"no gamma {gamma}"
            raise NoSuchTable(f"This sweep has {missing}. Its gammas are {', '.join(map(str, gammas))}.")
        return replace(self, gamma=gamma)

    def solves(self) -> list[Json]:
        """The result itself, or a sweep's points, or its chosen point."""
        points: list[Json] = self.result.get("points", [self.result])
        return points if self.gamma is None else [next(p for p in points if p["gamma"] == self.gamma)]


def table(run: Run, name: str) -> Table:
    """One of `TABLES`. Only `iterations` may be empty, since it grows while the job runs."""
    found = TABLES[name](run)
    if not found.rows and name != "iterations":
        ending = " or ".join(dict.fromkeys(f"'{solve['status']}'" for solve in run.solves()))
        raise NoSuchTable(f"This {run.job['task']} job has no table '{name}'. Its result is {ending}.")
    return found


def all_tables(run: Run) -> dict[str, Table]:
    """The tables that have rows."""
    return {name: found for name, build in TABLES.items() if (found := build(run)).rows}


def _per_solve(run: Run, columns: Sequence[str], rows: Callable[[Json], Iterable[Row]]) -> Table:
    """A sweep's table is those of its points, one under the other, with the gamma in front."""
    if "points" not in run.result:
        return Table(columns, list(rows(run.result)))
    return Table(("gamma", *columns), [(p["gamma"], *row) for p in run.solves() for row in rows(p)])


def _named(name: str) -> tuple[str, str, str | None]:
    """`order[bread]` with its family and its item, by which a spreadsheet can look it up."""
    match = _INDEXED.fullmatch(name)
    return (name, match[1], match[2] or match[3]) if match else (name, name, None)


def _get(part: Any, *path: str) -> Any:
    """The value at a path, or None. Results stored by earlier versions lack the newer fields."""
    for key in path:
        part = part.get(key) if part else None
    return part


def _summary(run: Run) -> Table:
    def rows(part: Json, prefix: str = "") -> Iterator[Row]:
        for key, value in part.items():
            if key == "warnings":
                yield from ((f"{prefix}warning", text) for text in value)
            elif key in ("simulation", "quantiles", "saa", "explanation", "forecast_plan", "policy"):
                yield from rows(value or {}, f"{prefix}{key}.")
            elif isinstance(value, str | float | int):
                yield prefix + key, value

    chosen = () if run.gamma is None else rows(run.solves()[0], "chosen.")
    return Table(("field", "value"), [*rows(run.job), *rows(run.result), *chosen])


def _plan(run: Run) -> Table:
    def rows(solve: Json) -> Iterator[Row]:
        plan = solve.get("first_stage") or {}
        if witness := solve.get("x"):
            names = solve.get("columns") or [f"x{k}" for k in range(len(witness))]
            yield from ((*_named(name), x, None) for name, x in zip(names, witness, strict=True))
        trusting = _get(solve, "explanation", "forecast_plan", "first_stage") or {}
        yield from ((*_named(name), x, trusting.get(name)) for name, x in plan.items())

    return _per_solve(run, ("variable", "family", "item", "value", "forecast_plan"), rows)


def _policy(run: Run) -> Table:
    """Only stage 1 is a plan. A later decision depends on what is seen, so it is shown with its range."""

    def rows(solve: Json) -> Iterator[Row]:
        for name, variable in (_get(solve, "policy", "variables") or {}).items():
            yield *_named(name), *(variable[field] for field in ("stage", "nominal", "low", "high"))

    return _per_solve(run, ("variable", "family", "item", "stage", "at_forecast", "low", "high"), rows)


def _candidate(run: Run) -> Table:
    def rows(solve: Json) -> Iterator[Row]:
        return ((*_named(name), x) for name, x in (_get(solve, "candidate", "first_stage") or {}).items())

    return _per_solve(run, ("variable", "family", "item", "unproved_value"), rows)


def _worst_case(run: Run) -> Table:
    forecasts = run.forecasts() if any(solve.get("worst_case") for solve in run.solves()) else {}

    def rows(solve: Json) -> Iterator[Row]:
        for kind, field in (("parameter", "parameters"), ("response", "second_stage")):
            for name, value in (_get(solve, "worst_case", field) or {}).items():
                yield *_named(name), kind, value, forecasts.get(name)

    return _per_solve(run, ("name", "family", "item", "kind", "value", "forecast"), rows)


def _conflict(run: Run) -> Table:
    def rows(solve: Json) -> Iterator[Row]:
        for kind, field in (("constraint", "constraints"), ("bound", "bounds")):
            yield from ((name, kind) for name in _get(solve, "conflict", field) or [])

    return _per_solve(run, ("name", "kind"), rows)


def _explained(field: str, *columns: str) -> Callable[[Run], Table]:
    """The table of a list in the explanation, whose path is `field`."""

    def rows(solve: Json) -> Iterator[Row]:
        entries = _get(solve, "explanation", *field.split(".")) or []
        return ([entry[column] for column in columns] for entry in entries)

    return lambda run: _per_solve(run, columns, rows)


def _sweep(run: Run) -> Table:
    paths = {
        **{field: (field,) for field in ("status", "objective", *_BOUNDS)},
        **{field: ("simulation", field) for field in _STATISTICS},
        "saving": ("saving", "mean"),
        "relative_saving": ("saving", "relative"),
    }
    best = run.result.get("recommended_gamma")
    rows = [
        (point["gamma"], point["gamma"] == best, *(_get(point, *path) for path in paths.values()))
        for point in run.result.get("points", [])
    ]
    return Table(("gamma", "recommended", *paths), rows)


def _distances(run: Run) -> Table:
    rows = [(name, ends["lower"], ends["upper"]) for name, ends in run.result.get("distances", {}).items()]
    return Table(("distance", "lower", "upper"), rows)


def _iterations(run: Run) -> Table:
    columns = ("iteration", *_BOUNDS, "seconds")
    return Table(columns, [[record[column] for column in columns] for record in run.iterations])


TABLES: dict[str, Callable[[Run], Table]] = {
    "plan": _plan,
    "policy": _policy,
    "candidate": _candidate,
    "conflict": _conflict,
    "relaxation": _explained("relaxation.changes", "name", "kind", "sense", "rhs", "amount"),
    "distances": _distances,
    "summary": _summary,
    "parts": _explained("families", "family", "kind", "nominal", "worst_case"),
    "binding": _explained("binding", "name", "kind", "sense", "rhs", "shadow_price"),
    "worst_case": _worst_case,
    "sweep": _sweep,
    "iterations": _iterations,
}
