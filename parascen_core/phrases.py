"""Numbers as a reader wants them."""

import math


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
