"""One number as people write it: -1,234.5, (12), $3.4K, 1 234,5 €, 1.5%, 12 kg, <0.6, 139.0*."""

import re
from collections.abc import Sequence
from typing import NamedTuple

AT_MOST, AT_LEAST = -1, 1  # the marks of a censored number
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
_LONGEST = 400  # the largest float, written out in full
_PLAIN = re.compile(r"(-?)([0-9]+(?:[.,][0-9]+)?)").fullmatch
_HAS_DIGIT = re.compile(r"\d").search
_NUMERAL = re.compile(
    rf"'?(?P<a>[-+( ]*+)(?P<before>{CURRENCIES})?(?P<b>[-+( ]*+)"
    r"(?P<digits>\d++(?:[.,' ]\d++)*\.?|[.,]\d++)(?:[eE](?P<power>[-+]?\d{1,4}))?"
    rf"(?P<c>\)?) ?(?P<suffix>{'|'.join(POWERS)}|{UNITS})?(?P<d>[) ]*+)(?P<after>{CURRENCIES})?(?P<e>[-) ]*+)"
)
_BOUNDS = dict.fromkeys("<≤⩽≦", AT_MOST) | dict.fromkeys(">≥⩾≧", AT_LEAST)
_FLAG = r"[*#†‡§]{1,3}|[⁰¹²³⁴-⁹ᵃᵇᶜᵈᵉᵖʳ]{1,2}⁾?|\(\w{1,2}\)|\[[\w ]{1,10}\]"
_MARKED = re.compile(
    rf"(?:=?(?P<bound>[{''.join(_BOUNDS)}])=? ?|(?P<lead>[*~≈]) ?)?(?P<number>.+?)"
    rf"(?P<or_more>(?<=\d)\+)? ?(?P<flag>{_FLAG})?"
).fullmatch
_SIGNS = {"": "", "+": "", "-": "-", "()": "-", "(-)": "-"}
_DIGITS = {
    ".": re.compile(r"(\d*|(?!0)\d{1,3}([,' ])\d{3}(\2\d{3})*|(?!0)\d\d?(,\d\d)+,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|(?!0)\d{1,3}([.' ])\d{3}(\2\d{3})*)(,\d+)?"),
}
_WITHOUT_GROUPS = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}


class Numeral(NamedTuple):
    sign: str
    digits: str  # with their marks, whose meaning one cell may not settle
    start: int  # where the digits stand in the cell
    power: int | None  # the exponent, if one is written
    currency: str
    suffix: str
    in_brackets: bool
    bound: int = 0  # AT_MOST or AT_LEAST, where the number is censored
    flag: str = ""  # a footnote's mark

    def allows(self, decimal: str) -> bool:
        return bool(_DIGITS[decimal].fullmatch(self.digits))

    def value(self, decimal: str) -> float | None:
        """The number under this decimal mark; None if the digits cannot be read so."""
        return self._values(self.digits, decimal)[0] if self.allows(decimal) else None

    def values_alike(self, cells: Sequence[str], decimal: str) -> list[float]:
        """The numbers in cells that differ from this one only in their digits. It must allow the decimal mark."""
        if self.power is not None:
            return [written._values(written.digits, decimal)[0] for written in map(numeral, cells) if written]
        place = slice(self.start, self.start + len(self.digits))
        return self._values(plain_signs("\n".join([cell[place] for cell in cells])), decimal)

    def _values(self, lines: str, decimal: str) -> list[float]:
        # Shifting the exponent makes 1.1% exactly 0.011, which dividing does not.
        sign, exponent = self.sign, f"e{(self.power or 0) + POWERS.get(self.suffix, 0)}"
        return [float(sign + digits + exponent) for digits in lines.translate(_WITHOUT_GROUPS[decimal]).split("\n")]


def plain_signs(text: str) -> str:
    """Replace typographic and full-width signs, digits and spaces with their ASCII forms."""
    return text if text.isascii() else text.translate(_PLAIN_SIGNS)


def numeral(text: str) -> Numeral | None:
    """Take a written number apart; None if it is not one under either decimal mark."""
    if len(text) > _LONGEST or not _HAS_DIGIT(text):
        return None
    if plain := _PLAIN(text):  # most cells are, and this is several times quicker
        return Numeral(plain[1], plain[2], len(plain[1]), None, "", "", False)
    text = plain_signs(text)
    if bare := _bare_numeral(text):
        return bare
    marked = _MARKED(text)
    if not marked or not (inner := _bare_numeral(marked["number"])):
        return None
    return inner._replace(
        start=inner.start + marked.start("number"),
        bound=_BOUNDS.get(marked["bound"], AT_LEAST if marked["or_more"] else 0),
        flag=marked["flag"] or marked["lead"] or "",
    )


def _bare_numeral(text: str) -> Numeral | None:
    match = _NUMERAL.fullmatch(text)
    if not match or not any(pattern.fullmatch(match["digits"]) for pattern in _DIGITS.values()):
        return None
    signs = "".join(match.group("a", "b", "c", "d", "e")).replace(" ", "")
    if signs not in _SIGNS:
        return None
    return Numeral(
        sign=_SIGNS[signs],
        digits=match["digits"],
        start=match.start("digits"),
        power=int(match["power"]) if match["power"] else None,
        currency=match["before"] or match["after"] or "",
        suffix=match["suffix"] or "",
        in_brackets="(" in signs,
    )


def likeliest_value(cell: str | float) -> float | None:
    """The value of a cell seen alone, taking the point as the decimal mark where it can be."""
    if isinstance(cell, float):
        return cell
    written = numeral(cell)
    if written is None:
        return None
    with_point = written.value(".")
    return written.value(",") if with_point is None else with_point
