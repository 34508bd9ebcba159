"""Bids by delivery month: the cash curve that they give, their passage through time, and pasting them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.base.errors import InputError
from engine.scenario import (
    ScenarioError,
    cash_curve,
    differences,
    dump_scenario,
    edit,
    expected_basis,
    is_bid_sheet,
    load_scenario,
    next_week,
    parse_bids,
    parse_scenario,
    scenario_warnings,
    to_problem,
    update_quotes,
    with_bids,
    with_contracts,
    with_forward_sale,
    with_input_model,
    with_prices_confirmed,
    with_start_date,
    with_units,
)
from tests.cli.running import printed_by
from tests.scenario.cases import HERE, SOY, refusal

SHEET = "Dec -21 F\nJan -20 H\nFeb-Mar -15 H"
BID = parse_bids(SHEET, SOY, 0).scenario


def read(text, scenario=SOY, commodity=0):
    bids = parse_bids(text, scenario, commodity).scenario.commodities[commodity].bids
    return [(bid.month, bid.basis, bid.contract) for bid in bids]


def test_bids_are_joined_from_today_to_mid_month():
    scenario = load_scenario(HERE / "frozen" / "bids-format-1.toml")
    assert to_problem(scenario).plant.input_basis == pytest.approx((-20, -13, -6, 1))  # 42 cents over 42 days
    assert to_problem(scenario).plant.products[0].period_basis == pytest.approx((5,) * 4)


def test_cash_meets_the_bids_and_does_not_jump_at_a_roll():
    futures, cash, _ = cash_curve(BID, 0)
    assert (cash[0], cash[8]) == pytest.approx((1052.25 - 21, 1066.5 - 15))  # today, and 15 February
    assert np.abs(np.diff(futures)).max() > 14
    rolls = np.flatnonzero(np.diff(futures))
    assert np.abs(np.diff(cash))[rolls].max() < 4.3  # the slope between the first two bids
    assert np.abs(np.diff(cash))[rolls[2:]].max() < 1.5
    assert np.add(futures, np.multiply(to_problem(BID).plant.input_basis, 100)) == pytest.approx(cash)


def test_beyond_the_bids_half_the_gap_to_the_usual_basis_goes_in_each_half_life():
    level = {"input.contracts[].price": 1000, "input.usual_basis": [10] * 12, "input.basis_half_life": 4 / 52}
    basis = expected_basis(parse_bids("Dec -30 F", edit(SOY, level), 0).scenario, 0)
    assert basis[:13:4] == pytest.approx((-30, -10, 0, 5))


def test_the_usual_season_is_reached_and_the_band_grows_to_the_deviation():
    changes = {"input.usual_basis": [0] * 10 + [-40, 0], "input.basis_half_life": 0.001, "input.basis_deviation": 25}
    scenario = edit(BID, changes)
    assert expected_basis(scenario, 0)[47] == pytest.approx(-40, abs=1e-3)  # 15 November
    deviation = cash_curve(edit(scenario, {"input.basis_half_life": 2 / 52}), 0).deviation
    assert (deviation[0], deviation[1], deviation[-1]) == pytest.approx((0, 25 * 0.5**0.5, 25))


def test_basis_is_added_to_the_bids_and_other_edits_keep_the_cash_curve():
    basis = np.array(to_problem(BID).plant.input_basis)
    assert to_problem(edit(BID, {"input.basis": 10})).plant.input_basis == pytest.approx(basis + 0.1)
    same = (with_start_date(BID, None), with_bids(BID, 0, []), with_input_model(BID, "expected"))
    for scenario in (*same, with_units(BID, 0, price_unit="$/bu"), parse_scenario(dump_scenario(BID))):
        assert to_problem(scenario).plant.input_basis == pytest.approx(basis)
    meal = parse_bids("Jan +4 H", SOY, 1).scenario
    assert with_forward_sale(meal, 0).outputs[0].basis == pytest.approx(expected_basis(meal, 1))


def test_a_move_dates_the_bids_drops_past_months_and_keeps_a_cash_price_whose_contract_expires():
    moved = next_week(parse_bids("Dec -21 F\nJan -5 F\nFeb -15 H", SOY, 0).scenario, 0, [0, 0], periods=2).scenario
    assert [(bid.month, bid.basis) for bid in moved.input.bids] == [("2027-01", -5 - 14.25), ("2027-02", -15)]

    def warned(scenario):
        return [warning.message for warning in scenario_warnings(scenario) if ".bids[" in warning.key]

    assert warned(with_prices_confirmed(moved)) == ["Enter new basis bids for Soybeans. They are from 21 Dec 2026."]
    assert "Soybeans (Jan 2027)." in warned(parse_bids("Feb -15 H", moved, 0).scenario)[0]
    assert not warned(with_prices_confirmed(moved, bids=True))
    assert len(next_week(moved, 0, [0, 0], periods=60).scenario.input.bids) == 1


def test_a_changed_bid_is_one_difference():
    (row,) = differences(BID, parse_bids("Jan -18 H", BID, 0).scenario)
    assert (row.label, row.before, row.after) == ("Soybeans Jan 2027 bid", "-20 ¢/bu", "-18 ¢/bu")


def test_bids_that_cannot_be_placed_are_refused():
    assert "not on the curve" in refusal(BID, {"input.bids[0].contract": "Jul 2030"}).reason
    assert "each month once" in refusal(BID, {"input.bids[0].month": "2027-01"}).reason
    assert "prompt sale" in refusal(SOY, {"outputs[1].bids": [{"month": "2027-01", "basis": 1}]}).reason


@pytest.mark.parametrize(
    "text",
    [
        "Jan −20 H",
        "January 2027\t-20\tZSH27",
        "Jan 27 -20H",
        "Jan-27 -20 vs Mar",
        "2027-01; -20; Mar 2027",
        "Jan,-20,H",
        "JAN: 20 under SH",
        "Jan (20) H7",
        "Jan -0.20 H",
        "Jan -0,20 H",
        "Jan -$.20 H",
        "\ufeffRiver terminal bids\r\n\r\nJan -20 H\r\n",
        "Delivery,Cash,Basis,Futures month,Change\nJan 27,10.465,-0.20,Mar 27,+2",
        "Month\tFutures\tBasis month\tBasis\nJan\t1066.5\tZSH27\t-20\n\t\t\t",
    ],
)
def test_a_bid_is_read_however_it_is_written(text):
    assert read(text) == [("2027-01", -20, "Mar 2027")]
    assert is_bid_sheet(text)


def test_ranges_spot_even_and_next_years_contracts():
    assert read("Spot even F\nOct/Nov 27 +5 X\nDec 27 0 F\nApr +3") == [
        ("2026-12", 0, "Jan 2027"),
        ("2027-04", 3, None),
        ("2027-10", 5, "Nov 2027"),
        ("2027-11", 5, "Nov 2027"),
        ("2027-12", 0, "Jan 2028"),
    ]
    assert [month for month, *_ in read("Dec-Feb 2027 -9 H")] == ["2026-12", "2027-01", "2027-02"]
    assert read("Jan -0.5 H", edit(SOY, {"outputs[1].sale": "prompt"}), 2)[0][1] == -0.5  # half a cent, on oil


def test_what_is_assumed_or_left_out_is_said():
    notes = " ".join(parse_bids("Bids\nNov 26 -0.30 F\nJan -0.20", SOY, 0).notes)
    for words in ('"Bids"', "read as dollars", "Nov 2026, which has passed", "nearest contract", "take the place"):
        assert words in notes


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Jan 20 H", "not clear"),
        ("Jan -20 H +3", "not clear"),
        ("Jan -20 H\nJan -25 H", "Line 2: Jan 2027 has a bid already"),
        ("Jan -20 ZCH27", "is corn"),
        ("Jan -20 G", "Feb 2027 is not on the curve"),
        ("Harvest -20 X", "not a delivery month"),
        ("Jan -$0.20 H\nFeb -15¢ H", "dollars and others in cents"),
        ("", "No bids"),
    ],
)
def test_a_sheet_that_is_not_clear_is_refused(text, words):
    with pytest.raises(ScenarioError, match=words):
        read(text)


@pytest.mark.parametrize(
    "text", ["Mar 2027\t1066.50", "Month\tFutures\tBasis\nJan 27\t303.1\t12", "ZSH27 1066.5 -3.25"]
)
def test_a_futures_curve_is_no_bid_sheet(text):
    assert not is_bid_sheet(text)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.lists(st.sampled_from([*'-+$(,.\t\n/"\0 ', " ", "Jan", "H", "20", "9999", "under", "Basis", "Delivery"])))
def test_any_text_gives_bids_or_a_message(words):
    try:
        assert read("".join(words))
    except ScenarioError as error:
        assert error.reason


def test_a_bid_keeps_its_cash_price_when_its_contract_is_removed():
    first, _, *later = BID.input.contracts
    changed = with_contracts(BID, 0, [first, *later])
    assert changed.input.bids[1].contract == "May 2027"
    assert cash_curve(changed, 0).cash[:12] == pytest.approx(cash_curve(BID, 0).cash[:12])


def test_the_update_command_takes_a_bid_sheet_beside_a_curve(tmp_path, capsys):
    for name, text in {"plant.toml": dump_scenario(SOY), "bids.txt": SHEET, "curve.txt": "ZSH27\t1070"}.items():
        (tmp_path / name).write_text(text, "utf-8")
    files = [str(tmp_path / name) for name in ("plant.toml", "bids.txt", "curve.txt")]
    printed = printed_by(capsys, "update", *files, "--commodity", "Soybeans", "--save", files[0])
    saved = load_scenario(files[0]).input
    assert (saved.bids, saved.contracts[1].price) == (BID.input.bids, 1070)
    assert "Soybeans Jan 2027 bid: was none, now -20 ¢/bu" in printed.out
    with pytest.raises(InputError, match="--commodity"):
        update_quotes(SOY, SHEET)


def test_a_curves_basis_column_is_not_added_to_bids():
    update = update_quotes(parse_bids("Jan +4 H", SOY, 1).scenario, "Contract\tPrice\tBasis\nMar 2027\t305\t9", 1)
    assert update.scenario.outputs[0].contracts[1].basis == 0 and "not used" in update.warnings[0]
