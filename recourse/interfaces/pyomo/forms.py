"""Expressions that are linear in the variables for fixed parameters, and the other way round."""

from dataclasses import dataclass, field
from typing import TypeVar

from recourse_schemas.messages import show

K = TypeVar("K")


class NotLinear(Exception):
    """An expression has no `Form`. The message is a clause that says why."""


@dataclass(slots=True)
class Form:
    """A constant, plus terms in variables, in parameters and in (parameter, variable) products, by name."""

    constant: float = 0.0
    variables: dict[str, float] = field(default_factory=dict)
    parameters: dict[str, float] = field(default_factory=dict)
    products: dict[tuple[str, str], float] = field(default_factory=dict)

    def add(self, other: "Value", factor: float = 1.0) -> "Form":
        """Add `factor * other` in place."""
        if not isinstance(other, Form):
            self.constant += factor * other
        elif factor:
            self.constant += factor * other.constant
            _add(self.variables, other.variables, factor)
            _add(self.parameters, other.parameters, factor)
            _add(self.products, other.products, factor)
        return self

    def simplified(self) -> "Value":
        """The number that the form is if all its coefficients are zero, and otherwise the form."""
        moves = any(self.variables.values()) or any(self.parameters.values()) or any(self.products.values())
        return self if moves else self.constant

    def variable(self) -> str | None:
        """One of the variables that it depends on."""
        return _first(self.variables) or (_first(self.products) or (None, None))[1]

    def parameter(self) -> str | None:
        """One of the parameters that it depends on."""
        return _first(self.parameters) or (_first(self.products) or (None, None))[0]

    def subject(self) -> str:
        """A phrase for something that it depends on."""
        name = self.variable()
        return f"the variable {show(name)}" if name else f"the uncertain parameter {show(self.parameter())}"


Value = float | Form
"""A form that has been handed on is never changed again, so it may be shared."""


def multiply(left: Value, right: Value) -> Value:
    """The product. Raises `NotLinear` unless one side is a number, or has all the variables."""
    if not isinstance(left, Form):
        return Form().add(right, left).simplified() if isinstance(right, Form) else left * right
    if not isinstance(right, Form):
        return Form().add(left, right).simplified()
    for noun, names in (
        ("variables", (left.variable(), right.variable())),
        ("uncertain parameters", (left.parameter(), right.parameter())),
    ):
        if all(names):
            raise NotLinear(f"it multiplies the {noun} {show(names[0])} and {show(names[1])}")
    coefficient, linear = (left, right) if left.parameter() else (right, left)
    product = Form().add(linear, coefficient.constant)
    _add(product.parameters, coefficient.parameters, linear.constant)
    for parameter, weight in coefficient.parameters.items():
        for variable, value in linear.variables.items():
            product.products[parameter, variable] = weight * value
    return product


def _add(total: dict[K, float], terms: dict[K, float], factor: float) -> None:
    if factor == 1 and total.keys().isdisjoint(terms.keys()):
        total.update(terms)
        return
    for key, value in terms.items() if factor else ():
        total[key] = total.get(key, 0.0) + factor * value


def _first(terms: dict[K, float]) -> K | None:
    for key, value in terms.items():
        if value:
            return key
    return None
