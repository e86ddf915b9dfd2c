"""The parts of the OpenAPI document that FastAPI cannot infer.

Routes read the raw body, so that `recourse_schemas` alone decides what is accepted.
"""

import json
from functools import cache
from typing import Annotated, Any, get_args

from fastapi import FastAPI
from pydantic import BaseModel, Field, TypeAdapter

from recourse_schemas.events import JobEvent
from recourse_schemas.requests import Request
from recourse_schemas.results import RESULT_MODELS
from recourse_schemas.results.policy import Observation
from recourse_service.problems import ProblemDocument

_REF = "#/components/schemas/{model}"
_EXTRA_SCHEMAS: dict[str, Any] = {
    "Request": Annotated[Request, Field(description="A task with its problem. Without `task`, a solve.")],
    "JobEvent": JobEvent,
    "Observation": Observation,
    ProblemDocument.__name__: ProblemDocument,
}

_RUSH_ORDER = {
    "kind": "linear",
    "variables": [{"name": "order", "stage": 1, "upper": 40}, {"name": "rush", "stage": 2}],
    "parameters": [{"name": "demand", "nominal": 10, "deviation": 5}],
    "objective": {"sense": "min", "terms": {"order": 1, "rush": 3}},
    "constraints": [{"name": "meet", "terms": {"order": 1, "rush": 1}, "sense": ">=", "rhs": "demand"}],
    "uncertainty": {"type": "budget", "gamma": 1},
}
_BAKERY = {
    "kind": "newsvendor",
    "items": [
        {"name": "bread", "cost": 1, "shortage": 4, "holding": 1, "nominal": 100, "deviation": 30},
        {"name": "cake", "cost": 3, "shortage": 9, "holding": 2, "nominal": 40, "deviation": 20},
    ],
    "uncertainty": {"type": "budget", "gamma": 1},
}
_EXAMPLES = {
    "linear": {"summary": "Order now, rush the rest later", "value": {"problem": _RUSH_ORDER}},
    "newsvendor": {
        "summary": "A newsvendor, by Kelley's method",
        "value": {"name": "bakery", "problem": _BAKERY, "options": {"algorithm": "kelley"}},
    },
    "evaluate": {
        "summary": "The worst case of a given plan",
        "value": {"task": "evaluate", "problem": _RUSH_ORDER, "plan": {"order": 12}},
    },
    "sweep": {
        "summary": "The price of robustness",
        "value": {"task": "sweep", "problem": _BAKERY, "gammas": [0, 1, 2], "simulation": {"samples": 1000}},
    },
}


def _ref(name: str) -> dict[str, str]:
    return {"$ref": _REF.format(model=name)}


REQUEST_CONTENT = {"application/json": {"schema": _ref("Request"), "examples": _EXAMPLES}}
REQUEST_BODY = {"requestBody": {"required": True, "content": REQUEST_CONTENT}}
OBSERVATION_BODY = {
    "requestBody": {"required": True, "content": {"application/json": {"schema": _ref("Observation")}}}
}


def _event_on_the_wire(model: type[BaseModel]) -> dict[str, Any]:
    name, data = model.model_fields["event"].annotation, model.model_fields["data"].annotation
    assert data is not None
    text = {"type": "string", "contentMediaType": "application/json", "contentSchema": _ref(data.__name__)}
    properties = {"id": {"type": "string"}, "event": {"const": get_args(name)[0]}, "data": text}
    return {"type": "object", "required": [*properties], "properties": properties}


# OpenAPI 3.1 has no `itemSchema`, so `schema` stands for one event. `JobEvent` has `data` parsed.
_WIRE_EVENTS = [_event_on_the_wire(model) for model in get_args(get_args(JobEvent)[0])]
EVENTS_CONTENT = {"text/event-stream": {"schema": {"oneOf": _WIRE_EVENTS}}}


def complete_document(app: FastAPI) -> None:
    """Add the schemas that no route's signature holds, and shape all of them for generators of clients."""
    generate = app.openapi

    @cache
    def openapi() -> dict[str, Any]:
        document = generate()
        schemas = document["components"]["schemas"]
        for name, model in _EXTRA_SCHEMAS.items():
            schemas[name] = TypeAdapter(model).json_schema(ref_template=_REF)
            schemas.update(schemas[name].pop("$defs", {}))
        for name, schema in schemas.items():
            _settle_defaults(schema, is_input=schema.get("additionalProperties") is False or "Body_" in name)
        schemas |= _jobs_by_task(schemas["Job"])
        return document

    app.openapi = openapi  # type: ignore[method-assign]


def _settle_defaults(schema: dict[str, Any], is_input: bool) -> None:
    """Generators take a field with a `default` to be always there, so `required` alone is left to say that.

    A reply does hold every field. But a result that an earlier release stored lacks those added since, and
    their default is null.
    """
    for name, field in schema.get("properties", {}).items():
        if (default := field.pop("default", None)) is None:
            continue
        if is_input:
            field["x-default"] = default
            if "description" in field:
                field["description"] += f" Default: `{json.dumps(default)}`."
        else:
            schema.setdefault("required", []).append(name)


def _jobs_by_task(job: dict[str, Any]) -> dict[str, Any]:
    """`Job` as a union of one schema for each task, so that a test of `task` narrows `result`."""
    names = {task: f"{task.title()}Job" for task in RESULT_MODELS}
    schemas = {}
    for task, name in names.items():
        fields = job["properties"]
        result = [_ref(RESULT_MODELS[task].__name__), {"type": "null"}]
        own = {"task": fields["task"] | {"enum": [task]}, "result": fields["result"] | {"anyOf": result}}
        schemas[name] = job | {
            "title": name,
            "description": f"A job of the task `{task}`.",
            "properties": fields | own,
        }
    mapping = {task: _REF.format(model=name) for task, name in names.items()}
    schemas["Job"] = {
        "description": job["description"],
        "oneOf": [_ref(name) for name in names.values()],
        "discriminator": {"propertyName": "task", "mapping": mapping},
    }
    return schemas
