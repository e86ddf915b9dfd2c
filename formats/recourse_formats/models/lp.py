"""LP files in the CPLEX format.

HiGHS's reader is not used: it drops constants on the left side of a constraint.
"""

import math

from recourse_formats.models.lp_sections import split_sections
from recourse_formats.models.lp_tokens import Tokens
from recourse_formats.models.model import Column, Model, Row, widen
from recourse_formats.source import Reading, Source
from recourse_schemas.messages import show

_FLIPPED = {"<=": ">=", ">=": "<=", "==": "=="}
_INFINITY = "inf", "infinity"


def read_lp(source: Source, reading: Reading) -> Model:
    """The model in an LP file."""
    text, model = source.text(reading, has_comments=True), Model()
    generated = text.startswith("\\*")
    # Elsewhere an integer that occurs in no row is a misspelling, but HiGHS lists all that a model has.
    by_highs = text.startswith("\\ File written by HiGHS")
    for section in split_sections(source, text):
        if section.kind == "bounds":
            for line in section.lines:
                _bound(Tokens(source, [line], generated), model)
            continue
        tokens = Tokens(source, section.lines, generated)
        if section.kind in ("min", "max"):
            model.objective_name = tokens.take("label") or ""
            terms, model.constant = _expression(tokens, model, constants=True)
            model.objective = Row(section.kind, terms)
            tokens.need("end", "+ or - in the objective, or Subject To")
            continue
        while tokens.peek().kind != "end":
            if section.kind == "constraints":
                _constraint(tokens, model)
            elif by_highs or tokens.peek().text in model.columns:
                column = model.columns.setdefault(tokens.need("name", "a variable"), Column())
                if section.kind == "semi":
                    column.semi = True
                else:
                    column.type = section.kind
            else:
                raise tokens.unexpected("a variable that the objective, a constraint or a bound uses")
    return model


def _sign(tokens: Tokens) -> float:
    sign = 1.0
    while mark := tokens.take("sign"):
        sign *= -1.0 if mark == "-" else 1.0
    return sign


def _expression(tokens: Tokens, model: Model, *, constants: bool) -> tuple[dict[str, float], float]:
    """The terms, with repeats added up, and the sum of the constants."""
    terms: dict[str, float] = {}
    constant, kinds = 0.0, ["sign", "number", "name"]
    while tokens.peek().kind in kinds:
        kinds, sign = ["sign"], _sign(tokens)
        number = tokens.take("number")
        value = sign * float(number or 1)
        if number and constants and tokens.peek().kind != "name":
            constant += value
            continue
        name = tokens.need("name", f"a variable after {show(number)}" if number else "a number or a variable")
        terms[name] = terms.get(name, 0.0) + value
        if name not in model.columns:
            model.columns[name] = Column()
    return terms, constant


def _is_value(tokens: Tokens, ahead: int, model: Model) -> bool:
    token = tokens.peek(ahead)
    return token.kind == "number" or (token.text.lower() in _INFINITY and token.text not in model.columns)


def _value(tokens: Tokens, what: str) -> float:
    sign = _sign(tokens)
    if tokens.peek().text.lower() in _INFINITY and tokens.take("name"):
        return sign * math.inf
    return widen(sign * float(tokens.need("number", what)))


def _leading_limit(tokens: Tokens, model: Model) -> tuple[str, float] | None:
    """The "5 <=" that may start a line, turned round to (">=", 5)."""
    signed = int(tokens.peek().kind == "sign")
    if not (signed and tokens.peek(1).text.lower() in _INFINITY) and not _is_value(tokens, signed, model):
        return None
    if tokens.peek(signed + 1).kind != "sense":
        return None
    value = _value(tokens, "a number")
    return _FLIPPED[tokens.need("sense", "<=, >= or =")], value


def _constraint(tokens: Tokens, model: Model) -> None:
    line = tokens.peek().line
    name = tokens.take("label") or f"constraints[{len(model.rows)}]"
    if name in model.rows:
        raise tokens.source.refuse(
            f"The constraint name {show(name)} is a duplicate. Rename one.", f"line {line}"
        )
    leading = _leading_limit(tokens, model)
    # Pyomo and PuLP write no constant here, so in their files a lone number is a variable with a bad name.
    terms, constant = _expression(tokens, model, constants=not tokens.generated)
    sense = tokens.need("sense", f"+, -, <=, >= or = in constraint {show(name)}")
    rhs = _value(tokens, f"a number on the right side of {show(name)} (variables go on the left)")
    following = tokens.peek()
    if following.kind not in ("label", "end") and following.line == tokens.peek(-1).line:
        raise tokens.unexpected(
            f"the end of {show(name)} (variables go on the left, one number on the right)"
        )
    if leading is None:
        model.rows[name] = Row(sense, terms, rhs - constant)
    elif {leading[0], sense} == {"<=", ">="}:
        limits = {leading[0]: leading[1], sense: rhs}
        base = next(filter(math.isfinite, (rhs, leading[1])), 0.0)
        model.rows[name] = Row(sense, terms, base - constant, (limits[">="] - base, limits["<="] - base))
    else:
        raise tokens.source.refuse(
            f"The two limits of {show(name)} are not a range. Use <= twice.", f"line {line}"
        )


def _bound(tokens: Tokens, model: Model) -> None:
    leading = _leading_limit(tokens, model)
    limits = [leading] if leading else []
    name = tokens.need("name", "a bound such as `0 <= x <= 5` or `x free`")
    column = model.columns.setdefault(name, Column())
    if not leading and tokens.peek().text.lower() == "free" and tokens.take("name"):
        limits = [(">=", -math.inf), ("<=", math.inf)]
    elif not leading or tokens.peek().kind != "end":
        limits.append(
            (tokens.need("sense", f"<=, >=, = or free after {show(name)}"), _value(tokens, "a number"))
        )
    tokens.need("end", "one bound on the line")
    for sense, value in limits:
        if sense != "<=":
            column.lower = value
        if sense != ">=":
            column.upper = value
