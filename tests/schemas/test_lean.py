"""The API's lean reader. `samples.parse` compares it with the models on every request in this folder."""

import json
from typing import Annotated

import pytest
from pydantic import AfterValidator, BaseModel, Field, field_validator

from recourse_schemas.base import Strict
from recourse_schemas.lean.accept import accept
from recourse_schemas.lean.twins import twin
from recourse_schemas.limits import DEFAULT_LIMITS, Limits
from tests.schemas.samples import LINEAR, NEWSVENDOR, PRODUCTION, assert_refused, changed, parse

TEXT = json.dumps({"name": "a: b", "problem": LINEAR})


@pytest.mark.parametrize(
    ("problem", "entries"), [(LINEAR, "constraints"), (NEWSVENDOR, "items"), (PRODUCTION, "products")]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_plain_request_gets_no_model_for_each_entry(problem, entries, encoding):
    body = json.dumps({"problem": problem, "name": "crème: <1>"}, sort_keys=True).encode(encoding)
    assert not isinstance(getattr(accept(body, DEFAULT_LIMITS).request.problem, entries)[0], BaseModel)
    assert isinstance(getattr(parse(body).problem, entries)[0], BaseModel)


@pytest.mark.parametrize(
    ("once", "pointer"),
    [
        ('"name": "a: b"', "/name"),
        ('"kind": "linear"', "/problem/kind"),
        ('"stage": 2', "/problem/variables/1/stage"),
        ('"rush": 3', "/problem/objective/terms/rush"),
    ],
)
@pytest.mark.parametrize("colon", ["", r"\u003a", r"\u003A"])
def test_a_repeated_key_is_found_even_where_an_escaped_colon_makes_up_for_it(once, pointer, colon):
    body = TEXT.replace(once, f"{once}, {once}").replace("meet", f"meet{colon}")
    assert_refused(body.encode(), pointer, ["duplicate"])


@pytest.mark.parametrize("gamma", [1, 0.1, 1e-5, 1e-7, 5e-324, 1e15, 1e16, 10**20, 1e308, -0.0])
def test_a_number_is_stored_as_the_models_spell_it(gamma):
    request = {"problem": changed(LINEAR, {"/uncertainty/gamma": gamma})}
    assert parse(request).problem.uncertainty.gamma == gamma


def test_a_default_that_a_limit_lowers_is_stored():
    stored = b"".join(accept(TEXT.encode(), Limits(max_time_limit=7)).text)
    assert json.loads(stored)["options"] == {"time_limit": 7}


def test_a_rule_that_has_no_twin_is_never_dropped():
    class Patterned(Strict):
        code: str = Field(pattern="^a")

    class Checked(Strict):
        codes: list[Annotated[str, AfterValidator(str.lower)]]

    class Validated(Strict):
        code: str
        lowered = field_validator("code")(lambda code: code.lower())

    for model in (Patterned, Checked, Validated):
        with pytest.raises(TypeError, match="no twin"):
            twin(model, defaults=True)
