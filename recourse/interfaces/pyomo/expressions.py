"""From Pyomo's expression trees to forms.

Pyomo's own linear representation evaluates every Param, so it cannot keep the uncertain ones.
"""

from collections.abc import Callable, Mapping
from typing import Any

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.expr import numeric_expr as nodes

from recourse.interfaces.pyomo.components import key_of
from recourse.interfaces.pyomo.forms import Form, NotLinear, Value, multiply
from recourse_schemas.messages import show


class ExpressionReader:
    """Reads the expressions of one model. Fixed variables and certain Params become numbers.

    `uncertain` has the value of each uncertain component, by its `id`. `declare` is called once for each free
    variable, and returns its name. `names` keeps those by `key_of`, and `fixed` the fixed variables met.
    """

    def __init__(self, uncertain: Mapping[int, Value], declare: Callable[[Any], str]) -> None:
        self._known, self._declare = dict(uncertain), declare
        self.names: dict[int, str] = {}
        self.fixed: dict[int, Any] = {}

    def read(self, root: Any) -> Value:
        """The expression's value. It keeps its own stack, since a recurrence can nest thousands deep."""
        if (value := self._shallow(root)) is not None:
            return value
        stack: list[tuple[Any, Any, list[Value]]] = [(root, self._operands(root), [])]
        while True:
            node, operands, values = stack[-1]
            if len(values) < len(operands):
                child = operands[len(values)]
                if (value := self._shallow(child)) is None:
                    stack.append((child, self._operands(child), []))
                else:
                    values.append(value)
                continue
            value = self._combine(node, values)
            stack.pop()
            if not stack:
                return value
            stack[-1][2].append(value)

    def _shallow(self, node: Any) -> Value | None:
        """The value of a leaf, a flat sum or a named expression that was read before. None for the rest."""
        kind = node.__class__
        if kind in native_numeric_types or kind is bool:
            return float(node)
        if kind is nodes.LinearExpression:
            return self._linear(node.args)
        if kind is nodes.MonomialTermExpression:
            return self._linear((node,))
        if (value := self._known.get(id(node))) is not None:
            return value
        if node is None:
            raise ValueError("a named Expression in it is empty")
        if node.is_expression_type():
            return None
        if node.is_variable_type():
            if not node.fixed:
                return Form(0.0, {self.names.get(key_of(node)) or self._name(node): 1.0})
            self.fixed[id(node)] = node
        if (number := node(exception=False)) is None:
            raise ValueError(f"{show(node.name)} has no value")
        return float(number)

    def _name(self, variable: Any) -> str:
        name = self.names[key_of(variable)] = self._declare(variable)
        return name

    def _linear(self, terms: Any) -> Value:
        """The sum of the terms. Most of a model passes through here, so it makes no form for a plain one."""
        form, names = Form(), self.names
        variables = form.variables
        for term in terms:
            coefficient, variable = term.args if term.__class__ is nodes.MonomialTermExpression else (1, term)
            weight = (
                float(coefficient)
                if coefficient.__class__ in native_numeric_types
                else self.read(coefficient)
            )
            name = names.get(key_of(variable))
            if name is None and self._is_free(variable):
                name = self._name(variable)
            if name is None or isinstance(weight, Form):
                form.add(multiply(weight, self.read(variable)))
            else:
                variables[name] = variables.get(name, 0.0) + weight
        return form.simplified()

    def _is_free(self, node: Any) -> bool:
        return (
            node.__class__ not in native_numeric_types
            and node.is_variable_type()
            and not node.fixed
            and id(node) not in self._known
        )

    def _operands(self, node: Any) -> Any:
        if not isinstance(node, nodes.Expr_ifExpression):
            return node.args
        if isinstance(condition := self.read(node.args[0]), Form):
            raise NotLinear(f"a condition in it depends on {condition.subject()}")
        return (node.args[1 if condition else 2],)

    def _combine(self, node: Any, values: list[Value]) -> Value:
        if isinstance(node, nodes.SumExpression):
            total = Form()
            # The longest goes first, since a dict is copied whole much faster than it is added to another.
            longest = max(
                range(len(values)), key=lambda k: len(getattr(values[k], "variables", ())), default=0
            )
            for value in values[longest:] + values[:longest]:
                total.add(value)
            return total.simplified()
        if isinstance(node, nodes.ProductExpression):
            return multiply(*values)
        if node.is_named_expression_type():
            self._known[id(node)] = values[0]
            return values[0]
        if isinstance(node, nodes.Expr_ifExpression):
            return values[0]
        if isinstance(node, nodes.NegationExpression):
            return multiply(-1.0, values[0])
        forms = [value for value in values if isinstance(value, Form)]
        if not forms:
            return float(node._apply_operation(values))
        last = values[-1]
        if isinstance(node, nodes.DivisionExpression):
            if isinstance(last, Form):
                raise NotLinear(f"it divides by {last.subject()}")
            return multiply(values[0], 1 / last)
        if isinstance(node, nodes.PowExpression):
            if last in (0, 1):
                return values[0] if last else 1.0
            raise NotLinear(f"it has a power with {forms[0].subject()}")
        if not node.is_numeric_type():
            raise NotLinear(f"a condition in it depends on {forms[0].subject()}")
        raise NotLinear(f"it applies `{node.getname()}` to {forms[0].subject()}")
