"""Entering bids, basis risk, tanks and by-products."""

import pytest

from engine.base.errors import InputError
from engine.scenario import next_week
from pages.sections.prices.basis import bid_frame, with_bid_frame
from pages.widgets.grid_changes import UNTOUCHED, edited_frame
from tests.pages.apps import enter, open_page, press, scenario_of
from tests.pages.test_plant_page import Tab
from tests.scenario.cases import SOY


def typed(scenario, **changes):
    return with_bid_frame(scenario, edited_frame(bid_frame(scenario, 0), {**UNTOUCHED, **changes}), 0)


def test_bids_are_typed_as_on_a_sheet_and_an_edit_dates_that_bid_alone():
    bidding = typed(SOY, added_rows=[{"Delivery": "jan-feb", "Basis (¢/bu)": -20, "Against": "H"}])
    assert bid_frame(bidding, 0).to_numpy().tolist()[1] == ["Feb 2027", -20, "Mar 2027", 1046.5]
    later = typed(next_week(bidding, 0, [0, 0]).scenario, edited_rows={0: {"Basis (¢/bu)": -18}})
    assert [bid.quoted for bid in later.input.bids] == [None, SOY.horizon.start_date]
    with pytest.raises(InputError, match=r"Row 1: .* not a delivery month"):
        typed(bidding, edited_rows={0: {"Delivery": "Soon"}})


def test_a_pasted_sheet_is_shown_first_and_basis_risk_starts_from_the_measured_values():
    app = enter(open_page("prices", SOY), "Paste a bid sheet", "Jan −20 H")
    assert scenario_of(app) == SOY
    assert scenario_of(press(app, "Use these bids")).input.bids[0].basis == -20
    beans = scenario_of(press(app, "Add basis risk")).input
    assert (beans.basis_deviation, beans.basis_half_life) == (24, 0.2)
    assert scenario_of(press(app, "Take basis as certain")).input.basis_half_life is None


def test_an_output_gets_a_tank_and_changes_how_it_is_sold():
    tab = Tab("Outputs")
    tab.enter("Sale of Oil", "prompt")
    assert tab.enter("Oil tank", 38e6).outputs[1].storage_capacity == 38e6
    assert "38,000,000 lb, or 30 days at full capacity" in [caption.value for caption in tab.app.caption]
    assert tab.enter("Sale of Oil", "flat").outputs[1].price == pytest.approx(45.35)
    oil = tab.enter("Sale of Oil", "forward").outputs[1]
    assert (oil.sale, oil.storage_capacity, oil.price, oil.contracts[0].price) == ("forward", 0, None, 45.35)
    tab.enter("Name of the new output", "Hulls")
    tab.enter("Its flat price", 6)
    assert tab.press("Add it").outputs[2].contracts == ()


def test_resale_is_allowed_and_stopped():
    tab = Tab("Costs")
    assert tab.enter("Resale discount", 12).plant.resale_discount == 12
    assert tab.press("Allow no resale").plant.resale_discount is None
