"""The report names every loss and miss in a set of records."""

from benchmarks.checks import misses
from benchmarks.comparisons import against_earlier, against_textbook
from benchmarks.instances import Instance
from benchmarks.records import Record, Records


def keyed(*records: Record) -> Records:
    return {(record.instance, record.method): record for record in records}


def test_names_where_auto_loses_to_the_textbook_loop() -> None:
    records = keyed(
        Record("won", "auto", "optimal", 1),
        Record("won", "textbook", "optimal", 8),
        Record("slower", "auto", "optimal", 2),
        Record("slower", "textbook", "optimal", 1),
        Record("open", "auto", "time_limit", 60),
        Record("open", "textbook", "time_limit", 60, gap=0.1),
    )
    text = "\n".join(against_textbook(records))
    assert "both finish on 2. There `textbook` takes 2 times as long" in text
    assert "| slower | 2 s | 1 s |" in text
    assert "| open | no plan | gap 10% |" in text
    assert "| won |" not in text


def test_names_what_got_slower() -> None:
    earlier = keyed(Record("a", "auto", "optimal", 1), Record("b", "auto", "optimal", 1))
    now = keyed(Record("a", "auto", "optimal", 1.4), Record("b", "auto", "optimal", 1.6))
    assert list(against_earlier(now, earlier))[-1].endswith(":\n\n- b: 1.60 times as long")


def test_lists_each_kind_of_miss() -> None:
    instance = Instance(
        "field", "a", (), dict, published=(5, 5), expect={"objective": 5}, between={"gap": (0, 0.1)}
    )
    good = Record(objective=5.00001, lower_bound=5.00001, gap=0, seconds_to_first_gap=1, peak_mb=100)
    bad = Record(objective=8, lower_bound=6, gap=0.25, seconds_to_first_gap=11, peak_mb=3000)
    assert not list(misses(instance, good))
    assert len(list(misses(instance, bad))) == 5
