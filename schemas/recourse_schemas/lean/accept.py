"""From a body to the text that is stored, or to the report of `validate`."""

from functools import cache
from typing import Any, NamedTuple

import msgspec

from recourse_schemas.errors import Refusal
from recourse_schemas.gc_pause import collector_paused
from recourse_schemas.lean.twins import solidify, twin, twin_type
from recourse_schemas.limits import Limits
from recourse_schemas.problems.linear import LinearProblem
from recourse_schemas.requests import REQUEST_MODELS, Request
from recourse_schemas.summary.report import ValidationReport, describe
from recourse_schemas.validation.json_text import UNREADABLE, checked_text, count_colons, read_json
from recourse_schemas.validation.parse import check_request, parse_request

_ENVELOPE = msgspec.json.Decoder(dict[str, msgspec.Raw])


class Accepted(NamedTuple):
    """A valid request, and the JSON of the fields that were given, in pieces.

    The entries of the request's problem may be twins. Those can be read, but not copied or dumped.
    """

    request: Request
    text: list[bytes]


@collector_paused()
def accept(body: bytes, limits: Limits) -> Accepted:
    """Judges exactly as `parse_request` does, and hands it whatever is not plainly well formed."""
    if read := _read(checked_text(body, limits), limits):
        data, problem_text = read
        request = check_request(data, limits)
        return Accepted(request, _spliced(request, problem_text))
    request = parse_request(body, limits)
    return Accepted(request, [request.model_dump_json(exclude_unset=True).encode()])


@collector_paused()
def report(request: Request) -> ValidationReport:
    """The report on a request that `accept` gave."""
    return describe(request, _written_out)


@cache
def _decoder(task: str, defaults: bool) -> msgspec.json.Decoder[Any]:
    return msgspec.json.Decoder(twin_type(REQUEST_MODELS[task].model_fields["problem"], defaults=defaults))


def _read(text: bytes, limits: Limits) -> tuple[dict[str, Any], bytes] | None:
    """The decoded request with its problem built already, and that problem as pydantic would dump it."""
    try:
        members = _ENVELOPE.decode(text)
        others = {key: bytes(raw) for key, raw in members.items() if key != "problem"}
        data = {key: read_json(value, limits) for key, value in others.items()}
        task = data.get("task", "solve")
        if "problem" not in members or not isinstance(task, str) or task not in REQUEST_MODELS:
            return None
        problem_text = msgspec.json.encode(_decoder(task, False).decode(members["problem"]))
    except (*UNREADABLE, Refusal):
        return None
    # A key that was given twice has left one colon fewer.
    if count_colons(text) != len(members) + sum(
        part.count(b":") for part in (problem_text, *others.values())
    ):
        return None
    data["problem"] = solidify(_decoder(task, True).decode(problem_text))
    return {key: data[key] for key in members}, problem_text


def _spliced(request: Request, problem_text: bytes) -> list[bytes]:
    names = list(type(request).model_fields)
    place = names.index("problem")
    before, after = (
        request.model_dump_json(include=set(part), exclude_unset=True)[1:-1].encode()
        for part in (names[:place], names[place + 1 :])
    )
    return [b"{", before and before + b",", b'"problem":', problem_text, after and b"," + after, b"}"]


def _written_out(fields: dict[str, Any]) -> LinearProblem:
    """A shorthand's expansion, with twins for entries."""
    uncertainty = fields.pop("uncertainty")
    try:
        problem: LinearProblem = solidify(msgspec.convert(fields, twin(LinearProblem, defaults=True)))
    except msgspec.ValidationError:
        problem = LinearProblem.model_validate(fields)
    problem.uncertainty = uncertainty
    return problem
