"""From bytes to a request."""

import json
import pickle

import pytest

from recourse_schemas.errors import MAX_ERRORS, Refusal
from recourse_schemas.limits import Limits
from tests.schemas.samples import CONIC, ITEM, LINEAR, NEWSVENDOR, assert_refused, changed, errors_of, parse

TEXT = json.dumps({"name": "crème 🍞", "problem": LINEAR}, ensure_ascii=False)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "utf-32-be"]
)
def test_every_unicode_encoding_gives_the_same_request(encoding):
    request = parse(TEXT.encode(encoding))
    assert (request.task, request.name, request.problem) == (
        "solve",
        "crème 🍞",
        parse({"problem": LINEAR}).problem,
    )


@pytest.mark.parametrize(
    "number",
    ["NaN", "Infinity", "-Infinity", "1e999", "9" * 400, "9" * 100_000, "true", '"4"'],
    ids=lambda text: text[:9],
)
def test_what_is_no_finite_number_is_refused_at_its_field(number):
    body = TEXT.replace("40", number).encode()
    assert_refused(body, "/problem/variables/0/upper", ["variable 'order'", "number"])


@pytest.mark.parametrize(
    ("body", "pointer", "word"),
    [
        (b"", "", "empty"),
        (b"[]", "", "a list"),
        (b'{"problem": {,}}', "", "line 1, column 14"),
        (b'{"name": "caf\xe9"}', "", "UTF-8"),
        (b"[" * 100_000, "", "nested"),
        (b'{"a":' * 40 + b"1" + b"}" * 40, "", "max_depth"),
        (
            TEXT.replace('"rush": 3', '"rush": 3, "rush": 4').encode(),
            "/problem/objective/terms/rush",
            "duplicate",
        ),
        (TEXT.replace("meet", r"me\ud800t").encode(), "/problem/constraints/0/name", "surrogate"),
        (TEXT.replace('"rush": 3', r'"\udc00": 3').encode(), "/problem/objective/terms", "surrogate"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_malformed_text_is_refused_with_its_cause(body, pointer, word):
    assert_refused(body, pointer, [word])


def test_brackets_quotes_and_paired_surrogates_in_text_are_only_text():
    name = '\\"' + "[{" * 50 + "🍞" + "}]" * 50 + "\\"
    assert parse({"name": name, "problem": LINEAR}, Limits(max_depth=5)).name == name
    assert_refused({"problem": LINEAR}, "", ["4 levels"], Limits(max_depth=4))


def test_a_count_may_be_written_with_an_exponent():
    request = {"task": "saa", "problem": LINEAR, "simulation": {"samples": 1e6}}
    assert parse(request).simulation.samples == 1_000_000
    assert_refused(changed(request, {"/simulation/samples": 2.5}), "/simulation/samples", ["2.5", "whole"])
    assert_refused(changed(request, {"/simulation/seed": 10**40}), "/simulation/seed", ["at most"])


def test_a_bare_problem_is_read_only_on_request_and_keeps_its_own_pointers():
    assert_refused(LINEAR, "", ['{"problem": ...}'])
    assert parse(LINEAR, allow_bare_problem=True).task == "solve"
    assert parse(CONIC, allow_bare_problem=True).task == "conditioning"
    errors = errors_of(changed(LINEAR, {"/variables/0/stage": 0}), allow_bare_problem=True)
    assert errors[0].pointer == "/variables/0/stage"


def test_errors_and_echoes_are_capped():
    items = [ITEM | {"name": "n" * 5000, "k" * 5000: 1}] * 100
    errors = errors_of({"problem": NEWSVENDOR | {"items": items}})
    assert len(errors) == MAX_ERRORS
    assert "more faults" in errors[-1].message
    assert max(len(str(error)) for error in errors) < 400


def test_a_fault_far_down_a_long_list_keeps_its_position():
    items = [ITEM | {"name": f"item {k}"} for k in range(1000)]
    request = {"problem": NEWSVENDOR | {"items": items}}
    assert [item.name for item in parse(request).problem.items] == [item["name"] for item in items]
    assert_refused(
        changed(request, {"/problem/items/777/cost": None}), "/problem/items/777/cost", ["'item 777'"]
    )


def test_a_refusal_crosses_processes_and_reads_as_text():
    refused = pickle.loads(pickle.dumps(Refusal(errors_of({"task": "slove", "problem": LINEAR}))))
    assert refused.errors[0].pointer == "/task"
    assert str(refused).startswith("/task: The task cannot be 'slove'. Did you mean 'solve'?")


def test_a_flood_of_unknown_keys_does_not_hide_the_known_ones():
    errors = errors_of({"problem": {f"k{k}": 1 for k in range(1000)} | LINEAR})
    assert [error.pointer for error in errors[:2]] == ["/problem/k0", "/problem/k1"]
