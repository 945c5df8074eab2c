"""Numbers, names and flags as a reader wants them."""

import math
import shlex
from collections.abc import Iterable, Mapping, Sequence

KEY_JOIN = " / "  # between the keys in an item's name
ALL_DIGITS = 12  # for a figure that is rounded already: a second rounding could make a promise stronger


def percent(share: float, digits: int = 3) -> str:
    while (value := float(f"{100 * share:.{digits}g}")) == 100 and share < 1 and digits < 15:
        digits += 1  # never round up to certainty
    return f"{value:.15g}%"


def confidence(share: float) -> str:
    """Rounded down, so that it never claims more than holds. Two digits of the doubt, 1 − share, are kept."""
    places = max(2, 1 - math.floor(math.log10(max(100 * (1 - share), 1e-10))))
    return f"{math.floor(round(100 * share, 12) * 10**places + 1e-3) / 10**places:.15g}%"


def figure(value: float, digits: int = 4) -> str:
    """Thousands marks and a few significant digits; exponents only at the extremes."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "−∞"
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits - 1}g}"
    text = f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def risk_text(share: float) -> str:
    """To three digits, rounded up, so that it never claims less than was promised."""
    shown = float(f"{share:.3g}")
    last_digit = 10 ** (int(f"{share:e}".split("e")[1]) - 2)
    return percent(shown if shown >= share else shown + last_digit)


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def capitalised(sentence: str) -> str:
    return sentence[0].upper() + sentence[1:]


def flag_for(keyword: str) -> str:
    return "--" + {"patterns": "pattern", "drivers": "driver"}.get(keyword, keyword).replace("_", "-")


def as_flags(options: Mapping[str, object]) -> str:
    """Keywords, as they are typed in a shell."""
    words: list[str] = []
    for name, value in options.items():
        value = [f"{key}={each}" for key, each in value.items()] if isinstance(value, Mapping) else value
        values = [str(each) for each in value] if isinstance(value, tuple | list) else [str(value)]
        if value is True:
            words.append(flag_for(name))
        elif name in ("pivot", "by"):
            words += [flag_for(name), *values]
        else:  # a list repeats its flag, and a value that starts with a dash must be joined to it
            for each in values:
                words += [f"{flag_for(name)}={each}"] if each.startswith("-") else [flag_for(name), each]
    return shlex.join(words)


def cell_text(cell: object, *, shares: bool = False) -> str:
    """A number that is already rounded keeps all its digits."""
    if not isinstance(cell, float):
        return f"{cell:,}" if isinstance(cell, int) else str(cell)
    return percent(cell, ALL_DIGITS) if shares and math.isfinite(cell) else figure(cell, ALL_DIGITS)


def quoted(names: Iterable[object], most: int = 6) -> str:
    """List names for a message: 'a', 'b' and 3 more."""
    shown = [f"'{shortened(str(name))}'" for name in names]
    if len(shown) > most:
        shown = [*shown[:most], f"{len(shown) - most} more"]
    return listed(shown)


def shortened(text: str, most: int = 80) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
