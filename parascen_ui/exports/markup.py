"""Pieces of an HTML page that opens offline. Every text is escaped."""

from collections.abc import Iterable, Sequence
from html import escape

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from parascen_ui.answer.cells import cell_text

_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"
_STYLE = """
body {font: 16px/1.5 system-ui, sans-serif; color: #1d2530; max-width: 52rem; margin: 2rem auto; padding: 0 1rem}
h1 {margin-bottom: 0}
h2 {margin-top: 2.2rem; border-bottom: 1px solid #d8dee6; break-after: avoid}
.decision {font-size: 1.4rem; font-weight: 600; line-height: 1.3; margin: 1.5rem 0 .5rem}
.promise {font-size: 1.1rem; margin-top: 0}
.supported, .doubtful, .refuted, .warning {padding: .7rem 1rem; border-radius: .5rem; margin: 1rem 0}
.supported {background: #e0f3ee}
.doubtful, .warning {background: #fff4d6}
.refuted {background: #fbe6e3}
div > ul {margin: .4rem 0 0}
.aside, figcaption {color: #56606d; font-size: .9rem}
figure {margin: 1rem 0; break-inside: avoid}
table {border-collapse: collapse; min-width: 55%; margin: 1rem 0}
th, td {text-align: left; padding: .3rem 1.2rem .3rem 0; border-bottom: 1px solid #e8ecf1; overflow-wrap: anywhere}
.numbers :is(th, td):not(:first-child) {text-align: right; font-variant-numeric: tabular-nums}
pre {background: #f2f5f8; padding: 1rem; white-space: pre-wrap; overflow-wrap: anywhere}
"""


def page(title: str, parts: Sequence[str]) -> str:
    has_figures = any(part.startswith("<figure>") for part in parts)
    script = f"<script>{get_plotlyjs()}</script>" if has_figures else ""
    return (
        f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f'<meta name="viewport" content="width=device-width">{tag("title", title)}'
        f"<style>{_STYLE}</style>{script}</head>\n<body>\n" + "\n".join(parts) + "\n</body></html>\n"
    )


def tag(name: str, content: str, kind: str = "") -> str:
    attribute = f' class="{kind}"' if kind else ""
    return f"<{name}{attribute}>{escape(content)}</{name}>"


def bullets(texts: Iterable[str]) -> str:
    items = "".join(tag("li", each) for each in texts)
    return items and f"<ul>{items}</ul>"


def table(rows: Iterable[Sequence[str]], headings: Sequence[str] = (), kind: str = "words") -> str:
    lines = ["".join(tag("th", heading) for heading in headings)] if headings else []
    lines += ["".join(tag("td", cell) for cell in row) for row in rows]
    return f'<table class="{kind}">' + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def number_table(frame: pd.DataFrame, *, shares: bool = False) -> str:
    rows = ([cell_text(cell, shares=shares) for cell in row] for row in frame.to_numpy(dtype=object))
    return table(rows, list(frame.columns), "numbers")


def figure(drawn: go.Figure, how_to_read: str) -> str:
    drawn.update_layout(template="plotly_white")
    body = drawn.to_html(full_html=False, include_plotlyjs=False, config={"displayModeBar": False})
    return f"<figure>{body}{tag('figcaption', how_to_read)}</figure>"
