"""The What-if and Study pages, and the report."""

import base64
import html
import re

import pytest

from engine import solve
from engine.scenario import edit, load_example, parse_scenario, scale_prices
from pages.shell import solvers
from pages.widgets.report import report_html
from tests.pages.apps import checked, enter, open_example, open_page, press, scenario_of
from tests.pages.test_week_page import moved as moved_a_week
from tests.whatif.plants import NAMES, awkward_plant, plan_of, reference, short_plant


class Tab:
    """One tab of What-if. Outside a browser, the tab must be chosen again for each run."""

    def __init__(self, name, scenario, seed):
        self.name = name
        self.app = open_page("what_if", scenario, accuracy="quick", seed=seed, **{"what-if-tab": name})

    def do(self, action, *arguments):
        self.app.session_state["what-if-tab"] = self.name
        action(self.app, *arguments)
        return self

    @property
    def table(self):
        return self.app.dataframe[0].value


def test_the_first_shock_pins_the_base_and_a_refresh_keeps_it():
    app = press(open_page("what_if", short_plant(), accuracy="quick"), "Oil +5%")
    assert scenario_of(app) == scale_prices(short_plant(), 2, 1.05)
    press(app, "Shut for 2 weeks")
    again = open_page("what_if", query=dict(app.query_params))
    assert again.dataframe[0].value["Input"].str[:3].tolist() == ["Pro", "Oil", "Oil", "Oil"]
    assert {each.label: each.value for each in again.metric}["Process today"] == "0 bu"
    assert scenario_of(press(again, "Back to base")) == short_plant()
    assert not again.metric


def test_today_says_that_it_shows_a_what_if_until_the_shock_is_dropped():
    shocked = press(open_page("what_if", short_plant(), accuracy="quick"), "Storage")
    today = open_page("today", query=dict(shocked.query_params))
    assert any("base case in: Storage capacity" in notice.value for notice in today.info)
    assert not any("what-if" in notice.value for notice in press(today, "Back to base").info)


def test_a_shock_that_cannot_apply_says_why_and_changes_nothing():
    app = press(open_page("what_if", reference("study-10")), "Storage")
    assert "Storage has no limit" in app.error[0].value
    assert scenario_of(app) == reference("study-10") and "No base case" in app.main.markdown[0].value


@pytest.mark.parametrize("button", ["Pin", "Storage"])
@pytest.mark.parametrize("to", ["week", "plant"])
def test_another_week_or_plant_is_no_what_if_unless_a_shock_goes_along(to, button):
    pinned = press(open_page("what_if", short_plant(), accuracy="quick"), button)
    moved = open_page("week", query=dict(pinned.query_params), accuracy="quick")
    moved = moved_a_week(moved) if to == "week" else open_example(moved, "canola")
    still_pinned = (to, button) == ("week", "Storage")
    today = open_page("today", query=dict(moved.query_params))
    assert scenario_of(today) != scenario_of(pinned)
    assert any("This is a what-if" in notice.value for notice in today.info) == still_pinned


def test_a_base_in_another_currency_is_explained():
    app = press(open_page("what_if", short_plant(), accuracy="quick"), "Pin")
    app.session_state["workspace"].replace(edit(load_example("canola"), {"horizon.periods": 3}))
    assert "cannot be compared" in checked(app.run()).error[0].value


def test_a_sweep_skips_an_invalid_point_and_spares_the_solve_cache():
    tab = Tab("Sweep", short_plant(), seed=1).do(enter, "Input", "input.holding_cost")
    tab.do(enter, "From", -1).do(enter, "To", 3).do(enter, "Points", 3)
    kept = set(solvers._solvers)
    tab.do(press, "Run the sweep")
    assert set(solvers._solvers) == kept
    assert "zero or more" in tab.app.warning[0].value and "zero or more" in tab.table["Note"][0]
    at_3 = solve(edit(short_plant(), {"input.holding_cost": 3}), seed=1, accuracy="quick")
    assert tab.table["Optimized ($)"][2] == pytest.approx(at_3.profit.mean)
    tab.do(enter, "Count the opening", True)
    assert tab.table["Upper bound ($)"][2] == pytest.approx(at_3.bounds["certified"].mean)


def test_a_sweeps_figures_go_when_any_other_input_changes():
    tab = Tab("Sweep", reference("study-10"), seed=2).do(enter, "Points", 2).do(press, "Run the sweep")
    assert len(tab.table) == 2
    assert len(tab.do(enter, "Points", 3).table) == 2
    assert "2 of 3 points are done." in [caption.value for caption in tab.app.caption]
    tab.app.session_state["workspace"].apply(lambda scenario: edit(scenario, {"input.price": 900}))
    assert not tab.do(lambda app: checked(app.run())).app.dataframe


def test_a_sweep_adds_money_to_a_basis_schedule():
    tab = Tab("Sweep", short_plant(), seed=1).do(enter, "Input", "input.basis").do(enter, "Points", 2)
    table = tab.do(press, "Run the sweep").table
    assert table["Soybeans basis (change in ¢/bu)"].tolist() == [-20, 20]
    dearer = edit(short_plant(), {"input.basis": [basis + 20 for basis in short_plant().input.basis]})
    assert table["Optimized ($)"][1] == pytest.approx(solve(dearer, seed=1, accuracy="quick").profit.mean)


def test_the_grid_falls_with_cost_and_rises_with_the_outputs_price():
    tab = Tab("Two inputs", reference("study-10"), seed=3)
    for points in (widget for widget in tab.app.number_input if widget.label == "Points"):
        points.set_value(2)
    cheap_low, cheap_high, dear_low, dear_high = tab.do(press, "Run the grid").table["Expected profit"]
    assert dear_low < cheap_low < dear_high < cheap_high


def test_the_tornado_moves_each_input_both_ways():
    table = Tab("What matters most", reference("study-10"), seed=4).do(press, "Find what matters").table
    changes = table.set_index(["Input", "Moved by (%)"])["Change in expected profit"]
    assert table[table["Input"] == "Composite basis"]["Move"].tolist() == [
        "down 10 per unit",
        "up 10 per unit",
    ]
    assert changes["Processing cost", -5] > 0 > changes["Processing cost", 5]
    assert changes["Composite prices, all months", -5] < 0 < changes["Composite prices, all months", 5]


def test_the_study_runs_by_itself_and_shows_each_table():
    app = open_page("study", accuracy="quick")
    assert {"Where we differ", "Why the published bound is no guarantee"} < {each.value for each in app.subheader}
    table = enter(app, "Table", 2).table[0].value
    assert table["Source"].tolist() == ["Paper", "Ours"] * 6
    assert table["Heuristic"].iloc[-2] == "1,556.54"


def test_the_report_escapes_names_and_its_inputs_reproduce_its_figures():
    body = report_html(plan_of(awkward_plant(), seed=5)).partition("<body>")[2]
    for name in NAMES.values():
        assert name in html.unescape(body) and name not in body
    scenario = parse_scenario(html.unescape(re.search(r"<pre>(.*?)</pre>", body, re.DOTALL)[1]))
    assert scenario == parse_scenario(base64.b64decode(re.search(r'base64,([^"]*)">Save', body)[1]))
    settings = dict(re.findall(r"<tr><td>(Seed|Accuracy)</td><td>(\w+)", body))
    again = solve(scenario, seed=int(settings["Seed"]), accuracy=settings["Accuracy"])
    assert f">{again.profit.mean:,.0f}<" in body
