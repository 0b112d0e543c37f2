"""Every way in which one label can be read as a point in time."""

import contextlib
import datetime
import functools
import re
import unicodedata

# By kind of reading, the label's place on that kind's scale:
#   "dmy", "mdy", "ymd"  a date with its parts in that order, in days
#   "month", "quarter"   with a year, in months and in quarters
#   "week"               with a year, in weeks
#   "dm", "md"           a day and month with no year, in days
#   "month name", "weekday", "quarter name", "week number"   with no year, from 1
#   "number", or a pattern such as "period #"
Readings = dict[str, float]

DATE_ORDERS = ("dmy", "mdy", "ymd")
# Kinds of reading that items, which may be called 1001 or P1, do not have.
CALENDAR = {"dmy", "mdy", "ymd", "month", "week", "quarter", "month name", "weekday", "dm", "md"}
LEAP_YEAR = 2000

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
MONTH_NAMES = [
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
]
WEEKDAY_NAMES = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
UNIT_WORDS = {
    "w": ("w", "wk", "week", "cw", "kw", "ww", "woche", "semaine", "semana", "週"),
    "q": ("q", "qtr", "quarter", "quartal"),
    "h": ("h",),
    "p": ("p", "period"),
    "m": ("m", "month"),
}
UNITS = {word: unit for unit, spellings in UNIT_WORDS.items() for word in spellings}
FILLERS = {"st", "nd", "rd", "th", "of", "de", "fy", "y", "第", "demand", "forecast"}
ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?")
COUNTED = re.compile(r"([A-Za-z]+)[ _]?(\d{1,15})")
CLOCK = re.compile(
    r"(?:(?<=\d)t|,? )(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?"
    r" ?(?:z|utc|([+-]\d\d):?(\d\d)?)?$"
)


def _by_prefix(names: list[str]) -> dict[str, int]:
    """Each name, and each shortening of three letters or more that fits one line only."""
    numbers: dict[str, set[int]] = {}
    for number, line in enumerate(names, 1):
        for name in line.split():
            for size in range(3, len(name) + 1):
                numbers.setdefault(name[:size], set()).add(number)
    return {prefix: min(found) for prefix, found in numbers.items() if len(found) == 1}


MONTHS = _by_prefix(MONTH_NAMES)
WEEKDAYS = _by_prefix(WEEKDAY_NAMES)
KNOWN_WORDS = {*MONTHS, *WEEKDAYS, *UNIT_WORDS["w"], *UNIT_WORDS["q"]}


@functools.lru_cache(maxsize=1024)
def readings(label: str) -> Readings:
    """The result is shared between callers, who must not change it."""
    if label.isascii() and label.isdigit():
        return _whole_number(label)
    if ISO_TIME.fullmatch(label):  # This and the next only save time, on the longest horizons.
        with contextlib.suppress(ValueError):
            at = datetime.datetime.fromisoformat(label)
            minutes = at.hour * 60 + at.minute + at.second / 60
            return dict.fromkeys(DATE_ORDERS, at.toordinal() + minutes / 1440)
    if (parts := COUNTED.fullmatch(label)) and (word := parts[1].lower()) not in KNOWN_WORDS:
        return {f"{word} #": float(parts[2])}
    text = label.casefold()
    if not text.isascii():
        text = unicodedata.normalize("NFKD", label).casefold()
        text = "".join(letter for letter in text if not unicodedata.combining(letter))
    days = 0.0
    if clock := CLOCK.search(text):
        text, days = text[: clock.start()], _time_of_day(clock)
    found = dict(_calendar(text))
    if clock:
        dated = (*DATE_ORDERS, "dm", "md")
        return {kind: at + days for kind, at in found.items() if kind in dated}
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3}){1,4}", text):
        found["number"] = float(text.replace(",", ""))
    elif re.fullmatch(r"[-+]?(0|[1-9]\d{0,14})([.,]\d+)?(e[-+]?\d\d?)?", text):
        found["number"] = float(text.replace(",", "."))
    elif not found and (parts := re.fullmatch(r"(\D*)(\d{1,15})(\D*)", text)):
        found[f"{parts[1].strip(' _')} # {parts[3].strip()}".strip()] = float(parts[2])
    return found


def _whole_number(digits: str) -> Readings:
    if len(digits) > 15:
        return {}
    found = {"number": float(digits)}
    if len(digits) in (6, 8) and digits.startswith(("19", "20")):
        year, month, day = digits[:4], digits[4:6], digits[6:]
        found |= _dated(year, month, day) if day else _month(year, month) | _unit("w", month, year)
    return found


