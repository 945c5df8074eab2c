"""Words such as Total and Mean, which mark a row as no observation."""

import re

_TOTALS = (
    r"(?:grand |sub-? ?)?totals?|sum|summe|gesamt(?:summe|ergebnis)?|insgesamt|totale|totaal|somme|suma|soma"
    r"|итого|всего|合计|合計|합계"
)
_STATISTICS = (
    r"mean|average|avg|median|min|minimum|max|maximum|count|std|st\.? ?dev|std\.? ?dev|sd|standard deviation|variance"
    r"|overall|mittelwert|durchschnitt|moyenne|promedio|media"
)
_TOTAL = re.compile(rf"\W*(?:{_TOTALS})\b.*|.* (?:sub)?total\W*", re.IGNORECASE)
SUMMARY = re.compile(rf"{_TOTAL.pattern}|\W*(?:{_STATISTICS})\W*", re.IGNORECASE)


def is_total_word(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text[:60]))
