"""A result as a notebook shows it: the decision, the promise and the verdict. The user's text stays text."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

from parascen_core.phrases import confidence, figure, percent

if TYPE_CHECKING:
    from parascen_core.result import Result

MOST_LINES = 20
_OPEN = '<div class="tex2jax_ignore mathjax_ignore">'  # or two dollar signs in a name would turn into mathematics


def result_html(result: "Result") -> str:
    parts = [_tag("b", result.period_label)] if result.period_label else []
    if result.decision is not None and result.objective is not None:
        values = [(str(name), figure(value, 6)) for name, value in result.decision.items()]
        parts += [_table(("Variable", "Value"), values), _tag("p", f"Objective: {figure(result.objective, 6)}")]
    parts.append(_tag("p", result.message))
    if len(result.promises) > 1 and result.decision is not None:
        promises = [
            (
                each.name,
                percent(each.epsilon),
                "–" if each.confidence is None else confidence(each.confidence),
                each.kind.value,
                f"{each.past_failures:,} of {result.rows:,}",
            )
            for each in result.promises
        ]
        parts.append(_table(("Promise", "Risk", "Confidence", "Kind", "Past failures"), promises))
    if result.verdict is not None and result.promises:
        reasons = (reason.text + (f" Fix: {reason.fix}" if reason.fix else "") for reason in result.reasons)
        parts += [_tag("b", f"Verdict: {result.verdict}"), f"<ul>{_each('li', reasons)}</ul>"]
    if result.warnings:
        parts.append(f"<details>{_tag('summary', 'Warnings')}<ul>{_each('li', result.warnings)}</ul></details>")
    return _OPEN + "".join(parts) + "</div>"


def _table(headings: Sequence[str], lines: Sequence[Sequence[str]]) -> str:
    shown = [_each("th", headings), *(_each("td", line) for line in lines[:MOST_LINES])]
    more = _tag("p", f"and {len(lines) - MOST_LINES:,} more") if len(lines) > MOST_LINES else ""
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in shown) + f"</table>{more}"


def _each(name: str, texts: Iterable[str]) -> str:
    return "".join(_tag(name, text) for text in texts)


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"
