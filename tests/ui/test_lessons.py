"""The teaching pages, opened as a teacher's link opens them."""

import base64
import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import interpolate
from streamlit.testing.v1 import AppTest

import parascen_core as ps
from parascen_core.families import FAMILIES
from parascen_core.lessons.example_fit import why_not_drawn
from parascen_core.settings import Settings
from parascen_ui.examples import example
from parascen_ui.lessons import chain
from parascen_ui.lessons.drawing import number
from parascen_ui.locations import SITE
from parascen_ui.work import Work

STEPS = list(chain.STEPS)
VIEWS = {
    "uncertainty_ball": ("ball_view", ["The ball", "Repeat the sampling", "Exact calibration"]),
    "bounding_functions": ("bound_view", ["Shrinking the risk", "The worst event", "Scenarios and rows"]),
    "mixtures": ("mix_view", ["Side by side", "Pictures", "Mismatch", "Tuning", "Other families"]),
}


@pytest.fixture(autouse=True)
def let_faults_through(monkeypatch):
    monkeypatch.setenv("PARASCEN_DEBUG", "1")


def opened(page, workspace=None, **address):
    app = AppTest.from_file(str(SITE / "app.py"), default_timeout=60)
    app.query_params.update({key: str(value) for key, value in address.items()})
    if workspace:
        app.session_state["_work"] = Work(workspace)
    app.switch_page(f"pages/{page}.py").run()
    assert not app.exception
    return app


def figures(app):
    return [json.loads(chart.proto.spec) for chart in app.get("plotly_chart")]


def words(app):
    return " ".join(element.value for element in (*app.markdown, *app.caption))


@pytest.mark.parametrize("own", ["true", "false"])
@pytest.mark.parametrize(("page", "view"), [(page, view) for page, (_, views) in VIEWS.items() for view in views])
def test_every_view_draws_with_titled_axes(page, view, own):
    app = opened(page, own=own, epsilon="25%", **{VIEWS[page][0]: view})
    assert app.session_state[VIEWS[page][0]] == view
    assert figures(app)
    assert all(figure["layout"][axis]["title"]["text"] for figure in figures(app) for axis in ("xaxis", "yaxis"))


@pytest.mark.parametrize("family", [name for name, each in FAMILIES.items() if why_not_drawn(each)])
def test_a_family_with_no_ball_to_draw_says_why_and_shows_a_relative(family):
    for app in opened("uncertainty_ball", family=family), opened("mixtures", family=family, mix_view="Other families"):
        assert "has no ball to draw" in app.info[0].value
        assert figures(app)


@pytest.mark.parametrize("family", ["auto", *(name for name, each in FAMILIES.items() if not why_not_drawn(each))])
def test_every_other_family_has_a_ball_and_mixtures_even_from_two_rows(family):
    assert len(figures(opened("uncertainty_ball", family=family, rows=2, cols=2))) == 2
    assert len(figures(opened("uncertainty_ball", family=family, rows=2, ball_view="Repeat the sampling"))) == 2
    assert opened("mixtures", family=family, one_n=2, mix_view="Other families").table


@pytest.mark.parametrize("view", VIEWS["mixtures"][1][:4])
@pytest.mark.parametrize(("rows", "parameters"), [(2, 200), (1_000_000, 1)])
def test_mixtures_at_the_ends_of_the_sliders(view, rows, parameters):
    assert figures(opened("mixtures", mix_view=view, mix_n=rows, mix_params=parameters, mix_bound="Neyman-Pearson"))


def test_the_ball_says_whether_it_is_a_slice():
    assert "whole ball" in words(opened("uncertainty_ball"))
    assert "**slice**, with 7 other parameters" in words(opened("uncertainty_ball", cols=3))


def test_repeats_show_the_shortfall():
    app = opened("uncertainty_ball", ball_view="Repeat the sampling", rows=60, cols=10, ball="Ellipsoid")
    assert float(app.metric[1].value.rstrip("%")) == pytest.approx(12, abs=3)


def test_bounds_give_the_papers_count_or_say_that_none_suffices():
    assert "2,394" in opened("bounding_functions").table[0].value.to_numpy()
    app = opened("bounding_functions", bound_phi="Burg")
    assert "No δ is small enough" in app.warning[0].value
    assert "none suffice" in app.table[0].value.to_numpy()


def test_one_click_sets_up_table_1():
    app = opened("mixtures", epsilon="10%", mix_view="Tuning", own="true", mix_bound="Neyman-Pearson")
    next(button for button in app.button if "Table 1" in button.label).click().run()
    cells = set(app.table[0].value.to_numpy().ravel())
    assert {"83,649", ":gray[83,649]", "37.9161", ":gray[37.9161]"} <= cells


def test_one_click_sends_a_generator_to_solve():
    app = opened("mixtures", mix_bound="Neyman-Pearson")
    next(button for button in app.button if "Sphere" in button.label).click().run()
    settings = app.session_state["_work"].workspace.settings
    assert (settings.method, settings.generator, settings.bound) == ("extended-so", "sphere", "neyman-pearson")
    assert app.title[0].value == "Solve"
    assert not app.exception
    assert not app.error


def upload(name):
    values = np.random.default_rng(0).normal(0, 1, 25)
    data = "\n".join([name, *(f"{value:.3f}" for value in values)]).encode()
    question = ps.Capacity(columns=(name,))
    return replace(example("bakery"), data=data, covariance=None, question=question)


def test_an_upload_is_used_at_once_and_its_names_stay_plain():
    app = opened("uncertainty_ball", upload("<b>cost</b>"))
    assert "25 rows" in words(app)
    assert figures(app)[0]["layout"]["xaxis"]["title"]["text"] == "Mean of &lt;b&gt;cost&lt;/b&gt;"


