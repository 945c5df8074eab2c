import io
import math
import runpy
from datetime import date
from functools import cache
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pandas as pd
import pytest

import parascen_core as ps
from parascen_core.intake.options import ReadOptions
from parascen_core.intake.reader import read_table
from parascen_core.pipeline import solve_problem
from parascen_core.questions.posing import Problem
from parascen_core.report.answer import Answer
from parascen_core.report.exports import decision_csv, python_lines, workbook
from parascen_core.report.html import html_report
from parascen_core.settings import Request, Settings
from parascen_core.studies.sensitivity import Price
from tests.support import AWKWARD_NAMES, EXAMPLES, from_template, normal_frame, solution

NAMES = [*AWKWARD_NAMES, "</script><img src=x>", "'''\"\"\"\\", "@SUM(1)"]
FRAME = normal_frame(40, **dict.fromkeys(NAMES, (5, 1)))
SOLVED = solution(FRAME, from_template(FRAME, "capacity"))
ANSWER = Answer(SOLVED)


def test_no_name_becomes_a_formula():
    saved = pd.read_csv(io.BytesIO(decision_csv(ANSWER)), dtype={"name": str})
    assert saved.name.tolist() == [f"'{name}" if name[0] in "=@" else name for name in NAMES]
    assert (saved.value.to_numpy() - SOLVED.decision).between(0, 0.01).all()
    cells = openpyxl.load_workbook(io.BytesIO(workbook(ANSWER, "=a.csv")))["Decision"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)


def test_the_report_is_whole_and_keeps_names_as_text():
    page = Page(html_report(ANSWER, "<i>file</i>.csv"))
    assert {*NAMES, SOLVED.message, ps.__version__, "Assumptions", "Seed"} <= set(page.texts)
    assert not [tag for tag, attributes in page.tags if tag in ("b", "i", "img") or {"src", "href"} & set(attributes)]


def test_a_report_without_a_decision_says_why():
    solved = solution(FRAME, from_template(FRAME, "capacity", max={"class": 0.0}))
    assert solved.message in Page(html_report(Answer(solved), "a.csv")).texts


@pytest.mark.parametrize(
    "settings",
    [
        Settings(family="auto"),
        Settings(family="gaussian-known-covariance", method="extended-so", generator="sphere", seed=3),
    ],
)
def test_the_python_lines_reproduce_the_result(settings, tmp_path, monkeypatch):
    name, reading = 'it\'s "here".csv', ReadOptions(decimal=",", convert="fractions")
    FRAME.assign(year=range(1980, 2020)).to_csv(tmp_path / name, sep=";", decimal=",", index=False)
    table = read_table(tmp_path / name, reading)
    columns = (*NAMES[4:10], "year")
    covariance = table.numbers[list(columns)].cov() if settings.family != "auto" else None
    solved = solve_problem(Problem(table, ps.Capacity(columns=columns)), settings, covariance)
    (tmp_path / "lines.py").write_text(python_lines(solved, name, reading), encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    assert runpy.run_path("lines.py")["result"].decision.to_dict() == pytest.approx(
        solved.decision.to_dict(), rel=1e-12
    )


@cache
def cafe_week():
    table = read_table(EXAMPLES / "cafe.csv")
    question = ps.Capacity(columns=("Soup", "Croissants"), cost={"Soup": 2.5}, each=True)
    request = Request(period="next", ahead=7, drivers={"Temperature": None}, recent=120, leave_out=(100,))
    solved = solve_problem(Problem(table, question, request), Settings(family="lognormal"))
    return Answer(solved)


def test_the_python_lines_carry_the_request(tmp_path):
    solved = cafe_week().result
    lines = python_lines(solved, str(EXAMPLES / "cafe.csv"), ReadOptions())
    (tmp_path / "lines.py").write_text(lines)
    again = runpy.run_path(str(tmp_path / "lines.py"))["result"]
    assert again.to_dict()["plans_ahead"] == solved.to_dict()["plans_ahead"] and again.verdict == solved.verdict


def test_the_report_has_the_question_the_inputs_the_week_and_the_verdict():
    answer = cafe_week()
    texts = Page(html_report(answer, "cafe.csv")).texts
    assert {answer.problem.words.title, answer.headline, answer.promise, "Supported.", "2.5", "Without row 100"} <= set(
        texts
    )
    assert {plan.label for plan in answer.result.plans_ahead} <= set(texts)
    assert any(text.endswith(f"{date.today():%B %Y} · cafe.csv") for text in texts)


def test_the_workbook_has_the_inputs_and_the_week_in_whole_numbers():
    answer = cafe_week()
    sheets = pd.read_excel(io.BytesIO(workbook(answer, "cafe.csv")), sheet_name=None, engine="openpyxl", index_col=0)
    assert sheets["Plans ahead"].Soup.tolist() == [math.ceil(plan.decision.Soup) for plan in answer.result.plans_ahead]
    assert sheets["Decision"].value.tolist() == sheets["Plans ahead"].iloc[0].tolist()
    assert sheets["Inputs by item"].iloc[:, 0].to_dict() == {"Soup": 2.5, "Croissants": 1}
    assert sheets["Against the past"].index.tolist() == ["Soup", "Croissants"]


def test_no_file_states_a_refuted_promise():
    frame = normal_frame(200, a=(10, 1)) + 30 * (np.arange(200)[:, None] % 7 == 0)
    answer = Answer(solution(frame, from_template(frame, "capacity")))
    texts = Page(html_report(answer, "a.csv").partition("<body>")[2]).texts
    cells = pd.read_excel(io.BytesIO(workbook(answer, "a.csv")), "Promise", engine="openpyxl").to_numpy().ravel()
    assert texts.index("Refuted.") < texts.index("The plan in full")
    assert not [text for text in (*texts, *cells) if "94%" in text]


def test_a_guarantee_that_costs_less_than_nothing_says_why():
    frame = normal_frame(40, a=(10, 2))
    answer = Answer(solution(frame, from_template(frame, "capacity")))
    words = answer.cost_of_guarantee(Price(20, -2, -0.1, np.array([20.0])))
    assert "costs nothing" in words and "because" in words and "%" not in words
