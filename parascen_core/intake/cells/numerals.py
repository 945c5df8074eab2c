"""One number as people write it: -1,234.5, (12), $3.4K, 1 234,5 €, 1.5%, 12 kg."""

import re
from typing import NamedTuple

POWERS = {"%": -2, "‰": -3, "k": 3, "K": 3, "M": 6, "mn": 6, "B": 9, "bn": 9}
UNITS = (
    r"[kmµ]?g|t|lbs?|oz|[kcmµ]?m[23²³]?|ft|mi|m?[lL]|m?s|secs?|mins?|hr?s?|hours?|days?|[kMGT]?Wh?|°[CF]?"
    r"|[kh]?Pa|bar|ppm|m/s|km/h|mph|m[3³]/s|cfs|pcs|units?|tons?|tonnes?"
)
CURRENCIES = (
    r"(?:US|AU|CA|NZ|HK|[ACRS])?\$|[€£¥₹₩₽₺₪฿￥]|USD|EUR|GBP|JPY|CHF|CAD|AUD|CNY|INR|SEK|NOK|DKK|PLN|BRL"
    r"|kr\.?|Rs\.?|zł|Kč"
)

# Not Unicode's own folding, which would turn the footnoted 12¹ into 121.
_PLAIN_SIGNS = (
    {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys(map(ord, "−–—‒‐‑"), ord("-"))
    | dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), ord(" "))
    | {ord("’"): ord("'")}
)
_LONGEST = 80
_NUMERAL = re.compile(
    rf"'?(?P<a>[-+( ]*+)(?P<before>{CURRENCIES})?(?P<b>[-+( ]*+)"
    r"(?P<digits>\d++(?:[.,' ]\d++)*\.?|[.,]\d++)(?:[eE](?P<power>[-+]?\d{1,4}))?"
    rf"(?P<c>\)?) ?(?P<suffix>{'|'.join(POWERS)}|{UNITS})?(?P<d>[) ]*+)(?P<after>{CURRENCIES})?(?P<e>[-) ]*+)"
)
_SIGNS = {"": "", "+": "", "-": "-", "()": "-", "(-)": "-"}
_DIGITS = {
    ".": re.compile(r"(\d*|(?!0)\d{1,3}([,' ])\d{3}(\2\d{3})*|(?!0)\d\d?(,\d\d)+,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|(?!0)\d{1,3}([.' ])\d{3}(\2\d{3})*)(,\d+)?"),
}
_WITHOUT_GROUPS = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}


class Numeral(NamedTuple):
    sign: str
    digits: str  # with their marks, whose meaning one cell may not settle
    power: int
    currency: str
    suffix: str

    def value(self, decimal: str) -> float | None:
        """The number under this decimal mark; None if the digits cannot be read so."""
        if not _DIGITS[decimal].fullmatch(self.digits):
            return None
        # Shifting the exponent makes 1.1% exactly 0.011, which dividing does not.
        power = self.power + POWERS.get(self.suffix, 0)
        return float(f"{self.sign}{self.digits.translate(_WITHOUT_GROUPS[decimal])}e{power}")


def plain_signs(text: str) -> str:
    """Replace typographic and full-width signs, digits and spaces with their ASCII forms."""
    return text if text.isascii() else text.translate(_PLAIN_SIGNS)


def numeral(text: str) -> Numeral | None:
    """Take a written number apart; None if it is not one under either decimal mark."""
    match = _NUMERAL.fullmatch(plain_signs(text)) if len(text) <= _LONGEST else None
    if not match or not any(pattern.fullmatch(match["digits"]) for pattern in _DIGITS.values()):
        return None
    sign = _SIGNS.get("".join(match.group("a", "b", "c", "d", "e")).replace(" ", ""))
    if sign is None:
        return None
    currency = match["before"] or match["after"] or ""
    return Numeral(sign, match["digits"], int(match["power"] or 0), currency, match["suffix"] or "")


def likeliest_value(cell: str | float) -> float | None:
    """The value of a cell seen alone, taking the point as the decimal mark where it can be."""
    if isinstance(cell, float):
        return cell
    written = numeral(cell)
    if written is None:
        return None
    with_point = written.value(".")
    return written.value(",") if with_point is None else with_point