def test_a_family_that_cannot_apply_says_why():
    assert "must be above zero" in opened("uncertainty_ball", upload("cost"), family="gamma").error[0].value


def test_numbers_at_the_extremes():
    assert [number(value) for value in (6.5766e-5, 285_601, -0.449, 2e30)] == [
        "6.58 × 10⁻⁵",
        "285,601",
        "−0.449",
        "2 × 10³⁰",
    ]


def switched(app, page):
    assert not app.switch_page(f"pages/{page}.py").run().exception and not app.error
    return app


def axes(app):
    return [figure["layout"][axis]["range"] for figure in figures(app) for axis in ("xaxis", "yaxis")]


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize(
    "address", [{"mixture": "Sphere, μ₂"}, {"family": "gamma", "n": 5}, {"family": "student-t"}], ids=str
)
def test_each_step_has_one_picture_and_leads_to_a_page_with_its_settings(step, address):
    app = opened("how_it_works", step=step, **address)
    assert len(figures(app)) == 1 and app.metric and not app.error
    app.button(key="_deeper").click().run()
    assert not app.exception and not app.error and app.title[0].value != "How it works"
    assert f"{address.get('n', 30)} rows" in words(app)


def test_the_pages_share_a_setting_and_so_agree():
    app = opened("how_it_works", step=STEPS[3], n=60)
    count = app.metric[0].value
    app.button(key="_deeper").click().run()
    assert app.table[0].value["Scenarios, SO"][0] == count
    switched(app, "mixtures").selectbox(key="mix_ball").set_value("Ellipsoid").run()
    wider = app.table[0].value["Scenarios, SO"][0]
    assert switched(app, "bounding_functions").table[0].value["Scenarios, N"][1] == wider != count
    for page in ("bounding_functions", "uncertainty_ball", "trials"):
        assert "ellipsoid, by Chi-square · 60 rows" in words(switched(app, page))


@pytest.mark.parametrize("name", ["cafe", "bakery", "funds", "pumps"])
def test_with_the_users_table_the_counts_are_solves_own(name):
    workspace = example(name)
    workspace = replace(workspace, data=workspace.data + b"\n", settings=Settings(family="auto", method="extended-so"))
    solved = Work(workspace).result(workspace)
    app = opened("uncertainty_ball", workspace)
    assert switched(app, "bounding_functions").table[0].value["Scenarios, N"][1] == f"{solved.scenarios:,}"
    assert f"family {solved.family}" in words(app)
    assert switched(app, "mixtures").table[0].value["Scenarios, SO"][0] == f"{solved.scenarios:,}"


@pytest.mark.parametrize(
    ("page", "address", "key"),
    [
        ("uncertainty_ball", {}, "rows"),
        ("uncertainty_ball", {"own": "true"}, "_own_rows"),
        ("uncertainty_ball", {"ball_view": "Repeat the sampling"}, "rows"),
        ("bounding_functions", {}, "n"),
        ("bounding_functions", {"bound_view": "Scenarios and rows"}, "n"),
        *(("how_it_works", {"step": step}, "n") for step in STEPS),
    ],
)
def test_the_axes_stay_put_while_a_slider_moves(page, address, key):
    app = opened(page, **address)
    before, drawn = axes(app), figures(app)
    app.select_slider(key=key).set_value(200).run().select_slider(key="alpha").set_value(0.2).run()
    assert axes(app) == before and figures(app) != drawn


@pytest.mark.parametrize("rows", [3, 4, 6, 30])
@pytest.mark.parametrize("phi", ["Hellinger", "Kullback-Leibler"])
def test_the_truth_is_drawn_inside_just_when_the_ball_is_said_to_hold_it(rows, phi):
    app = opened("uncertainty_ball", family="gamma", rows=rows, phi=phi)
    traces = {trace["name"]: trace for trace in figures(app)[0]["data"]}
    ball, truth = (
        [decoded(traces[name][axis]) for axis in "xyz" if axis in traces[name]] for name in ("Divergence ball", "Truth")
    )
    excess = interpolate.interpn(ball[1::-1], ball[2], np.ravel(truth[::-1]), bounds_error=False, fill_value=1)
    assert (excess[0] < 0) == ("**does**" in words(app))


def decoded(array):
    shape = json.loads(f"[{array.get('shape', -1)}]")
    return np.frombuffer(base64.b64decode(array["bdata"]), array["dtype"]).reshape(shape)


def test_mixtures_meet_their_histograms_and_old_results_are_marked():
    app = opened("trials", methods="extended-so", trials=4, trial_rows=10, trial_variables=2, student_t=5)
    app.multiselect(key="mixtures").set_value(["Point, μ₁", "Sphere, μ₂"]).run()
    next(button for button in app.button if button.label == "Run").click().run()
    assert app.session_state["_jobs"]["trials"].run.done.wait(60) and not app.run().warning
    sizes = [
        ps.size(10, 2, 2, family="gaussian-known-covariance", beta=0.01, generator=each) for each in ("point", "sphere")
    ]
    assert app.table[0].value.loc["Scenarios, N"].tolist() == [f"{each.scenarios:,}" for each in sizes]
    assert all(
        number(size.d_data) in note["text"]
        for size, note in zip(sizes, figures(app)[0]["layout"]["annotations"], strict=True)
    )
    app.selectbox(key="_study").set_value("exponential").run()
    present, ran = (each.value for each in app.caption if "family" in each.value)
    assert "earlier settings" in app.warning[-1].value and "fat-tailed" in ran and "fat-tailed" not in present
