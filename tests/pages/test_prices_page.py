import datetime

import numpy as np
import pandas as pd
import pytest

from engine.base.errors import InputError
from engine.scenario import correlation_matrix, edit, examples, input_model, load_example, with_start_date
from pages.sections.prices.contract_table import contract_frame, with_contract_frame
from pages.widgets.grid_changes import UNTOUCHED, edited_frame, mirrored
from tests.pages.apps import enter, open_page, press, scenario_of
from tests.scenario.cases import PAPER, SOY


def after(scenario, commodity, **changes):
    """The scenario after the grid has reported these changes."""
    frame = edited_frame(contract_frame(scenario, commodity), {**UNTOUCHED, **changes})
    return with_contract_frame(scenario, frame, commodity)


@pytest.mark.parametrize("key", [example.key for example in examples()])
def test_looking_at_every_tab_changes_nothing(key):
    scenario = load_example(key)
    for tab in (scenario.input.name, scenario.commodities[scenario.correlated[-1]].name, "Board crush", "Correlation"):
        app = open_page("prices", scenario, **{"prices-tab": tab})
        assert app.get("plotly_chart")
        assert scenario_of(app.run()) == scenario
        assert not app.error
        assert not app.warning


def test_the_board_crush_is_the_trade_formula():
    table = open_page("prices", SOY, **{"prices-tab": "Board crush"}).dataframe[0].value
    assert table["Board crush (¢/bu)"][0] == pytest.approx(100 * (0.022 * 301.4 + 0.11 * 45.1 - 10.5225))


def test_the_input_switches_between_its_price_models():
    app = open_page("prices", SOY)
    for model in ("expected", "spot", "curve"):
        assert input_model(scenario_of(enter(app, "Priced by", model))) == model
        assert not app.error


def test_a_spot_volatility_is_typed_in_percent_and_a_fraction_is_questioned():
    app = enter(open_page("prices", PAPER), "Soybeans spot volatility", 30)
    assert scenario_of(app).input.volatility == 0.3
    assert "type 25" in enter(app, "Soybeans spot volatility", 0.25).warning[0].value


def test_a_paste_is_shown_first_and_applied_on_request():
    app = enter(open_page("prices", SOY), "Contracts and prices", "ZSF27\t1060.5\nMar 2027\t1070'4")
    assert scenario_of(app) == SOY
    assert list(app.dataframe[1].value["Change"][:3]) == [8.25, 4, 0]
    contracts = scenario_of(press(app, "Use these prices")).input.contracts
    assert [contract.price for contract in contracts[:3]] == [1060.5, 1070.5, 1079]
    assert enter(app, "Contracts and prices", "Mar 2027\t10x0").error


def test_a_price_100_times_off_is_warned_of():
    app = open_page("prices", edit(SOY, {"outputs.Oil.contracts[].price": 0.45}))
    assert "100 times too low" in app.warning[0].value


@pytest.mark.parametrize("scenario", [SOY, PAPER, with_start_date(PAPER, datetime.date(2010, 6, 1))])
def test_an_untouched_table_gives_the_same_scenario(scenario):
    assert after(scenario, 1) == scenario


def test_a_new_month_takes_its_place_and_the_exchange_date():
    added = after(SOY, 2, added_rows=[{"Contract": "Feb 2027", "Price (¢/lb)": 45.3}])
    row = contract_frame(added, 2).iloc[1]
    assert list(row) == ["Feb 2027", pd.Timestamp("2027-01-29"), 45.3, 23, 0]


def test_a_commitment_date_is_edited_and_emptied_back_to_the_calendar():
    early = after(SOY, 2, edited_rows={1: {"Commit by": "2027-02-10"}})
    assert early.outputs[1].contracts[1].commit_date == datetime.date(2027, 2, 10)
    assert after(early, 2, edited_rows={1: {"Commit by": None}}) == SOY


def test_another_month_moves_a_contract_and_a_plain_name_does_not():
    assert after(SOY, 1, edited_rows={1: {"Contract": "Apr 2027"}}).outputs[0].contracts[1].month == "2027-04"
    assert after(SOY, 1, edited_rows={1: {"Contract": "Spring"}}).outputs[0].contracts[1].month == "2027-03"


def test_the_matrix_follows_a_deleted_contract():
    kept = np.ix_([0, 1, 3, 4], [0, 1, 3, 4])
    np.testing.assert_allclose(correlation_matrix(after(PAPER, 1, deleted_rows=[1])), correlation_matrix(PAPER)[kept])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"edited_rows": {2: {"Volatility (%)": 400}}}, "Row 3: Give a percentage from 0 to 300"),
        ({"edited_rows": {0: {"Price (¢/lb)": None}}}, "Row 1: .* a price"),
        ({"added_rows": [{"Contract": "Spring", "Price (¢/lb)": 45}]}, "not a month"),
        ({"added_rows": [{"Contract": "Mar 2027", "Price (¢/lb)": 45}]}, "listed twice"),
        ({"deleted_rows": list(range(9))}, "at least one contract"),
    ],
)
def test_a_bad_table_is_refused_in_plain_words(changes, message):
    with pytest.raises(InputError, match=message):
        after(SOY, 2, **changes)


def test_an_entry_on_either_side_of_the_diagonal_is_mirrored():
    before = pd.DataFrame({"": ["a", "b"], "a": [1.0, 0.5], "b": [0.5, 1.0]})
    for cells in ({0: {"b": 0.2}}, {1: {"a": 0.2}}):
        typed = edited_frame(before, {**UNTOUCHED, "edited_rows": cells})
        assert mirrored(before, typed).iloc[:, 1:].to_numpy().tolist() == [[1, 0.2], [0.2, 1]]
