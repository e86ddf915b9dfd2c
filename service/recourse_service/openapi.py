"""The parts of the OpenAPI document that FastAPI cannot infer.

Routes read the raw body, so that `schemas.parsing` alone decides what is accepted.
"""

from typing import Any

from fastapi import FastAPI
from pydantic import TypeAdapter

from recourse_schemas.requests import Request
from recourse_service.problems import ProblemDocument

_REF = "#/components/schemas/{model}"
_EXTRA_SCHEMAS: dict[str, Any] = {"Request": Request, ProblemDocument.__name__: ProblemDocument}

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

REQUEST_CONTENT = {
    "application/json": {"schema": {"$ref": _REF.format(model="Request")}, "examples": _EXAMPLES}
}
REQUEST_BODY = {"requestBody": {"required": True, "content": REQUEST_CONTENT}}


def complete_document(app: FastAPI) -> None:
    """Add the schemas of requests and problem documents to the app's document."""
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        document = generate()
        schemas = document["components"]["schemas"]
        for name, model in _EXTRA_SCHEMAS.items():
            if name not in schemas:
                schemas[name] = TypeAdapter(model).json_schema(ref_template=_REF)
                schemas.update(schemas[name].pop("$defs"))
        return document

    app.openapi = openapi  # type: ignore[method-assign]
