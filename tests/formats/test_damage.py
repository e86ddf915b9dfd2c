"""A damaged file converts or is refused; nothing else escapes."""

import json
from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from recourse_schemas.errors import Refusal
from recourse_schemas.validation.parse import parse_request
from tests.formats.files import converted, examples
from tests.formats.test_awkward_histories import PRICES
from tests.formats.test_awkward_histories import SAME as HISTORIES
from tests.formats.test_awkward_items import SAME as ITEMS
from tests.formats.test_lp import MODEL as LP
from tests.formats.test_mps import MODEL as MPS
from tests.formats.test_smps import BLOCKS

SETS = [
    examples("items.csv"),
    examples("costs.csv", "history.csv"),
    examples("materials.csv", "products.csv"),
    examples("depots.lp", "depots.json"),
    examples("plant.cor", "plant.tim", "plant.sto"),
    {"m.lp": LP},
    examples("plant.cor", "plant.tim") | {"plant.sto": f"STOCH\n{BLOCKS}ENDATA\n"},
    {"m.mps": MPS},
]
SHEETS = [{"items.csv": text} for text in ITEMS.values()]
SHEETS += [PRICES | {"sales.csv": text} for text in HISTORIES.values()]
NOISE = [
    b"",
    b" ",
    b"\n",
    b",",
    b";",
    b'"',
    b"-",
    b":",
    b"*",
    b"\0",
    b"\xff",
    b"inf",
    b"1e308",
    b"1e999",
    b"<=",
]


@settings(max_examples=900, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(SETS) | st.sampled_from(SHEETS), st.randoms(use_true_random=True))
def test_a_damaged_file_converts_or_is_refused(files, random):
    name = random.choice(list(files))
    data = files[name].encode()
    for _ in range(random.randint(1, 3)):
        place = random.randint(0, len(data))
        data = data[:place] + random.choice(NOISE) + data[place + random.choice([0, 1, 3, 12]) :]
    document = None
    with suppress(Refusal):
        document = converted(files | {name: data}, request=random.random() < 0.3)
    if document:
        parse_request(json.dumps(document, allow_nan=False).encode(), allow_bare_problem=True)
