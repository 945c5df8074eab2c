"""A length of time: 26:30, 0:45:10, or PT1H30M as ISO 8601 writes it. Typed durations reach the reader in that form."""

import re

_AMOUNT = r"(-?\d{1,15}(?:\.\d{1,9})?)"
_ISO = re.compile(rf"PT(?=.)(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?").fullmatch
_WITH_COLONS = re.compile(r"(\d{1,5}):(\d\d)(?::(\d\d(?:\.\d{1,9})?))?").fullmatch


def is_duration(text: str) -> bool:
    """Whether a cell can be nothing else. With colons it could be a time of day, and only its column can tell."""
    return bool(_ISO(text))


def duration_hours(text: str) -> float | None:
    if not (match := _ISO(text) or _WITH_COLONS(text)):
        return None
    hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return (hours * 3600 + minutes * 60 + seconds) / 3600
