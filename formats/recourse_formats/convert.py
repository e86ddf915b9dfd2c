"""Users' files to a checked problem or sweep request."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from recourse_formats.fit import fit_budget_set, fit_notes
from recourse_formats.kinds import Kind, extension_of, kind_of, unpacked
from recourse_formats.mapping import ColumnMapping
from recourse_formats.models.annotations import annotate
from recourse_formats.models.lp import read_lp
from recourse_formats.models.mps import read_mps
from recourse_formats.models.smps import read_smps
from recourse_formats.report import Fit, Report, Unreadable
from recourse_formats.source import Reading, Source
from recourse_formats.sweep import check_sweep, distribution, sweep_request
from recourse_formats.tables.assemble import Assembly, assemble
from recourse_formats.tables.delimited import read_delimited
from recourse_formats.tables.describe import describe_sheets, result_tables
from recourse_formats.tables.layout import lay_out
from recourse_formats.tables.workbook import read_workbook
from recourse_schemas.errors import FieldError, Refusal, fault, refusal
from recourse_schemas.limits import DEFAULT_LIMITS, Limits
from recourse_schemas.messages import listing, show
from recourse_schemas.validation.parse import check_request

DEFAULT_GAMMA = 1.0
_MAX_FAULTS = 200
_MAX_DEMAND = 1e15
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
    mapping: dict[str, Any] | None = None
    cover: float | None = None


@dataclass(frozen=True)
class Conversion:
    """The problem or request as JSON data, and what was read to make it."""

    document: dict[str, Any]
    report: Report

    @property
    def notes(self) -> list[str]:
        """What was assumed or not used."""
        return self.report.notes


def convert_files(
    files: Sequence[tuple[str, bytes]], options: ConvertOptions | None = None, limits: Limits = DEFAULT_LIMITS
) -> Conversion:
    """The one problem that these (name, content) files describe.

    If they describe none, it raises `Unreadable`, a `Refusal` that also tells what was read.
    """
    options, report = options or ConvertOptions(), Report()
    try:
        document = _convert(files, options, limits, report)
    except Refusal as refused:
        raise Unreadable(_capped(refused.errors), report) from None
    return Conversion(document, report)


def _capped(errors: list[FieldError]) -> list[FieldError]:
    if len(errors) <= _MAX_FAULTS:
        return errors
    return [*errors[:_MAX_FAULTS], fault("/files", f"There are {len(errors) - _MAX_FAULTS:,} more faults.")]


def _convert(
    files: Sequence[tuple[str, bytes]], options: ConvertOptions, limits: Limits, report: Report
) -> dict[str, Any]:
    _check_options(options)
    reading = Reading(options.encoding, options.decimal, ColumnMapping(options.mapping), report.notes)
    sources: dict[Kind, list[Source]] = defaultdict(list)
    for position, (name, data) in enumerate(files):
        source = unpacked(Source(name, data, position))
        sources[kind_of(source)].append(source)
    assembly = None
    if sources.keys() <= {"table", "workbook"}:
        assembly = _read_tables(sources, reading, report)
        problem = assembly.problem
    else:
        problem = _read_model(dict(sources), reading, limits, options.gamma is not None)
        reading.mapping.check_used([])
    if options.budget is not None:
        if problem["kind"] != "newsvendor":
            raise refusal(
                "/budget", "Only a table of newsvendor items takes a purchasing budget. Leave it out."
            )
        problem["budget"] = options.budget
    history = assembly.history if assembly else None
    gamma = options.gamma
    if options.cover is not None:
        report.fit = _fit(assembly, options.cover, gamma, reading)
        gamma = report.fit.gamma
    _set_gamma(problem, gamma, options.request, reading)
    if assembly:
        report.tables = result_tables(problem)
        report.deviation_from = "fitted" if report.fit else assembly.spread
        report.distribution = distribution(problem, history, within_range=assembly.spread == "range")
    simulated = distribution(problem, history, within_range=bool(assembly and assembly.has_ends))
    request = sweep_request(problem, simulated, gamma) if options.request else {"problem": problem}
    try:
        if options.request:
            check_sweep(request, gamma, limits)
        else:
            check_request(request, limits)
    except Refusal as refused:
        report.tables, report.distribution = [], None
        names = listing(name for name, _ in files)
        raise Refusal([fault("/files", f"{names}: {error.message}") for error in refused.errors]) from None
    return request if options.request else problem


def _check_options(options: ConvertOptions) -> None:
    if options.gamma is not None and not 0 <= options.gamma < math.inf:
        raise refusal("/gamma", f"gamma is {show(options.gamma)}. Give a finite number, 0 or more.")
    if options.budget is not None and not math.isfinite(options.budget):
        raise refusal(
            "/budget", f"The budget is {show(options.budget)}. Give a finite number, or leave it out."
        )
    if options.cover is not None and not 0 < options.cover < 1:
        raise refusal("/cover", f"cover is {show(options.cover)}. Give a share between 0 and 1, such as 0.9.")
    if options.cover is not None and options.gamma == 0:
        raise refusal("/gamma", "A set with gamma 0 is one point, and covers nothing. Leave gamma out.")


def _read_tables(sources: dict[Kind, list[Source]], reading: Reading, report: Report) -> Assembly:
    sheets = [read_delimited(source, reading) for source in sources["table"]]
    sheets += [sheet for source in sources["workbook"] for sheet in read_workbook(source, reading)]
    tables = [lay_out(sheet, reading) for sheet in sheets if sheet.rows]
    try:
        assembly = assemble(tables, reading)
        reading.stop_at_faults()
    except Refusal as refused:
        if refused.errors is not reading.faults:
            reading.faults.extend(refused.errors)
        raise Refusal(reading.faults) from None
    finally:
        report.sheets = describe_sheets(tables)
    reading.mapping.check_used(heading for table in tables for heading in table.headings)
    return assembly


def _fit(assembly: Assembly | None, cover: float, gamma: float | None, reading: Reading) -> Fit:
    """Replace the deviations, and any nominal values that came from the history, by fitted ones."""
    if assembly and assembly.problem["kind"] == "inventory":
        raise refusal("/cover", "An inventory takes its deviations from its table. Leave out `cover`.")
    if assembly is None or assembly.history is None:
        raise refusal(
            "/cover", "A set can only be fitted to a demand history. Send one, or leave out `cover`."
        )
    goods = assembly.problem.get("items") or assembly.problem["products"]
    history = np.array([assembly.history[good["name"]] for good in goods]).T
    forecast = np.array([assembly.forecasts.get(good["name"], math.nan) for good in goods])
    if not np.all(np.abs(np.vstack([history, np.nan_to_num(forecast)])) < _MAX_DEMAND):
        raise refusal("/files", f"A demand is {_MAX_DEMAND:g} or more. Use a larger unit.")
    nominals, deviations, fit = fit_budget_set(history, forecast, cover, gamma)
    for good, nominal, deviation in zip(goods, nominals, deviations, strict=True):
        good |= {"nominal": nominal, "deviation": deviation}
    if assembly.spread != "history":
        reading.notes.append("With `cover`, the fitted deviations replace those of the table.")
    reading.notes.extend(fit_notes(fit))
    if erratic := [good["name"] for good in goods if good["deviation"] > good["nominal"]]:
        reading.notes.append(
            f"The set reaches below a demand of 0 for {listing(erratic, 5)}, which makes the worst case "
            "more cautious than it need be."
        )
    return fit


def _read_model(
    sources: dict[Kind, list[Source]], reading: Reading, limits: Limits, has_gamma: bool
) -> dict[str, Any]:
    one = {kind: found[0] for kind, found in sources.items() if len(found) == 1}
    notes, is_single = one.pop("annotations", None), all(len(found) == 1 for found in sources.values())
    uncertainty = None
    if is_single and one and one.keys() <= _SMPS_PARTS.keys() and _is_smps(one, bool(notes)):
        if missing := [extension for kind, extension in _SMPS_PARTS.items() if kind not in one]:
            raise refusal("/files", f"SMPS takes three files. Send the {' and the '.join(missing)} file too.")
        listed = not (has_gamma or notes)
        model, uncertainty = read_smps(one["mps"], one["time"], one["stoch"], reading, listed=listed)
    elif is_single and one.keys() in ({"mps"}, {"lp"}):
        model = read_mps(one["mps"], reading) if "mps" in one else read_lp(one["lp"], reading)
        model.fold_placeholders()
    else:
        names = listing(source.name for found in sources.values() for source in found)
        raise refusal(
            "/files",
            f"No one problem can be made of {names}. "
            "Send tables, or an MPS or LP file with its JSON annotations, "
            "or the three files of SMPS. A problem that is already JSON needs no converting.",
        )
    uncertainty = annotate(model, notes, limits) if notes else uncertainty
    return model.problem() | ({"uncertainty": uncertainty} if uncertainty else {})


def _is_smps(files: dict[Kind, Source], is_annotated: bool) -> bool:
    """A core file with annotations is an MPS file like any other."""
    return files.keys() != {"mps"} or (
        not is_annotated and extension_of(files["mps"].name) in (".cor", ".core")
    )


def _set_gamma(problem: dict[str, Any], gamma: float | None, sweeps: bool, reading: Reading) -> None:
    if problem.get("parameters") == [] and "uncertainty" not in problem:
        if gamma is not None or sweeps:
            raise refusal("/files", _NO_ANNOTATIONS)
        reading.notes.append(_NO_ANNOTATIONS)
        return
    uncertainty = problem.setdefault("uncertainty", {"type": "budget", "gamma": DEFAULT_GAMMA})
    if gamma is not None:
        if uncertainty["type"] not in ("budget", "polyhedron"):
            raise refusal(
                "/gamma", f"The annotations give a set of type '{uncertainty['type']}', which has no gamma."
            )
        uncertainty["gamma"] = gamma
