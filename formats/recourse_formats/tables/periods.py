"""The labels of a history's periods: dates in their usual forms, weekdays and months."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

_MONTHS = (
    "jan january januar janvier janv enero ene",
    "feb february februar février févr febrero",
    "mar march märz mär mrz mars marzo",
    "apr april avril avr abril abr",
    "may mai mayo",
    "jun june juni juin junio",
    "jul july juli juillet juil julio",
    "aug august août agosto ago",
    "sep sept september septembre septiembre",
    "oct october oktober okt octobre octubre",
    "nov november novembre noviembre",
    "dec december dezember dez décembre déc diciembre dic",
)
_MONTH = {word: number for number, words in enumerate(_MONTHS, 1) for word in words.split()}
_WEEKDAY = re.compile(
    r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|mo|di|mi|do|fr|sa|so|tu|we|th|su"
    r"|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch|(?:lun|mar|mercre|jeu|vendre|same)di|dimanche)\b"
)
_TIME = re.compile(
    r"(?:t|\b)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)? ?(?:z|utc|gmt|uhr|[a-z]{1,3}t)?"
    r" ?(?:[+-]\d\d(?::?\d\d)?)?"
)
_NUMBERED = re.compile(r"(?:(?:week|wk|w|kw|day|d|period|p|t|month|m|q|scenario|s)\W?)?\d+(?:\W\w?\d+)?")
_SPREADSHEET_EPOCH, _UNIX_EPOCH = date(1899, 12, 30), date(1970, 1, 1)
_MAX_LENGTH = 60


def without_time(label: str) -> str:
    """A label in lower case, without its time of day."""
    return _TIME.sub(" ", label.casefold()).strip(" ,") if len(label) <= _MAX_LENGTH else label


def dates_of(labels: Iterable[str]) -> dict[str, date]:
    """The day of each label that is a date.

    Day and month are taken in the order that makes more labels dates, and then in the one that puts them
    closer together. The order only sorts the periods: either one groups the same rows.
    """
    days = {label: without_time(label) for label in set(labels)}
    distinct = set(days.values())
    orders = [
        {text: day for text in distinct if (day := _leading_date(text, day_first))}
        for day_first in (True, False)
    ]
    found = max(orders, key=lambda dates: (len(dates), -_span(list(dates.values()))))
    # Numbers that count scenarios may pass through those that a spreadsheet uses for dates.
    if sum(text.isdecimal() and text not in found for text in distinct) > 1:
        found = {text: day for text, day in found.items() if not text.isdecimal()}
    return {label: found[text] for label, text in days.items() if text in found}


def _span(days: list[date]) -> int:
    return (max(days) - min(days)).days if days else 0


def _leading_date(text: str, day_first: bool) -> date | None:
    """The date that is the text, or that starts it: a time of day can be written in many more ways."""
    start = re.match(r"\d+[-./]\d+[-./]\d+(?=[ ,t_]+\d)|(?:19|20)\d{6}(?=[ t_-]?\d{4}(?:\d\d)?z?$)", text)
    return _date(start[0] if start else text, day_first)


def _date(text: str, day_first: bool) -> date | None:
    if len(text) > _MAX_LENGTH:
        return None
    if serial := re.fullmatch(r"([3-6][0-9]{4})(?:[.,][0-9]+)?", text):
        return _SPREADSHEET_EPOCH + timedelta(int(serial[1]))
    if seconds := re.fullmatch(r"(1[0-9]{9})(?:[0-9]{3})?", text):
        return _UNIX_EPOCH + timedelta(seconds=int(seconds[1]))
    text = re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", text)
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b|[年月日]|\bde\b", " ", _WEEKDAY.sub(" ", text))
    parts = re.findall(r"[0-9]+|[^\W\d_]+", text)
    months, numbers = [part for part in parts if part in _MONTH], [part for part in parts if part.isdecimal()]
    if len(parts) != 3 or len(months) > 1 or len(months) + len(numbers) != 3:
        return None
    if months:
        numbers.insert(1, str(_MONTH[months[0]]))
    year, month, day = map(int, numbers if len(numbers[0]) == 4 else reversed(numbers))
    if not (day_first or months or len(numbers[0]) == 4):
        month, day = day, month
    try:
        return date(year + 2000 if year < 100 else year, month, day)
    except (ValueError, OverflowError):
        return None


def shape(label: str) -> str:
    """What labels of one kind share: "Week 9" and "Week 10" have one shape, and so have "Mon" and "Tue"."""
    text = _WEEKDAY.sub("W", without_time(label))
    text = re.sub(r"[^\W\d_]+", lambda word: "M" if word[0] in _MONTH else word[0], text)
    return re.sub(r"\d+(?:st|nd|rd|th)?", "9", text)


def month_of(label: str) -> int | None:
    """The month that a label names in words."""
    return next((_MONTH[word] for word in re.findall(r"[^\W\d_]+", label.casefold()) if word in _MONTH), None)


def is_cyclic(label: str) -> bool:
    """Whether a label is just a weekday or a month, and so comes round again."""
    return shape(label).rstrip(".") in ("W", "M")


def is_period(label: str) -> bool:
    """Whether a heading names a period, as in a history that runs from left to right."""
    if _NUMBERED.fullmatch(label.casefold()) or dates_of([label]):
        return True
    return re.fullmatch(r"[9\W]*[WM][9WM\W]*", shape(label)) is not None
