"""Files that HiGHS writes have the optimum that HiGHS finds."""

import gzip
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

from tests.formats.files import converted, solved

INF = highspy.kHighsInf
KINDS = highspy.HighsVarType
COLUMNS = [
    *((low, high, KINDS.kContinuous) for low, high in [(0, INF), (-INF, INF), (-INF, -1), (-2, 3), (2, 2)]),
    *((low, high, KINDS.kInteger) for low, high in [(0, 1), (0, INF), (-INF, INF), (-3, 4), (1, 1), (0, 0)]),
    (2, 6, KINDS.kSemiContinuous),
    (2, 6, KINDS.kSemiInteger),
]
ROWS = [(-INF, 25.5), (-20.5, INF), (-15, 18.5), (-INF, INF)]


def random_model(seed):
    rng, highs = np.random.default_rng(seed), highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    size = len(COLUMNS)
    for j, k in enumerate(rng.permutation(size)):
        low, high, kind = COLUMNS[k]
        used = rng.random() < 0.8
        highs.addCol(float(rng.integers(-5, 6)) * used, low, high, 0, [], [])
        highs.changeColIntegrality(j, kind)
        if used:
            highs.addRow(-7.5, 7.5, 1, [j], [1.0])
    for low, high in ROWS * 2:
        columns = rng.choice(size, rng.integers(0, 4), replace=False)
        highs.addRow(low, high, len(columns), columns, rng.normal(size=len(columns)).round(3))
    highs.changeObjectiveOffset(float(rng.integers(-9, 9)))
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize if seed % 2 else highspy.ObjSense.kMinimize)
    return highs


@pytest.mark.parametrize("extension", ["lp", "mps"])
@pytest.mark.parametrize("seed", range(8))
def test_the_optimum_survives_writing_and_reading(seed, extension, tmp_path):
    highs, path = random_model(seed), tmp_path / f"m.{extension}"
    highs.writeModel(str(path))
    # A thread's first run fixes its number of HiGHS threads, which must not outlast this test.
    with ThreadPoolExecutor(1) as pool:
        pool.submit(highs.run).result()
    result = solved(converted({f"{path.name}.gz": gzip.compress(path.read_bytes())}))
    assert result.objective == pytest.approx(highs.getObjectiveValue(), abs=1e-5)
