"""Dates and months as Japan and Excel write them. A form that could be read two ways is refused."""

import re
from datetime import date, timedelta
from functools import lru_cache

from django.utils.translation import gettext as _

from bizden.text import narrow

_REIWA = date(2019, 5, 1)
# Forms printed before the change of era went on counting Heisei years, so an era's end is not checked.
_ERAS = {"令和": _REIWA, "令": _REIWA, "r": _REIWA} | dict.fromkeys(("平成", "平", "h"), date(1989, 1, 8))
_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_EXCEL_EPOCH = date(1899, 12, 30)
# 2014 to 2036. No number in this range can also be read as an era's year, month and day.
_EXCEL_SERIALS = range(42000, 50000)

_YEAR = r"(?:(?:西暦)?(?P<year>\d{4})|(?P<era>令和?|平成?|[rh])\.? ?(?P<count>\d{1,2}|元))"
_DATE_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        _YEAR + r" ?[-/.年] ?(?P<month>\d{1,2}) ?[-/.月] ?(?P<day>\d{1,2}) ?日?",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<era>[rh])(?P<count>\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<day>\d{1,2})[- ](?P<name>[a-z]{3,9})[- ,]+(?P<year>\d{4})",
        r"(?P<name>[a-z]{3,9})\.? (?P<day>\d{1,2}),? (?P<year>\d{4})",
    )
]
_MONTH_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        _YEAR + r" ?[-/.年] ?(?P<month>\d{1,2}) ?(?:月(?:分|度|検針分?|請求分?)?)?",
        r"(?P<year>\d{4})(?P<month>\d\d)",
        r"(?P<name>[a-z]{3,9})[- ](?P<year>\d{4})",
        r"(?P<year>\d{4})[- ](?P<name>[a-z]{3,9})",
        r"(?P<name>[a-z]{3})-(?P<short_year>\d\d)",  # What Excel makes of 2023-08.
    )
]
_MIDNIGHT = re.compile(r"(?:[ t]+(?:0?0:00(?::00(?:\.0+)?)?(?: ?\+09:?00)?|12:00(?::00)? ?am)| ?0?0時0?0分(?:0?0秒)?)$")
_NO_END = re.compile(r"(?:[29]999[-/.年]?(?:12[-/.月]?31|99[-/.月]?99)日?|2958465)(?: 23:59(?::59)?)?")
_WEEKDAY = re.compile(
    r" ?\(([月火水木金土日])(?:曜日?)?\)$| ?([月火水木金土日])曜日?$| ([月火水木金土日])$|[ (]+([a-z]{3,9})\)?$"
)


@lru_cache(maxsize=4096)
def parse_date(typed: str) -> date:
    text = _MIDNIGHT.sub("", _tidy(typed))
    weekday = _WEEKDAY.search(text)
    text = text[: weekday.start()] if weekday else text
    if re.fullmatch(r"\d{5}", text) and int(text) in _EXCEL_SERIALS:
        return _EXCEL_EPOCH + timedelta(int(text))
    day = _match(_DATE_FORMS, text)
    if day is None and text.endswith(("月末", "月末日")) and (month := _match(_MONTH_FORMS, text.rpartition("末")[0])):
        day = (month + timedelta(31)).replace(day=1) - timedelta(1)
    if day is None:
        if re.fullmatch(r"\d{1,2}[-/.]\d{1,2}[-/.]\d{2,4}", text):
            raise ValueError(_("The order of year, month and day is unclear. Write it as 2023-08-04."))
        if re.search(r"\d:\d\d", text):
            raise ValueError(_("This has a time of day or a time zone. Give the date alone."))
        raise ValueError(_("This is not a date. Write it as 2023-08-04."))
    if weekday:
        named, actual = weekday[weekday.lastindex or 0], day.weekday()
        if named != "月火水木金土日"[actual] and not _WEEKDAYS[actual].startswith(named):
            raise ValueError(_("The weekday does not fit the date."))
    return day


def parse_end_date(typed: str) -> date | None:
    """Systems that must store a date write a far one for "no end"."""
    return None if _NO_END.fullmatch(_MIDNIGHT.sub("", _tidy(typed))) else parse_date(typed)


@lru_cache(maxsize=1024)
def parse_month(typed: str) -> date:
    text = _tidy(typed)
    if re.fullmatch(r"\d{4}\.1", text):
        raise ValueError(_("This could be January, or October with its zero lost. Write it as 2023-01."))
    if month := _match(_MONTH_FORMS, text):
        return month
    try:
        # Excel turns a month into its first day.
        if (day := parse_date(typed)).day == 1:
            return day
    except ValueError:
        pass
    raise ValueError(_("This is not a month. Write it as 2023-08."))


def _tidy(typed: str) -> str:
    return " ".join(narrow(typed).lower().replace("ー", "-").split())


def _match(forms: list[re.Pattern[str]], text: str) -> date | None:
    parts = next((found.groupdict() for form in forms if (found := form.fullmatch(text))), None)
    if parts is None:
        return None
    era = _ERAS.get(parts.get("era") or "")
    if era:
        year = era.year - 1 + int(parts["count"].replace("元", "1"))
    else:
        year = int(parts.get("year") or "20" + parts["short_year"])
    if name := parts.get("name"):
        month = next((number for number, full in enumerate(_MONTHS, 1) if full.startswith(name)), 0)
    else:
        month = int(parts["month"])
    try:
        day = date(year, month, int(parts.get("day", 1)))
    except ValueError:
        raise ValueError(_("There is no such day or month.")) from None
    if era and day < era.replace(day=1):
        raise ValueError(_("That era had not begun."))
    if not 1950 <= year <= 2199:
        raise ValueError(_("The year must be between 1950 and 2199."))
    return day
