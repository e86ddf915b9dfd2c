"""What kind of file each one is."""

import json
import re
from pathlib import PurePosixPath
from typing import Literal

from recourse_formats.source import Source

Kind = Literal["table", "workbook", "mps", "lp", "annotations", "time", "stoch"]

_EXTENSIONS: dict[str, Kind] = {
    **dict.fromkeys((".csv", ".tsv", ".tab"), "table"),
    **dict.fromkeys((".xlsx", ".xlsm"), "workbook"),
    **dict.fromkeys((".mps", ".cor", ".core"), "mps"),
    **dict.fromkeys((".tim", ".time"), "time"),
    **dict.fromkeys((".sto", ".stoch", ".stoc"), "stoch"),
    ".lp": "lp",
    ".json": "annotations",
}
_SIGNS: dict[Kind, str] = {
    "annotations": r"\A\s*\{",
    "time": r"^PERIODS\b",
    "stoch": r"^STOCH\b",
    "mps": r"^ROWS[ \t\r]*$",
    "lp": r"\A\\|\A\s*(?i:m(?:ax|in)(?:imi[sz]e)?)\s",
}
ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def kind_of(source: Source) -> Kind:
    """The kind that the file's extension names or, failing that, its content shows."""
    extension = PurePosixPath(source.name.lower()).suffix
    if not source.data.strip():
        raise source.refuse("The file is empty. Send one with data.")
    if source.data.startswith(_OLD_OFFICE) or extension in (".ods", ".numbers", ".xlsb"):
        raise source.refuse(
            "This kind of workbook, or one with a password, cannot be read. Save it as xlsx or CSV."
        )
    if source.data.startswith(b"\x1f\x8b") or extension == ".zip":
        raise source.refuse("The file is compressed. Unpack it first.")
    if source.data.startswith(ZIP_SIGNATURE):
        return "workbook"
    if extension in _EXTENSIONS:
        return _EXTENSIONS[extension]
    head = source.data[:20_000].decode(json.detect_encoding(source.data), "replace")
    return next((kind for kind, sign in _SIGNS.items() if re.search(sign, head, re.MULTILINE)), "table")
