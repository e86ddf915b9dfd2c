"""The words of an LP file."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from recourse_formats.models.model import NOT_LINEAR
from recourse_formats.source import Source
from recourse_schemas.errors import Refusal
from recourse_schemas.messages import show

_INSIDE = r"[^\s:<>=+\-*^]"
_TOKEN = re.compile(
    rf"(?P<label>{_INSIDE}{{1,255}})\s?:"
    r"|(?P<sense><=|=<|>=|=>|==|[<>=])"
    r"|(?P<sign>[+-])"
    rf"|(?P<number>(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)(?P<glued>{_INSIDE}*)"
    rf"|(?P<name>(?![\[\]/]){_INSIDE}+)"
    r"|(?P<other>\S)"
)
_SENSES = {"<": "<=", "=<": "<=", ">": ">=", "=>": ">=", "=": "=="}


class Token(NamedTuple):
    """`kind` is label, sense, sign, number, name or end."""

    kind: str
    text: str
    line: int


class Tokens:
    """A cursor over the tokens of some lines.

    In a `generated` file every number is followed by a space, so "2x" is a name that LP does not allow.
    """

    def __init__(self, source: Source, lines: Iterable[tuple[int, str]], generated: bool) -> None:
        self.source, self.generated = source, generated
        self._tokens: list[Token] = []
        self.position = 0
        for number, line in lines:
            for match in _TOKEN.finditer(line):
                self._add(match, number)
        self._tokens.append(Token("end", "", self._tokens[-1].line if self._tokens else 1))

    def _add(self, match: re.Match[str], line: int) -> None:
        kind = str(match.lastgroup)
        if kind == "other":
            raise self.source.refuse(
                f"{show(match[0])} is not supported. {NOT_LINEAR}",
                f"line {line}",
            )
        if kind != "glued":
            self._tokens.append(Token(kind, _SENSES.get(match[kind], match[kind]), line))
            return
        self._tokens.append(Token("number", match["number"], line))
        if glued := match["glued"]:
            if self.generated or not glued[0].isalpha():
                raise self.source.refuse(
                    f"{show(match[0])} is neither a number nor a name. Start names with a letter, write "
                    "decimals with a point, and put a space after a coefficient.",
                    f"line {line}",
                )
            self._tokens.append(Token("name", glued, line))

    def peek(self, ahead: int = 0) -> Token:
        """The next token, or a later or earlier one."""
        return self._tokens[min(self.position + ahead, len(self._tokens) - 1)]

    def take(self, kind: str) -> str | None:
        """The next token's text if it is of this kind, and then the cursor moves on."""
        token = self._tokens[self.position]
        if token.kind != kind:
            return None
        self.position += 1
        return token.text

    def need(self, kind: str, what: str) -> str:
        """As `take`, but refuses another kind."""
        text = self.take(kind)
        if text is None:
            raise self.unexpected(what)
        return text

    def unexpected(self, what: str) -> Refusal:
        """The refusal of the next token, where `what` belongs."""
        token = self.peek()
        found = "nothing more" if token.kind == "end" else show(token.text)
        return self.source.refuse(f"Expected {what}, but found {found}.", f"line {token.line}")
