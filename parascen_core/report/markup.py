"""Pieces of HTML, and a result as a notebook shows it. Every text is escaped."""

from collections.abc import Iterable, Sequence
from html import escape

import pandas as pd

from parascen_core.phrases import cell_text
from parascen_core.report.account import Account
from parascen_core.report.answer import Answer
from parascen_core.report.ranges import RangeAnswer

MOST_LINES = 20
_OPEN = '<div class="tex2jax_ignore mathjax_ignore">'  # or two dollar signs in a name would turn into mathematics


def notebook_html(account: Account, answer: Answer | RangeAnswer | None) -> str:
    """There is no `answer` for a result that a program built itself."""
    parts = [tag("h3", answer.headline), tag("p", answer.promise)] if answer else [tag("p", account.message)]
    if answer and answer.verdict:
        reasons = (each.text + (f" Fix: {each.fix}" if each.fix else "") for each in account.reasons)
        parts += [tag("b", ". ".join(answer.verdict)), bullets(reasons)]
    if account.decision is not None:
        plan = answer.plan if answer else account.decision.to_frame()
        parts.append(
            number_table(
                plan.head(MOST_LINES).reset_index(allow_duplicates=True), shares=bool(answer and answer.problem.shares)
            )
        )
        parts.append(tag("p", f"and {len(plan) - MOST_LINES:,} more") if len(plan) > MOST_LINES else "")
    if answer and account.guarantee.is_promise:
        parts.append(f"<details>{tag('summary', 'The promise in full')}{tag('p', account.message)}</details>")
    if account.warnings:
        parts.append(f"<details>{tag('summary', 'Warnings')}{bullets(account.warnings)}</details>")
    return _OPEN + "".join(parts) + "</div>"


def tag(name: str, content: str, kind: str = "") -> str:
    attribute = f' class="{kind}"' if kind else ""
    return f"<{name}{attribute}>{escape(content)}</{name}>"


def bullets(texts: Iterable[str]) -> str:
    items = "".join(tag("li", each) for each in texts)
    return items and f"<ul>{items}</ul>"


def html_table(rows: Iterable[Sequence[str]], headings: Sequence[str] = (), kind: str = "words") -> str:
    lines = ["".join(tag("th", heading) for heading in headings)] if headings else []
    lines += ["".join(tag("td", cell) for cell in row) for row in rows]
    return f'<table class="{kind}">' + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def number_table(frame: pd.DataFrame, *, shares: bool = False) -> str:
    rows = ([cell_text(cell, shares=shares) for cell in row] for row in frame.to_numpy(dtype=object))
    return html_table(rows, list(map(str, frame.columns)), "numbers")
