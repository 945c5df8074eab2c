"""A result as a notebook shows it: the decision, the promise and the verdict. The user's text stays text."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from parascen_core.phrases import confidence, figure, percent

MOST_LINES = 20
_OPEN = '<div class="tex2jax_ignore mathjax_ignore">'  # or two dollar signs in a name would turn into mathematics


def result_html(result: dict[str, Any]) -> str:
    """`result` is as `Result.to_dict` gives it."""
    parts = [_tag("b", f"For {result['period']}")] if result["period"] else []
    if decision := result["decision"]:
        values = [(name, figure(value, 6)) for name, value in decision.items()]
        parts += [_table(("Variable", "Value"), values), _tag("p", f"Objective: {figure(result['objective'], 6)}")]
    parts.append(_tag("p", result["message"]))
    if decision and len(result["promises"]) > 1:
        promises = [_promise_line(each, result["rows"]) for each in result["promises"]]
        parts.append(_table(("Promise", "Risk", "Confidence", "Kind", "Past failures"), promises))
    if decision and result["promises"]:
        reasons = (each["text"] + (f" Fix: {each['fix']}" if each["fix"] else "") for each in result["reasons"])
        parts += [_tag("b", f"Verdict: {result['verdict']}"), f"<ul>{_each('li', reasons)}</ul>"]
    if result["warnings"]:
        parts.append(f"<details>{_tag('summary', 'Warnings')}<ul>{_each('li', result['warnings'])}</ul></details>")
    return _OPEN + "".join(parts) + "</div>"


def _promise_line(promise: dict[str, Any], rows: int) -> tuple[str, ...]:
    sure = "–" if promise["confidence"] is None else confidence(promise["confidence"])
    return (
        promise["name"],
        percent(promise["epsilon"]),
        sure,
        promise["kind"],
        f"{promise['past_failures']:,} of {rows:,}",
    )


def _table(headings: Sequence[str], lines: Sequence[Sequence[str]]) -> str:
    shown = [_each("th", headings), *(_each("td", line) for line in lines[:MOST_LINES])]
    more = _tag("p", f"and {len(lines) - MOST_LINES:,} more") if len(lines) > MOST_LINES else ""
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in shown) + f"</table>{more}"


def _each(name: str, texts: Iterable[str]) -> str:
    return "".join(_tag(name, text) for text in texts)


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"
