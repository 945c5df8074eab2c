"""One HTML file that opens offline."""

from collections.abc import Iterable, Sequence
from html import escape

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from parascen_core.analysis.price import price_of_guarantee
from parascen_core.analysis.region import region_of
from parascen_core.analysis.room import room_in
from parascen_core.explain.promise import assumptions
from parascen_core.phrases import figure, percent
from parascen_core.result import Result
from parascen_core.version import __version__
from parascen_ui.figures import decision as figures
from parascen_ui.terms import Terms

MOST_ROWS_DRAWN = 4
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"
_STYLE = """
body {font: 16px/1.5 system-ui, sans-serif; color: #1d2530; max-width: 52rem; margin: 2rem auto; padding: 0 1rem}
h2 {margin-top: 2.2rem; border-bottom: 1px solid #d8dee6}
.promise, .warning {padding: .8rem 1rem; border-radius: .5rem; background: #e5f1fa}
.promise {font-size: 1.15rem; font-weight: 600}
.warning {background: #fff4d6}
.aside, figcaption {color: #56606d; font-size: .9rem}
figure {margin: 1rem 0; break-inside: avoid}
table {border-collapse: collapse; width: 100%}
th, td {text-align: left; padding: .3rem .8rem .3rem 0; border-bottom: 1px solid #e8ecf1; overflow-wrap: anywhere}
pre {background: #f2f5f8; padding: 1rem; white-space: pre-wrap; overflow-wrap: anywhere}
"""


def html_report(result: Result, terms: Terms, data_name: str) -> str:
    settings = result.trace.plan.settings
    run = [
        ("Data", f"{data_name}, {result.rows:,} rows used"),
        ("Method", result.method),
        ("Family", result.family or "none"),
        ("Allowed risk, ε", percent(settings.epsilon, 10)),
        ("Chance the data mislead, α", percent(settings.alpha, 10)),
        ("Chance the simulation misleads, β", percent(settings.beta, 10)),
        ("Seed", str(result.seed)),
        ("ParaScen version", __version__),
    ]
    parts = [
        _tag("h1", "The plan" if result.decision is not None else f"No decision: {result.status}"),
        _tag("p", result.message, "promise"),
        *(_tag("p", warning, "warning") for warning in result.warnings),
        *(_decision(result, terms) if result.decision is not None else ()),
        _tag("h2", "The working"),
        _table(("Step", "Value", "Meaning"), result.working),
        _tag("h2", "The model"),
        _tag("pre", result.trace.model.to_toml()),
        _tag("h2", "This run"),
        _table(("Setting", "Value"), run),
        *(_tag("p", note, "aside") for note in result.notes),
    ]
    script = f"<script>{get_plotlyjs()}</script>" if result.decision is not None else ""
    return (
        f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f'<meta name="viewport" content="width=device-width">{_tag("title", f"ParaScen: {data_name}")}'
        f"<style>{_STYLE}</style>{script}</head>\n<body>\n" + "\n".join(parts) + "\n</body></html>\n"
    )


def _decision(result: Result, terms: Terms) -> Iterable[str]:
    plan = result.trace.plan
    assert result.decision is not None and result.objective is not None
    yield _tag("p", terms.small_print(result), "aside")
    yield _figure(figures.decision_bars(result, terms.quantity, shares=terms.shares), terms.how_to_read(result))
    rows = [(name, figure(value, 6)) for name, value in result.decision.items()]
    rows.append((terms.objective, terms.amount(result.objective)))
    if price := price_of_guarantee(plan):
        rows.append((f"{terms.objective} with no guarantee", terms.amount(price.believed_objective)))
    yield _table(("Item", terms.quantity), rows)
    yield _tag("h2", "Assumptions")
    yield "<ul>" + "".join(_tag("li", each) for each in assumptions(plan)) + "</ul>"
    chance_rows = plan.program.chance_rows
    if chance_rows:
        yield _tag(
            "h2",
            "Room to spare" + f" in the first {MOST_ROWS_DRAWN} chance rows" * (len(chance_rows) > MOST_ROWS_DRAWN),
        )
    for index, row in enumerate(chance_rows[:MOST_ROWS_DRAWN]):
        yield _tag("pre", row.text)
        yield _figure(figures.room_to_spare(room_in(plan, index)), figures.ROOM_HELP)
    if len(result.decision) == 2:
        region = region_of(plan)
        yield _tag("h2", "Feasible region")
        yield _figure(figures.feasible_region(region), figures.region_help(region))


def _tag(name: str, content: str, kind: str = "") -> str:
    attribute = f' class="{kind}"' if kind else ""
    return f"<{name}{attribute}>{escape(content)}</{name}>"


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["".join(_tag("th", heading) for heading in headings)]
    lines += ["".join(_tag("td", cell) for cell in row) for row in rows]
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def _figure(drawn: go.Figure, how_to_read: str) -> str:
    drawn.update_layout(template="plotly_white")
    body = drawn.to_html(full_html=False, include_plotlyjs=False, config={"displayModeBar": False})
    return f"<figure>{body}{_tag('figcaption', how_to_read)}</figure>"
