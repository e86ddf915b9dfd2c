"""CSV and TSV files."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice

from recourse_formats.source import Reading, Source
from recourse_formats.tables.headers import meanings_in
from recourse_formats.tables.sheet import MAX_CELLS, Cell, Row, Sheet

# The comma comes last because it loses ties: it also occurs in numbers.
_DELIMITERS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_SAMPLE_ROWS = 100
_PADDING = " \t\n\xa0\u200b\u202f\u3000\ufeff"


def read_delimited(source: Source, reading: Reading) -> Sheet:
    """The file's cells, split at the delimiter that it declares or evidently uses."""
    text = source.text(reading)
    declared = _DECLARED.match(text)
    if declared and declared[1] in _DELIMITERS:
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _plausibility(text[:1_000_000], candidate))
    if text.count(delimiter) + text.count("\n") > MAX_CELLS:
        raise source.refuse(f"The table has over {MAX_CELLS:,} cells. Send a smaller one.")
    # Strict reading refuses an unclosed quote, which would swallow rows, but also a space after a closed one.
    text = re.sub(rf'" +(?=[{delimiter}\n]|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, line = [], 1
    try:
        for record in reader:
            cells: list[Cell] = [cell.strip(_PADDING) for cell in record]
            if any(cells):
                rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.refuse(
            f"The row cannot be split into cells ({error}). Close each quote, and double a quote inside one.",
            f"row {line}",
        ) from None
    return Sheet(source, rows, delimiter)


def _plausibility(text: str, delimiter: str) -> tuple[int, int]:
    """The most known columns that one row names, then the most rows of equal width."""
    rows: list[list[Cell]] = []
    with suppress(csv.Error):
        records = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        rows.extend(list(record) for record in islice(records, _SAMPLE_ROWS) if len(record) > 1)
    known = max((len(meanings_in(row)) for row in rows), default=0)
    return known, max(Counter(map(len, rows)).values(), default=0)
