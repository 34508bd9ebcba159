"""Today, Results and Policy."""

import json
import re

import pytest
from streamlit.testing.v1 import AppTest

from engine.analysis import profit
from engine.base.errors import StoppedError
from engine.reports.plan.policy_map import region_map
from engine.scenario import edit, examples, load_example, save_scenario
from engine.solving.solver import Solver
from pages.sections.policy.surface_charts import regions
from pages.shell import solvers, solving
from pages.shell.launch import work_out_opening_advice
from pages.widgets.fields import readable
from pages.widgets.text import md
from tests.analysis.plans import BOOKED, MOVING, STILL, TANK, plan_of
from tests.pages.apps import checked, enter, open_page, press, scenario_of

HOSTILE = "=1+1 **bold** <b>tag</b> $x$ :red[a]"
SCENARIOS = {example.key: load_example(example.key) for example in examples()} | {
    "two periods": edit(MOVING, {"horizon.periods": 2}),
    "no buying": edit(MOVING, {"plant.procurement_capacity": 0}),
    "no processing": edit(MOVING, {"plant.processing_capacity": 0, "plant.storage_capacity": 0}),
    "no volatility": STILL,
    "still tank": TANK,
    "booked": BOOKED,
    "one price still": edit(MOVING, {"input.volatility": 0, "outputs[0].sale": "prompt"}),
    "correlation one": edit(MOVING, {"correlation.matrix": [[1] * 3] * 3}),
    "hostile names": edit(
        MOVING, {"input.name": HOSTILE, "outputs[0].name": HOSTILE, "outputs[0].contracts[].name": HOSTILE}
    ),
}
TABS = {
    "today": ("Hedge", "Offer sheet", "Bids and margin", "When to commit", "Board crush", "Value", "Schedule"),
    "results": ("Policies", "Profit distribution", "Price paths", "Stock and decisions", "Intrinsic plan"),
}
each_scenario = pytest.mark.parametrize("scenario", SCENARIOS.values(), ids=SCENARIOS)


def quickly(page, scenario, **session_state):
    return open_page(page, scenario, accuracy="quick", **session_state)


def assert_names_stay_text(app):
    for element in (*app.markdown, *app.caption, *app.subheader, *app.info):
        assert "**bold**" not in element.value
    for chart in app.get("plotly_chart"):
        assert "<b>tag" not in json.dumps(json.loads(chart.proto.spec))


@each_scenario
@pytest.mark.parametrize("page", TABS)
def test_every_tab_draws(page, scenario):
    app = quickly(page, scenario)
    for name in TABS[page]:
        if name == "When to commit" and any(output.storage_capacity for output in scenario.outputs):
            name = "When to sell"
        app.session_state[f"{page}-tab"] = name
        assert not checked(app.run()).error
        assert next(tab for tab in app.tabs if tab.label == name).children
        assert_names_stay_text(app)


@each_scenario
def test_every_surface_draws_or_says_why_not(scenario):
    app = quickly("policy", scenario)
    assert app.get("plotly_chart") and not app.error
    measures = ("buy", "commit", "input_worth", "input_edge", "output_worth", "commit_gain")
    policies = ("heuristic", "full_commitment", "rolling_intrinsic", "optimized", "heuristic", "optimized")
    for measure, policy, view in zip(measures, policies, ("3-D", "Heat map") * 3, strict=True):
        app.session_state["policy-policy"], app.session_state["policy-view"] = policy, view
        app.session_state["policy-carry"] = view == "Heat map"
        enter(app, "Show", measure)
        assert app.get("plotly_chart") or app.info
        assert_names_stay_text(app)


def test_the_ticket_and_the_headline_show_the_figures_worked_out_on_paper():
    shown = {metric.label: metric.value for metric in quickly("today", STILL).metric}
    assert list(shown.values())[:4] == ["9 units", "3 units", "0 units", "171"]
    assert f"**Buy** {md(HOSTILE)}" in [metric.label for metric in quickly("today", SCENARIOS["hostile names"]).metric]


def test_the_hedging_rule_is_set_and_removed_beside_its_chart():
    app = press(enter(quickly("today", edit(BOOKED, {"hedging": None})), "Choose how far", True), "Set a hedging rule")
    assert "look like fractions" in enter(app, "Share hedged", "1, 0.5").error[0].value
    assert scenario_of(enter(app, "Share hedged", "100%, 50, 0")).hedging.cover == (1, 0.5, 0)
    assert app.dataframe[-1].value["Covered"].iloc[-1] == "Everything"
    assert scenario_of(press(app, "Remove the rule")).hedging is None


def test_results_lead_with_the_money_left_on_the_table():
    # The optimum is 171, and full commitment earns 3 × (18 + 16 + 16).
    app = quickly("results", STILL)
    bars = json.loads(app.get("plotly_chart")[0].proto.spec)["data"]
    assert (bars[0]["y"], bars[0]["x"]) == (["Full commitment"], [pytest.approx(21)])
    assert "No plan can expect more than 171" in app.main.markdown[0].value


def test_a_stock_beyond_the_plan_is_said_to_be_cut():
    app = enter(
        enter(quickly("policy", edit(MOVING, {"plant.storage_capacity": 4})), "Show", "buy"), "Beans in stock", 9.0
    )
    assert "so this is for 4 units" in app.info[0].value


