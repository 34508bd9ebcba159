import datetime
from pathlib import Path

import pytest

from engine.scenario import edit, examples, load_scenario, to_problem
from tests.pages.apps import enter, open_page, press, scenario_of
from tests.scenario.cases import PAPER, SOY

TABS = ("Capacity", "Stocks", "Costs", "Outputs", "Horizon", "Names and units")
FILES = [example.path for example in examples()] + [Path(__file__).parents[1] / "reference" / "plant-52-spot.toml"]


class Tab:
    """AppTest forgets the open tab between runs, so it is set again before each."""

    def __init__(self, name, scenario=SOY):
        self.name, self.app = name, open_page("plant", scenario, **{"plant-tab": name})

    def enter(self, label, value):
        self.app.session_state["plant-tab"] = self.name
        return scenario_of(enter(self.app, label, value))

    def press(self, label):
        self.app.session_state["plant-tab"] = self.name
        return scenario_of(press(self.app, label))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_looking_at_every_tab_changes_nothing_and_every_input_has_help(path):
    for tab in TABS:
        app = open_page("plant", load_scenario(path), **{"plant-tab": tab})
        assert all(widget.help for widget in (*app.number_input, *app.selectbox, *app.text_input, *app.toggle))
        assert scenario_of(app.run()) == load_scenario(path)
        assert not app.error


def test_a_new_usual_capacity_keeps_the_outage_and_the_half_week():
    capacity = Tab("Capacity").enter("Processing capacity", 600_000).plant.processing_capacity
    assert capacity[34:38] == (600_000, 0, 300_000, 600_000)


def test_the_storage_limit_is_lifted_and_set_again():
    tab = Tab("Capacity")
    assert tab.press("Lift the storage limit").plant.storage_capacity is None
    assert tab.enter("Storage capacity", 3_000_000).plant.storage_capacity == 3_000_000


def test_shutting_the_plant_zeroes_just_those_weeks():
    tab = Tab("Capacity", PAPER)
    tab.enter("Shut from", "Week 3")
    tab.enter("Up to", "Week 4")
    assert tab.press("Shut for 2 weeks").plant.processing_capacity[:5] == (3, 3, 0, 0, 3)
    assert tab.press("Use the usual").plant.processing_capacity == 3


def test_the_interest_rate_and_the_discount_factor_follow_each_other():
    tab = Tab("Costs", edit(SOY, {"horizon.discount_factor": 0.999}))
    assert tab.app.number_input(key="horizon.annual_interest_rate").value == pytest.approx(5.3403)
    tab.enter("Discount factor", 1)
    assert tab.app.number_input(key="horizon.annual_interest_rate").value == 0
    tab.enter("Discount factor", 1e-9)
    assert tab.app.number_input(key="horizon.annual_interest_rate").value is None
    assert tab.enter("Interest rate", 10).horizon.beta == pytest.approx(1.1 ** (-1 / 52))
    assert not [box for box in tab.app.number_input if box.label.startswith("Discount factor")]


def test_an_output_is_added_and_removed():
    tab = Tab("Outputs")
    tab.enter("Name of the new output", "Hulls")
    assert [output.name for output in tab.press("Add it").outputs] == ["Meal", "Oil", "Hulls"]
    assert tab.enter("Hulls yield,", 4).outputs[2].yield_ == 4
    assert [output.name for output in tab.press("Remove").outputs] == ["Oil", "Hulls"]
    assert tab.app.number_input(key="outputs[0].yield").value == 11


def test_a_yield_in_another_unit_is_the_same_yield():
    assert Tab("Outputs").enter("Meal yield in", "%").outputs[0].yield_ == pytest.approx(100 * 44 / 60)


def test_a_unit_is_converted_or_only_renamed_as_asked():
    tab = Tab("Names and units")
    assert tab.enter("Soybeans priced in", "$/bu").input.contracts[0].price == pytest.approx(10.5225)
    tab.enter("Convert the numbers", False)
    assert tab.enter("Soybeans priced in", "cents/bu").input.contracts[0].price == pytest.approx(10.5225)
    assert "100 times too low" in tab.app.warning[0].value
    assert tab.enter("Oil counted in", "gal").outputs[1].price_unit == "cents/gal"


def test_units_are_stated_without_changing_a_number():
    tab = Tab("Names and units", PAPER)
    tab.enter("Soybeans priced in", "cents/bu")
    tab.enter("Composite priced in", "cents/bu")
    stated = tab.press("Use these units")
    assert (stated.input.price, to_problem(stated).market.input.price) == pytest.approx((904.6, 9.046))


def test_the_horizon_and_the_start_date_take_the_schedules_along():
    tab = Tab("Horizon")
    assert len(tab.enter("Horizon", 40).plant.processing_capacity) == 39
    assert tab.enter("Start date", datetime.date(2027, 1, 4)).plant.processing_capacity.index(0) == 33
    assert tab.enter("Horizon", 10_000).horizon.periods == 40
    assert "520" in tab.app.error[0].value


def test_another_currency_waits_for_a_rate_and_then_converts():
    tab = Tab("Names and units")
    assert tab.enter("Currency", "EUR") == SOY
    assert tab.enter("Exchange rate", 0.8) == SOY
    euros = tab.press("Convert to EUR")
    assert (euros.currency, euros.plant.processing_cost) == ("EUR", pytest.approx(0.8 * 62))
    tab.enter("Currency", "GBP")
    renamed = tab.press("The numbers are in GBP")
    assert (renamed.currency, renamed.plant) == ("GBP", euros.plant)
