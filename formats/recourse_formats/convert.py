"""Users' files to a checked problem or sweep request."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from recourse_formats.kinds import Kind, kind_of
from recourse_formats.models.annotations import annotate
from recourse_formats.models.lp import read_lp
from recourse_formats.models.mps import read_mps
from recourse_formats.models.smps import read_smps
from recourse_formats.source import Reading, Source
from recourse_formats.sweep import sweep_request
from recourse_formats.tables.assemble import problem_from_sheets
from recourse_formats.tables.delimited import read_delimited
from recourse_formats.tables.history import History
from recourse_formats.tables.workbook import read_workbook
from recourse_schemas.errors import Refusal, fault, refusal
from recourse_schemas.limits import DEFAULT_LIMITS, Limits
from recourse_schemas.messages import listing, show
from recourse_schemas.validation.parse import check_request

DEFAULT_GAMMA = 1.0
_SMPS_PARTS: dict[Kind, str] = {"mps": ".cor", "time": ".tim", "stoch": ".sto"}
_NO_ANNOTATIONS = (
    "Nothing in the model is uncertain. Add a JSON annotation file, such as "
    '{"second_stage": ["rush*"], "rhs": {"meet*": {"deviation": 5}}}.'
)


@dataclass(frozen=True)
class ConvertOptions:
    """What the user can say beside the files."""

    gamma: float | None = None
    budget: float | None = None
    request: bool = False
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None


@dataclass(frozen=True)
class Conversion:
    """The problem or request as JSON data, and notes on what was assumed or not used."""

    document: dict[str, Any]
    notes: list[str]


def convert_files(
    files: Sequence[tuple[str, bytes]], options: ConvertOptions | None = None, limits: Limits = DEFAULT_LIMITS
) -> Conversion:
    """The one problem that these (name, content) files describe. Raises `Refusal` if they describe none."""
    options = options or ConvertOptions()
    _check_options(options)
    reading = Reading(options.encoding, options.decimal)
    sources: dict[Kind, list[Source]] = defaultdict(list)
    for position, (name, data) in enumerate(files):
        source = Source(name, data, position)
        sources[kind_of(source)].append(source)
    problem, history = _read(dict(sources), reading, limits)
    if options.budget is not None:
        if problem["kind"] != "newsvendor":
            raise refusal(
                "/budget", "Only a table of newsvendor items takes a purchasing budget. Leave it out."
            )
        problem["budget"] = options.budget
    _set_gamma(problem, options, reading)
    request = sweep_request(problem, history, options.gamma) if options.request else {"problem": problem}
    try:
        check_request(request, limits)
    except Refusal as refused:
        names = listing(name for name, _ in files)
        raise Refusal([fault("/files", f"{names}: {error.message}") for error in refused.errors]) from None
    return Conversion(request if options.request else problem, reading.notes)


def _check_options(options: ConvertOptions) -> None:
    if options.gamma is not None and not 0 <= options.gamma < math.inf:
        raise refusal("/gamma", f"gamma is {show(options.gamma)}. Give a finite number, 0 or more.")
    if options.budget is not None and not math.isfinite(options.budget):
        raise refusal(
            "/budget", f"The budget is {show(options.budget)}. Give a finite number, or leave it out."
        )


def _read(
    sources: dict[Kind, list[Source]], reading: Reading, limits: Limits
) -> tuple[dict[str, Any], History | None]:
    if sources.keys() <= {"table", "workbook"}:
        sheets = [read_delimited(source, reading) for source in sources.get("table", [])]
        sheets += [
            sheet for source in sources.get("workbook", []) for sheet in read_workbook(source, reading)
        ]
        return problem_from_sheets(sheets, reading)
    one = {kind: found[0] for kind, found in sources.items() if len(found) == 1}
    if len(one) == len(sources) and one.keys() <= _SMPS_PARTS.keys() and _is_smps(one):
        if missing := [extension for kind, extension in _SMPS_PARTS.items() if kind not in one]:
            raise refusal("/files", f"SMPS takes three files. Send the {' and the '.join(missing)} file too.")
        return read_smps(one["mps"], one["time"], one["stoch"], reading).problem(), None
    if len(one) < len(sources) or one.keys() - {"annotations"} not in ({"mps"}, {"lp"}):
        names = listing(source.name for found in sources.values() for source in found)
        raise refusal(
            "/files",
            f"No one problem can be made of {names}. "
            "Send tables, or an MPS or LP file with its JSON annotations, "
            "or the three files of SMPS. A problem that is already JSON needs no converting.",
        )
    model = read_mps(one["mps"], reading) if "mps" in one else read_lp(one["lp"], reading)
    model.fold_placeholders()
    uncertainty = annotate(model, one["annotations"], limits) if "annotations" in one else None
    return model.problem() | ({"uncertainty": uncertainty} if uncertainty else {}), None


def _is_smps(files: dict[Kind, Source]) -> bool:
    return files.keys() != {"mps"} or files["mps"].name.lower().endswith((".cor", ".core"))


def _set_gamma(problem: dict[str, Any], options: ConvertOptions, reading: Reading) -> None:
    if problem.get("parameters") == [] and "uncertainty" not in problem:
        if options.gamma is not None or options.request:
            raise refusal("/files", _NO_ANNOTATIONS)
        reading.notes.append(_NO_ANNOTATIONS)
        return
    uncertainty = problem.setdefault("uncertainty", {"type": "budget", "gamma": DEFAULT_GAMMA})
    if options.gamma is not None:
        if uncertainty["type"] not in ("budget", "polyhedron"):
            raise refusal(
                "/gamma", f"The annotations give a set of type '{uncertainty['type']}', which has no gamma."
            )
        uncertainty["gamma"] = options.gamma
