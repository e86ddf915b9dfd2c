"""A user's file, how to read it, and its text."""

import codecs
import json
import re
from dataclasses import dataclass, field
from typing import Literal

from recourse_formats.mapping import ColumnMapping
from recourse_schemas.errors import FieldError, Refusal, refusal
from recourse_schemas.messages import show

_COMMENT_LINE = re.compile(rb"^[*\\].*", re.MULTILINE)
# Western European text has isolated accented letters. Other code pages, read as it, have runs and symbols.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0]{3}|[a-z][\xc0-\xde]|[A-Za-z][\xa1-\xac\xaf\xb1\xb6\xb8\xb9\xbc-\xbf\u0192-\u02dc"
    r"\u201a\u201e\u2020\u2021\u2030][A-Za-z]|\ufffd"
)


@dataclass(frozen=True)
class Reading:
    """The user's answers to what a file can leave open, and the notes and faults that reading it produces."""

    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    mapping: ColumnMapping = field(default_factory=ColumnMapping)
    notes: list[str] = field(default_factory=list)
    faults: list[FieldError] = field(default_factory=list)

    def stop_at_faults(self) -> None:
        """Refuse the files for every fault found so far, if there is one."""
        if self.faults:
            raise Refusal(self.faults)


@dataclass(frozen=True)
class Source:
    """One file, and its position among those sent."""

    name: str
    data: bytes
    position: int = 0

    def refuse(self, message: str, place: str = "") -> Refusal:
        """A refusal that names this file and a place in it, such as "line 3"."""
        where = show(self.name) + (f", {place}" if place else "")
        return refusal(f"/files/{self.position}", f"{where}: {message}")

    def text(self, reading: Reading, *, has_comments: bool = False) -> str:
        """The decoded text, with \\n for every line ending. With `has_comments`, theirs may be any bytes."""
        text = self._decode(reading, has_comments).lstrip("\ufeff").rstrip("\x1a")
        if "\x00" in text:
            raise self.refuse("This is not a text file. Save it as CSV, xlsx, MPS or LP.")
        return re.sub(r"\r\r?\n|\r", "\n", text)

    def _decode(self, reading: Reading, has_comments: bool) -> str:
        marked = json.detect_encoding(self.data)
        if marked != "utf-8":
            return self._decode_as(marked)
        if reading.encoding:
            return self._decode_as(reading.encoding)
        data = self.data
        if has_comments:
            data = _COMMENT_LINE.sub(lambda line: line[0].decode("ascii", "ignore").encode(), data)
        try:
            return data.decode()
        except UnicodeDecodeError:
            text = data.decode("cp1252", "replace")
        if "\x00" not in text and (odd := _NOT_WESTERN.search(text)):
            raise self.refuse(
                "The text is neither UTF-8 nor Western European, and the file does not say what it is. "
                "Save it "
                "as UTF-8, or give the option `encoding`, such as cp1250, cp1251, mac_roman or shift_jis.",
                "line {}".format(text.count("\n", 0, odd.start()) + 1),
            )
        reading.notes.append(
            f"{show(self.name)} is not UTF-8 and was read as Windows-1252. "
            "If names look wrong, give `encoding`."
        )
        return text

    def _decode_as(self, encoding: str) -> str:
        try:
            if codecs.lookup(encoding).name in (
                "punycode",
                "idna",
                "unicode-escape",
                "raw-unicode-escape",
                "utf-7",
            ):
                raise LookupError(encoding)
            return self.data.decode(encoding)
        except UnicodeDecodeError as error:
            raise self.refuse(
                f"Byte {error.start} is not valid {encoding}. Save the file as UTF-8."
            ) from None
        except (LookupError, ValueError):
            raise refusal(
                "/encoding", f"{show(encoding)} is not a known encoding. Try cp1252 or utf-8."
            ) from None
