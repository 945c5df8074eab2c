"""Solve, What if, the backtest, the pin and every export hold the same rounded plan, on every example."""

import io
import json
from dataclasses import replace

import pandas as pd
import pytest

import parascen_core as ps
from parascen_core.report.answer import Answer
from parascen_core.report.exports import decision_csv, plan_csv, plan_workbook, python_lines, workbook
from parascen_ui.examples import examples
from parascen_ui.work import Work
from tests.support import EXAMPLES
from tests.ui.test_pages import checked, labelled, opened, shown

WORKSPACES = {example.workspace.name: example.workspace for example in examples().values()}
every_example = pytest.mark.parametrize("workspace", WORKSPACES.values(), ids=WORKSPACES)


@every_example
def test_every_view_and_the_pin_pass_through_the_plan_on_solve(workspace):
    app = checked(labelled(opened(workspace=workspace).button, "Pin").click())
    work = app.session_state["_work"]
    answer = work.answer(workspace)
    plan, total = answer.plan.iloc[:, 0], answer.problem.amount(answer.objective)
    assert (
        work.workspace.pinned.decision == plan.to_dict()
        and work.workspace.pinned.facts[answer.problem.objective] == total
    )
    assert all(each.value == total for each in app.metric)
    for view in ("Risk", "Confidence", "More data", "A cost or limit", "Methods"):
        app.session_state["_jobs"] = {}
        app.query_params["vary"] = app.session_state["vary"] = view
        if job := checked(app.switch_page("pages/what_if.py")).session_state["_jobs"].get("sweep"):
            while not any(point.current for point in job.run.items):
                assert not job.run.done.wait(0.02) or any(point.current for point in job.run.items), view
            job.run.stop.set()
            now = next(point for point in job.run.items if point.current)
            assert now.objective == answer.objective and [now.decision[name] for name in plan.index] == plan.tolist(), (
                view
            )
        else:
            assert app.info and "Going" not in shown(app)


@every_example
def test_every_file_holds_it(workspace, monkeypatch, capsys):
    answer = Work(workspace).answer(workspace)
    plan, record = answer.plan.iloc[:, 0], json.loads(json.dumps(answer.result.to_dict()))
    found = [
        pd.read_csv(io.BytesIO(plan_csv(answer)))[plan.name],
        pd.read_excel(io.BytesIO(plan_workbook(answer, "")), engine="openpyxl")[plan.name],
        [record["plan"][name] for name in plan.index],
    ]
    if isinstance(answer, Answer):
        found += [
            pd.read_csv(io.BytesIO(decision_csv(answer))).value,
            pd.read_excel(io.BytesIO(workbook(answer, "")), engine="openpyxl").value,
        ]
    monkeypatch.chdir(EXAMPLES)
    lines = {}
    exec(python_lines(answer.result, workspace.name, workspace.reading), lines)
    assert all(list(each) == plan.tolist() for each in (*found, lines["result"].plan.iloc[:, 0]))
    assert answer.headline in capsys.readouterr().out


@pytest.mark.filterwarnings("ignore::UserWarning")
@every_example
def test_the_backtest_judges_what_solve_would_have_shown(workspace):
    frame = ps.read_table(workspace.data, keep_labels=True, **workspace.reading.given())
    question, options = workspace.question, vars(workspace.settings) | workspace.request.given()
    frame = frame.dropna(subset=list(question.columns), how="all")
    if isinstance(question, ps.Reorder):  # its backtest brings a stock of its own
        question = ps.Capacity(each=True)
        options |= {"period": "next"}
    window = len(frame) - (options.get("over") or 1)
    options.pop("ahead", None)
    run = ps.backtest(frame, question, window=window, **options)
    drivers = {name: frame[name][window:].tolist() for name in options.get("drivers", ())}
    plan = ps.solve(frame[:window], replace(question), **options | {"drivers": drivers}).plan.iloc[:, 0]
    assert run.history.iloc[0][plan.index].tolist() == pytest.approx(plan.tolist())


def test_the_plan_with_no_guarantee_has_one_cost():
    workspace = WORKSPACES["bakery.csv"]
    frame, believed = ps.read_table(workspace.data), Work(workspace).answer(workspace).price().believed_objective
    guess = ps.solve(frame, workspace.question, method="plug-in").plan.iloc[:, 0]
    assert believed == pytest.approx(guess @ pd.Series(workspace.question.cost))
    assert believed == ps.sweep(frame, workspace.question, "method", ["plug-in"]).table.objective["plug-in"]
    assert f"no guarantee comes to {believed:.4g}" in ps.sweep(frame, workspace.question, "rows").message