def _time_of_day(clock: re.Match[str]) -> float:
    hour, minute, second, half, zone, zone_minute = clock.groups("0")
    hours = int(hour) if half == "0" else int(hour) % 12 + 12 * (half == "pm")
    offset = int(zone) * 60 + int(zone_minute) * (-1 if zone[0] == "-" else 1)
    return (hours * 60 + int(minute) - offset + float(second) / 60) / 1440


@functools.lru_cache(maxsize=64)  # Hourly labels repeat their date.
def _calendar(text: str) -> Readings:
    tokens = [token for token in re.findall(r"\d+|[^\W\d_]+", text) if token not in FILLERS]
    if len(tokens) == 1 and tokens[0] in WEEKDAYS:
        return {"weekday": WEEKDAYS[tokens[0]]}
    tokens = [token for token in tokens if token not in WEEKDAYS]
    if any(token.isdecimal() and len(token) > 4 for token in tokens):
        return {}
    shape = "".join(
        "#" if token.isdecimal() else "M" if token in MONTHS else UNITS.get(token, f"<{token}>")
        for token in tokens
    )
    parts = [
        token if token.isdecimal() else str(MONTHS[token])
        for token in tokens
        if token.isdecimal() or token in MONTHS
    ]
    match shape, parts:
        case "###", [year, month, day] if len(year) == 4:
            return _dated(year, month, day)
        case "###", [first, second, third]:
            return (
                _date("dmy", third, second, first)
                | _date("mdy", third, first, second)
                | _date("ymd", first, second, third)
            )
        case "#M#", [day, month, year] if len(day) < 4:
            return _dated(year, month, day)
        case "#M#" | "#<年>#<月>#<日>", [year, month, day]:
            return _dated(year, month, day)
        case "M##", [month, day, year]:
            return _dated(year, month, day)
        case "##", [first, second]:
            with_year = _month(second, first) or _month(first, second)
            return with_year | _day("dm", second, first) | _day("md", first, second)
        case ("M#", [month, number]) | ("#M", [number, month]):
            return _month(number, month) | _day("dm", month, number) | _day("md", month, number)
        case "#<年>#<月>", [year, month]:
            return _month(year, month)
        case "#<月>#<日>", [month, day]:
            return _day("dm", month, day) | _day("md", month, day)
        case "M" | "#<月>", [month] if 1 <= int(month) <= 12:
            return {"month name": int(month)}
        case "w#" | "#w", [week]:
            return {"week number": int(week)}
        case "q#" | "#q", [quarter]:
            return {"quarter name": int(quarter)}
        case "#<年>#w" | "#<年第>#w", [year, week]:
            return _unit("w", week, year)
        case "w##" | "q##" | "h##" | "p##" | "m##", [number, year]:
            return _unit(shape[0], number, year)
        case "#w#" | "#q#" | "#h#" | "#p#" | "#m#", [first, second]:
            year, number = (second, first) if len(first) == 1 or len(second) == 4 else parts
            return _unit(shape[1], number, year)
    return {}


def _year(digits: str) -> int | None:
    if len(digits) == 2:
        return int(digits) + (2000 if int(digits) < 69 else 1900)
    return int(digits) if len(digits) == 4 else None


def _date(kind: str, year: str, month: str, day: str) -> Readings:
    try:
        return {kind: datetime.date(_year(year) or 0, int(month), int(day)).toordinal()}
    except ValueError:
        return {}


def _dated(year: str, month: str, day: str) -> Readings:
    """A date that reads the same whatever the order of the file's other dates."""
    found = _date("ymd", year, month, day)
    return dict.fromkeys(DATE_ORDERS, found["ymd"]) if found else {}


def _day(kind: str, month: str, day: str) -> Readings:
    found = _date(kind, str(LEAP_YEAR), month, day)
    return {kind: found[kind] - datetime.date(LEAP_YEAR - 1, 12, 31).toordinal()} if found else {}


def _month(year: str, month: str) -> Readings:
    return _unit("m", month, year) if len(month) <= 2 else {}


def _unit(unit: str, number: str, year: str) -> Readings:
    full, count = _year(year), int(number)
    if not full:
        return {}
    if unit == "w":
        if not 0 <= count <= 53:
            return {}
        # A calendar that is not ISO's has a week 0, or a week 53 where ISO has none.
        monday = datetime.date.fromisocalendar(full, 1, 1).toordinal() // 7
        last = datetime.date(full, 12, 28).isocalendar().week
        return {"week": monday + min(max(count, 0.75), last + 0.5) - 1}
    kind, per_year = {
        "m": ("month", 12),
        "q": ("quarter", 4),
        "h": ("half", 2),
        "p": ("fiscal period", 100),
    }[unit]
    return {kind: full * per_year + count} if 1 <= count <= per_year else {}
