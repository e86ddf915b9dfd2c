"""A Pyomo model's objective, constraints and variables in the problem format."""

import math
from collections.abc import Mapping
from typing import Any

from pyomo.common.errors import PyomoException
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import Constraint, Objective, Var, maximize
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

from recourse.core.sparse import INF
from recourse.core.tolerances import INPUT_NOISE
from recourse.interfaces.pyomo.components import Names, key_of
from recourse.interfaces.pyomo.expressions import ExpressionReader
from recourse.interfaces.pyomo.forms import Form, NotLinear, Value
from recourse.interfaces.pyomo.stages import Stages
from recourse.interfaces.translation import NO_LIMIT, Json, ModelRefusal, refuse, variable_json
from recourse_schemas.messages import listing, show

_UNREADABLE = NotLinear, ArithmeticError, ValueError, TypeError, PyomoException


class ModelReader:
    """One reading of a model. It holds the variables that an active objective or constraint uses.

    `uncertain` goes by the `id` of a component.
    A variable after the first stage has `suffix` added to its name.
    """

    def __init__(self, model: Any, stages: Stages, uncertain: Mapping[int, Value], suffix: str = "") -> None:
        self._stages, self._suffix, self._names = stages, suffix, Names()
        reader = ExpressionReader(uncertain, self._declare)
        self._read = reader.read
        self._domains: dict[int, tuple[float, float, str]] = {}
        self._declared: list[Any] = []
        self.rows: list[Json] = []
        self.objective = self._objective(model)
        for constraint in model.component_data_objects(Constraint, active=True, descend_into=True):
            self._constraint(constraint)
        self.entries = self._in_model_order(model, reader.names)
        self.variables = [self._variable(data, name) for data, name in self.entries]
        for data in list(reader.fixed.values()):
            self._hold_fixed(data)

    def _declare(self, variable: Any) -> str:
        name = self._names.of(variable)
        if self._suffix and self._stages.of(variable) != 1:
            name += self._suffix
        self._declared.append(variable)
        return name

    def _in_model_order(self, model: Any, names: Mapping[int, str]) -> list[tuple[Any, str]]:
        own = [c for c in model.component_objects(Var, descend_into=True) if not c.is_reference()]
        entries = [(data, name) for c in own for data in c.values() if (name := names.get(key_of(data)))]
        if len(entries) == len(names):
            return entries
        found = {key_of(data) for data, _ in entries}
        for data in (data for data in self._declared if key_of(data) not in found):
            name = names[key_of(data)]
            if data.model() is not model.model():
                raise refuse(f"The variable {show(name)} belongs to another model, or to none.")
            if data.ctype is not Var:
                raise refuse(f"The {data.ctype.__name__} {show(name)} is not supported. Discretise it first.")
            entries.append((data, name))
        return entries

    def _objective(self, model: Any) -> Json:
        objectives = list(model.component_data_objects(Objective, active=True, descend_into=True))
        if len(objectives) > 1:
            raise refuse(f"The objectives {listing(o.name for o in objectives)} are active. Keep one.")
        if not objectives:
            return {}
        try:
            value = self._read(objectives[0].expr)
        except _UNREADABLE as error:
            raise _unreadable(f"The objective {show(objectives[0].name)}", error) from None
        form = value if isinstance(value, Form) else Form(value)
        sense = "max" if objectives[0].sense == maximize else "min"
        return {"sense": sense, "constant": form.constant, **_left_side(form)}

    def _constraint(self, constraint: Any) -> None:
        name, read = self._names.of(constraint), self._read
        try:
            lower, body, upper = constraint.to_bounded_expression()
            left = read(body)
            low = -INF if lower is None else read(lower)
            high = INF if upper is None else low if upper is lower else read(upper)
        except _UNREADABLE as error:
            raise _unreadable(f"The constraint {show(name)}", error) from None
        if low == high:
            self._row(name, left, "==", low)
            return
        has_low = isinstance(low, Form) or not low <= -NO_LIMIT
        has_high = isinstance(high, Form) or not high >= NO_LIMIT
        if has_low:
            self._row(f"{name}:lower" if has_high else name, left, ">=", low)
        if has_high:
            self._row(f"{name}:upper" if has_low else name, left, "<=", high)

    def _row(self, name: str, left: Value, sense: str, right: Value) -> None:
        if not isinstance(left, Form):
            if not isinstance(right, Form) and _holds(left, sense, right):
                return
            left = Form(left)
        rhs: float | str
        if not isinstance(right, Form):
            rhs = right - left.constant
        elif right.constant == left.constant and [*right.parameters.values()] == [1] and not right.variable():
            (rhs,) = right.parameters
        else:
            left = Form().add(left).add(right, -1.0)
            rhs = 0.0 - left.constant
        self.rows.append({"name": name, **_left_side(left), "sense": sense, "rhs": rhs})

    def _variable(self, data: Any, name: str) -> Json:
        low, high, kind = self._domains.get(id(data.domain)) or self._domain(data, name)
        low = max(low, self._bound(name, data._lb, ">="))
        high = min(high, self._bound(name, data._ub, "<="))
        return variable_json(name, self._stages.of(data), low, high, kind)

    def _hold_fixed(self, data: Any) -> None:
        """A fixed variable must keep its uncertain bounds too, as in PyROS."""
        for bound, sense in ((data._lb, ">="), (data._ub, "<=")):
            if bound is not None and bound.__class__ not in native_numeric_types:
                self._bound(data.name, bound, sense, float(data.value))

    def _domain(self, data: Any, name: str) -> tuple[float, float, str]:
        if not (data.is_continuous() or data.is_integer()):
            raise refuse(
                f"The domain of the variable {show(name)} is neither an interval nor a run of whole numbers. "
                "State the choice with binary variables."
            )
        low, high = data.domain.bounds()
        kind = "continuous" if data.is_continuous() else "binary" if data.is_binary() else "integer"
        domain = -INF if low is None else float(low), INF if high is None else float(high), kind
        self._domains[id(data.domain)] = domain
        return domain

    def _bound(self, name: str, bound: Any, sense: str, fixed: float | None = None) -> float:
        """The certain part of a bound. An uncertain part becomes a row, on the `fixed` value if any."""
        is_lower = sense == ">="
        certain, count = -INF if is_lower else INF, 0
        if bound is None:
            return certain
        if bound.__class__ in native_numeric_types and bound == bound:
            return float(bound)
        for part in (
            bound.args if isinstance(bound, MaxExpression if is_lower else MinExpression) else [bound]
        ):
            try:
                if not isinstance(value := self._read(part), Form) and math.isnan(value):
                    raise ValueError("it is NaN")
            except _UNREADABLE as error:
                raise _unreadable(f"A bound of the variable {show(name)}", error) from None
            if isinstance(value, Form):
                label, count = f"{name}:{'lower' if is_lower else 'upper'}{count or ''}", count + 1
                self._row(label, Form(0.0, {name: 1.0}) if fixed is None else fixed, sense, value)
            else:
                certain = max(certain, value) if is_lower else min(certain, value)
        return certain


def _left_side(form: Form) -> Json:
    terms = form.variables | form.parameters
    side: Json = {"terms": terms if all(terms.values()) else {k: v for k, v in terms.items() if v}}
    if form.products:
        side["products"] = [
            {"parameter": parameter, "variable": variable, "coefficient": value}
            for (parameter, variable), value in form.products.items()
            if value
        ]
    return side


def _holds(left: float, sense: str, right: float) -> bool:
    """Whether a row of numbers alone holds, but for rounding."""
    is_met = left < right if sense == "<=" else left > right if sense == ">=" else False
    return is_met or math.isclose(left, right, rel_tol=INPUT_NOISE, abs_tol=INPUT_NOISE)


def _unreadable(subject: str, error: Exception) -> ModelRefusal:
    verdict = "is not linear" if isinstance(error, NotLinear) else "cannot be evaluated"
    return refuse(f"{subject} {verdict}: {str(error).rstrip('.')}.")
