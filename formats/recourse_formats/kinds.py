"""What kind of file each one is."""

import gzip
import io
import json
import re
import zlib
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Literal

from recourse_formats.source import Source

Kind = Literal["table", "workbook", "mps", "lp", "annotations", "time", "stoch"]

_EXTENSIONS: dict[str, Kind] = {
    **dict.fromkeys((".csv", ".tsv", ".tab"), "table"),
    **dict.fromkeys((".xlsx", ".xlsm", ".ods"), "workbook"),
    **dict.fromkeys((".mps", ".cor", ".core"), "mps"),
    **dict.fromkeys((".tim", ".time"), "time"),
    **dict.fromkeys((".sto", ".stoch", ".stoc"), "stoch"),
    ".lp": "lp",
    ".json": "annotations",
}
_SIGNS: dict[Kind, str] = {
    "annotations": r"\A\s*\{",
    "time": r"^PERIODS\b",
    "stoch": r"^STOCH\b|^(?:INDEP|BLOCKS|SCENARIOS) +DISCRETE\b",
    "mps": r"^ROWS[ \t\r]*$",
    "lp": r"\A\\|\A\s*(?i:m(?:ax|in)(?:imi[sz]e)?)\s",
}
ZIP_SIGNATURE = b"PK\x03\x04"
GZIP_SIGNATURE = b"\x1f\x8b"
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
MAX_UNPACKED_BYTES = 128 * 2**20


def unpacked(source: Source) -> Source:
    """The file itself, or what it holds if it is compressed with gzip."""
    if not source.data.startswith(GZIP_SIGNATURE):
        return source
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(source.data)) as stream:
            data = stream.read(MAX_UNPACKED_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise source.refuse(
            f"The compressed file is damaged ({error}). Send it again, or unpack it."
        ) from None
    if len(data) > MAX_UNPACKED_BYTES:
        raise source.refuse(f"The file unpacks to over {MAX_UNPACKED_BYTES // 2**20} MB. Send a smaller one.")
    return replace(source, data=data)


def extension_of(name: str) -> str:
    """The extension in lower case, looking past `.gz`."""
    return PurePosixPath(name.lower().removesuffix(".gz")).suffix


def kind_of(source: Source) -> Kind:
    """The kind that the file's extension names or, failing that, its content shows."""
    extension = extension_of(source.name)
    if not source.data.strip():
        raise source.refuse("The file is empty. Send one with data.")
    if extension in (".numbers", ".xlsb"):
        raise source.refuse("This kind of workbook cannot be read. Save it as xlsx or CSV.")
    if source.data.startswith(GZIP_SIGNATURE) or extension in (".zip", ".bz2", ".xz", ".7z"):
        raise source.refuse("The file is compressed. Unpack it first.")
    if source.data.startswith((ZIP_SIGNATURE, XLS_SIGNATURE)):
        return "workbook"
    if extension in _EXTENSIONS:
        return _EXTENSIONS[extension]
    head = source.data[:20_000].decode(json.detect_encoding(source.data), "replace")
    return next((kind for kind, sign in _SIGNS.items() if re.search(sign, head, re.MULTILINE)), "table")
