"""Numbers as a reader wants them."""

import math


def percent(share: float, digits: int = 3) -> str:
    value = float(f"{100 * share:.{digits}g}")
    if value == 100 and share < 1:  # never round a confidence up to certainty
        return f"{100 * share:.12g}%"
    return f"{value:g}%"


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