def test_capacity_can_be_valued_at_uncertain_prices():
    app = quickly("today", MOVING, **{"today-tab": "Value"})
    app.session_state["today-tab"] = "Value"
    enter(app, "Value it at uncertain prices", True)
    assert app.dataframe[-1].value["Added (units)"].tolist() == [1, 1]


def test_renaming_and_switching_pages_solve_nothing_again(monkeypatch):
    scenario = edit(MOVING, {"plant.processing_cost": 11.5})
    quickly("today", scenario)
    monkeypatch.setattr("engine.solving.solver.Optimized.__init__", lambda *_: 1 / 0)
    monkeypatch.setattr(Solver, "_score", lambda *_: 1 / 0)
    for page in ("today", "results", "policy"):
        assert not quickly(page, edit(scenario, {"name": "Other", "outputs[0].name": "Renamed"})).error


@pytest.mark.parametrize(("budget", "kept"), [(10**9, solvers.MOST_KEPT), (5 * 8192, 5), (0, solvers.FEWEST_KEPT)])
def test_only_a_few_solves_are_kept(monkeypatch, budget, kept):
    monkeypatch.setattr(solvers, "_SIZE_BUDGET", budget)

    def edit_many_times():
        import gc
        import weakref

        import streamlit as st

        from engine.scenario import edit
        from pages.shell import solving
        from tests.analysis.plans import STILL

        scenarios = [edit(STILL, {"horizon.periods": 2, "plant.processing_cost": cost}) for cost in range(20)]
        solvers = [weakref.ref(solving.advised(scenario).solver) for scenario in scenarios]
        gc.collect()
        st.session_state["alive"] = sum(solver() is not None for solver in solvers)

    assert AppTest.from_function(edit_many_times, default_timeout=180).run().session_state["alive"] == kept


def test_the_ticket_is_on_screen_before_the_comparison_starts(monkeypatch):
    def stop(*_):
        raise StoppedError

    monkeypatch.setattr(solving, "scored", stop)
    assert [metric.value for metric in quickly("today", STILL).metric] == ["9 units", "3 units", "0 units"]


def test_a_wide_gap_offers_the_precise_setting(monkeypatch):
    assert not quickly("today", MOVING).warning
    monkeypatch.setattr(profit, "WIDEST_TRUSTED_GAP", -1)
    monkeypatch.setattr(profit, "_NEGLIGIBLE", -1)
    app = quickly("today", MOVING)
    assert "treat the advice as rough" in app.warning[0].value
    assert press(app, "Solve at the precise setting").session_state["accuracy"] == "precise"


def test_today_tells_an_example_from_the_planners_own_plant():
    app = open_page("today", load_example("canola"), accuracy="quick")
    assert "made up" in app.main.caption[0].value
    own = edit(load_example("canola"), {"horizon.periods": 3})
    app.session_state["workspace"].replace(own)
    assert "Edited from an example" in app.run().main.caption[0].value
    assert "example" not in open_page("today", own, accuracy="quick").main.caption[0].value


def test_the_head_start_leaves_the_opening_page_no_advice_to_work_out(monkeypatch, tmp_path):
    save_scenario(edit(MOVING, {"plant.processing_cost": 11.25}), tmp_path / "plant.toml")
    monkeypatch.setenv("CRUSHPLAN_SCENARIO", str(tmp_path / "plant.toml"))
    work_out_opening_advice()
    monkeypatch.setattr("engine.solving.solver.Optimized.__init__", lambda *_: 1 / 0)
    assert open_page("today").metric


def test_standard_errors_stand_apart_from_risk_but_within_reach():
    app = quickly("results", MOVING, **{"results-tab": "Profit distribution"})
    (table,) = app.dataframe
    assert list(table.value.columns) == ["Plan", "Spread", "Chance of loss (%)", "5% CVaR"]
    deviation = json.loads(table.proto.columns)["Spread"]
    assert deviation["label"] == "Standard deviation" and deviation["help"].count(";") == len(table.value) - 1


def test_the_hedged_figure_says_when_basis_risk_is_left_out():
    captions = [each.value for each in quickly("today", MOVING).caption if "One standard deviation" in each.value]
    assert ["the main risk is left out" in each for each in captions] == [False, True]


def test_every_region_is_named_inside_the_map_or_in_its_legend():
    plane = region_map(plan_of(MOVING), "optimized", 2)
    figure = regions(plane)
    inside = {re.sub("</?b>", "", each.text).replace("<br>", " "): each for each in figure.layout.annotations}
    assert len(inside) > 1 and set(plane.names.ravel()) <= {*inside, *(trace.name for trace in figure.data)}
    for name, at in inside.items():
        assert plane.names[plane.grid.stocks == at.y, plane.margins == at.x].tolist() == [name]


@pytest.mark.parametrize(
    ("value", "shown"),
    [(1104.8625, 1104.8625), (0.1 + 0.2, 0.3), (2 / 3, 0.666667), (21772.43376, 21772.4), (123456789.4, 123456789)],
)
def test_a_field_shows_what_was_typed_and_rounds_what_was_worked_out(value, shown):
    assert readable(value) == shown


@pytest.mark.parametrize(("delivery", "named"), [(3, True), (5, False)])
def test_the_hedge_names_futures_that_are_due_to_roll(delivery, named):
    plant = edit(BOOKED, {"outputs[0].contracts[0].delivery_period": delivery, "book.futures[0].contract": "Near"})
    assert any("Near futures are due to roll" in each.value for each in quickly("today", plant).markdown) == named
