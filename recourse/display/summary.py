"""A result in a few lines, as HTML for a notebook or as plain text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from itertools import islice

from recourse.display.frames import point_table
from recourse_schemas.messages import count, listing
from recourse_schemas.results.solve import SolveResult
from recourse_schemas.results.studies import SaaResult, SweepResult

MOST_VALUES = 10
MOST_POINTS = 50


@dataclass(frozen=True)
class Section:
    """A titled table."""

    title: str
    rows: Sequence[Sequence[object]]


def number(value: object) -> str:
    """A figure to seven digits, or any other cell as it is."""
    return "-" if value is None else f"{value + 0.0:.7g}" if isinstance(value, float) else str(value)


def of_solve(result: SolveResult) -> list[Section]:
    """How the run ended, the start of the plan and of its worst case, and the warnings."""
    figures: list[tuple[str, object]] = [
        ("sample average" if isinstance(result, SaaResult) else "guaranteed objective", result.objective),
        ("bounds", f"{number(result.lower_bound)} to {number(result.upper_bound)}"),
        ("gap", None if result.gap is None else f"{result.gap:.4%}"),
        ("method", f"{result.algorithm}, {count(result.iterations, 'iteration')}, {result.seconds:.3g} s"),
    ]
    if result.explanation:
        figures.append(("objective at the forecast", result.explanation.nominal_objective))
    if sample := result.simulation:
        figures.append((f"mean of {count(sample.samples, 'sample')}", sample.mean))
        figures.append(("samples with no response", f"{sample.infeasible_share:.2%}"))
    if conflict := result.conflict:
        figures.append(("in conflict", listing([*conflict.constraints, *conflict.bounds])))
    sections = [Section(f"Status: {result.status}", figures)]
    if result.first_stage:
        sections.append(_values("Plan", result.first_stage))
    if result.worst_case and result.worst_case.parameters:
        sections.append(_values("Worst case", result.worst_case.parameters))
    return sections + _warnings(result.warnings)


def of_sweep(result: SweepResult) -> list[Section]:
    """How the sweep ended, the figures at each gamma, and the warnings."""
    columns, rows = point_table(result)
    figures = [("recommended gamma", result.recommended_gamma), ("time", f"{result.seconds:.3g} s")]
    title = "Points" if len(rows) <= MOST_POINTS else f"Points (the first {MOST_POINTS} of {len(rows):,})"
    return [
        Section(f"Status: {result.status}", figures),
        Section(title, [columns, *rows[:MOST_POINTS]]),
        *_warnings(result.warnings),
    ]


def _values(title: str, values: Mapping[str, float]) -> Section:
    """All the values if they are few, and otherwise the first that are not zero."""
    if len(values) <= MOST_VALUES:
        return Section(title, list(values.items()))
    shown = list(islice((item for item in values.items() if item[1]), MOST_VALUES))
    zeros = sum(not value for value in values.values())
    return Section(f"{title} ({len(shown)} of {len(values):,} values; zeros: {zeros:,})", shown)


def _warnings(warnings: list[str]) -> list[Section]:
    return [Section("Warnings", [[warning] for warning in warnings])] if warnings else []


def as_html(sections: list[Section]) -> str:
    """Tables in which the user's names stay text. The classes keep MathJax from reading a `$` as TeX."""
    parts = []
    for section in sections:
        cells = (
            "".join(f'<td style="text-align: left">{escape(number(cell))}</td>' for cell in row)
            for row in section.rows
        )
        rows = "".join(f"<tr>{row}</tr>" for row in cells)
        parts.append(f"<p><strong>{escape(section.title)}</strong></p><table>{rows}</table>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def as_text(sections: list[Section]) -> str:
    """Aligned columns, with control characters spelt out."""
    lines = []
    for section in sections:
        rows = [[_printable(number(cell)) for cell in row] for row in section.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines.append(section.title)
        lines += ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join(lines)


def _printable(text: str) -> str:
    return text if text.isprintable() else repr(text)[1:-1]
