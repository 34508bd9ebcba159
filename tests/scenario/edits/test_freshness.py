"""Old prices, expired contracts, and seasons that come round again."""

from datetime import date

import numpy as np
import pytest

from engine.quotes.calendar import last_day, last_trading_day
from engine.scenario import (
    ScenarioError,
    board_crush,
    build_scenario,
    confirmed,
    correlation_matrix,
    delivery_period,
    dump_scenario,
    edit,
    load_scenario,
    next_week,
    parse_scenario,
    plain,
    scale_prices,
    scale_schedule,
    scenario_warnings,
    to_problem,
    with_contracts,
    with_horizon,
    with_input_model,
    with_prices_confirmed,
    with_start_date,
    with_units,
)
from tests.scenario.cases import EXPECTED, HERE, PAPER, SOY, released

CANOLA, CORN = released("canola"), released("corn-ethanol")


def moved(scenario, periods=1):
    return next_week(scenario, scenario.input.inventory, [0] * len(scenario.outputs), periods).scenario


def saved(scenario):
    return parse_scenario(dump_scenario(scenario))


def stale(scenario):
    return "".join(warning.message for warning in scenario_warnings(scenario) if warning.key.endswith(".quoted"))


def test_a_move_leaves_every_price_stale_through_saving_shocks_and_changes_of_unit():
    message = (
        "Enter new prices for Soybeans, Meal, Oil. They were quoted on 21 Dec 2026, and the plan starts on 28 Dec 2026."
    )
    later = moved(SOY)
    assert not stale(SOY) and not stale(with_horizon(SOY, 70)) and not stale(with_prices_confirmed(later))
    for scenario in (saved(later), scale_prices(later, 0, 1.1), with_units(later, 0, price_unit="$/bu")):
        assert stale(scenario) == message
    for model in ("spot", "expected"):
        assert stale(with_input_model(with_input_model(later, model), "curve")) == message
    assert "1 week ago" in stale(with_start_date(later, None))
    assert "on 21 Dec 2026" in stale(moved(later))
    assert stale(with_start_date(SOY, date(2026, 12, 23)))
    assert not stale(with_start_date(later, date(2026, 12, 21)))


def test_an_edit_or_a_confirmation_dates_that_price_alone():
    later = moved(SOY)
    first, *rest = later.input.contracts
    message = f"Soybeans ({', '.join(contract.name for contract in rest)}), Meal, Oil."
    assert message in stale(saved(edit(later, {"input.contracts[0].price": 1060})))
    assert message in stale(with_contracts(later, 0, [plain(first) | {"price": 1060}, *rest]))
    assert message in stale(with_contracts(later, 0, [confirmed(first), *rest]))
    assert stale(with_contracts(later, 0, [plain(first) | {"price": 1060}, *rest], dated=True)) == stale(later)
    assert stale(edit(later, {"input.contracts[].volatility": 0.3, "input.basis": -9})) == stale(later)


def test_an_undated_plan_and_a_spot_price_grow_stale_too():
    later = saved(moved(PAPER, 2))
    assert stale(later) == "Enter new prices for Soybeans, Composite. They were quoted 2 weeks ago."
    assert "for Composite." in stale(edit(later, {"input.price": 910}))
    later = moved(EXPECTED)
    forecast = later.input.expected_prices
    assert stale(edit(later, {"input.expected_prices": [*forecast[:-1], 1000]})) == stale(later)
    assert later.input.name not in stale(edit(later, {"input.expected_prices": [1000, *forecast[1:]]}))


@pytest.mark.parametrize("periods", [52, 40, 6])
def test_after_52_moves_the_seasons_are_where_they_were(periods):
    start = edit(SOY, {"plant.processing_capacity[0]": 500_000, "plant.minimum_processing": 0, "input.inventory": 0})
    scenario = with_horizon(start, periods)
    for week in range(52):
        scenario = moved(scenario) if week % 13 else saved(moved(scenario))
    assert scenario.horizon.periods == periods
    year = with_horizon(scenario, 52)
    assert year.plant.processing_capacity == start.plant.processing_capacity
    assert year.plant.procurement_capacity == start.plant.procurement_capacity
    assert year.input.basis == start.input.basis


def test_the_rest_of_the_year_follows_a_change_of_unit_or_size_and_goes_with_its_schedule():
    later, key = moved(edit(SOY, {"plant.processing_capacity[0]": 500_000})), "plant.processing_capacity"
    assert moved(later).plant.processing_capacity[-1] == 500_000
    assert moved(with_units(later, 0, unit="lb")).plant.processing_capacity[-1] == 500_000 * 60
    assert moved(scale_schedule(later, key, 2)).plant.processing_capacity[-1] == 1_000_000
    assert moved(edit(edit(later, {key: 600_000}), {f"{key}[3]": 0})).plant.processing_capacity[-1] == 600_000


@pytest.mark.parametrize(
    ("commodity", "month", "commit_by", "expiry"),
    [
        ("crude_oil", "2020-05", "2020-04-21", "2020-04-21"),  # the 25th was a Saturday
        ("crude_oil", "2024-01", "2023-12-19", "2023-12-19"),  # the 25th was Christmas
        ("crude_oil", "2024-04", "2024-03-20", "2024-03-20"),
        ("crude_oil", "2027-01", "2026-12-21", "2026-12-21"),
        ("gasoline", "2024-04", "2024-03-28", "2024-03-28"),  # Good Friday ended the month
        ("diesel", "2027-01", "2026-12-31", "2026-12-31"),
        ("ethanol", "2027-01", "2026-12-31", "2027-01-29"),
        ("soybeans", "2024-11", "2024-10-31", "2024-11-14"),
        ("corn", "2025-12", "2025-11-28", "2025-12-12"),
        ("canola", "2025-11", "2025-10-31", "2025-11-14"),
        ("rapeseed", "2027-02", "2027-01-29", "2027-01-29"),
        (None, "2027-03", "2027-02-26", "2027-03-12"),
    ],
)
def test_each_commodity_keeps_its_exchanges_days(commodity, month, commit_by, expiry):
    assert (str(last_day(month, commodity)), str(last_trading_day(month, commodity))) == (commit_by, expiry)


def refinery(start, periods=6, matrix=None):
    def curve(*prices):
        return [{"month": f"2027-0{n}", "price": price, "volatility": 0.3} for n, price in enumerate(prices, 1)]

    barrels = {"unit": "bbl", "price_unit": "$/bbl"}
    return build_scenario(
        {
            "horizon": {"periods": periods, "periods_per_year": 52, "start_date": start},
            "plant": {"procurement_capacity": 5, "processing_capacity": 3, "processing_cost": 5},
            "input": {"name": "Crude", "commodity": "crude_oil", **barrels, "contracts": curve(70, 71, 72)},
            "outputs": [
                {"name": "Diesel", "commodity": "diesel", **barrels, "yield": 1, "contracts": curve(90, 92, 94)}
            ],
            "correlation": {"matrix": matrix} if matrix else {"commodities": [[1, 0.9], [0.9, 1]]},
        }
    )


def test_an_expired_contract_opens_with_a_warning_and_is_not_traded():
    full = correlation_matrix(edit(refinery("2026-12-21"), {"correlation.maturity_decay": 0.3}))
    scenario = refinery("2026-12-22", matrix=full.tolist())
    assert scenario_warnings(refinery("2026-12-21")) == ()
    assert [warning.message for warning in scenario_warnings(scenario)] == [
        "Crude Jan 2027 has expired: the last day to commit was 21 Dec 2026. The plan trades later months only."
    ]
    market = to_problem(scenario).market
    assert [(forward.price, forward.delivery_period) for forward in market.input] == [(71, 6), (72, 10)]
    assert delivery_period(scenario.horizon, scenario.input.contracts[0]) == 6
    assert np.array_equal(market.correlation, full[1:, 1:])
    assert saved(scenario) == scenario and scenario.input.expired[0].price == 70
    assert not moved(scenario).input.expired
    assert [c.name for c in moved(refinery("2026-12-21")).input.contracts] == ["Feb 2027", "Mar 2027"]


def test_a_file_that_counted_on_first_notice_for_crude_still_opens():
    scenario = refinery("2026-12-15", periods=12)
    assert [(c.name, c.price) for c in scenario.input.contracts[-2:]] == [("Mar 2027", 72), ("Apr 2027", 72)]
    assert "repeats the price" in scenario_warnings(scenario)[0].message


def test_a_file_whose_every_month_has_expired_is_refused():
    with pytest.raises(ScenarioError, match="before the plan starts"):
        refinery("2027-12-21")


def test_a_contract_kept_past_its_expiry_by_the_planners_date_is_warned_of():
    kept = edit(
        refinery("2026-12-21"), {"input.contracts[0].commit_date": "2026-12-30", "horizon.start_date": "2026-12-22"}
    )
    assert "expired on 21 Dec 2026" in scenario_warnings(kept)[0].message


def pairs(scenario):
    return " ".join(f"{row.name[:3]}/{row.input_contract[:3]}" for row in board_crush(scenario))


def test_the_board_pairs_months_as_the_trade_does():
    soybeans = "Jan/Jan Mar/Mar May/May Jul/Jul Aug/Aug Sep/Sep Oct/Nov Dec/Nov Jan/Jan"
    assert pairs(SOY) == soybeans
    assert (
        pairs(
            edit(
                with_start_date(SOY, None),
                {"input.contracts[].month": None, "input.commodity": None, "input.bushel_weight": 60},
            )
        )
        == soybeans
    )
    assert 100 * board_crush(SOY)[7].crush == pytest.approx(2.2 * 313.9 + 11 * 45.28 - 1074.25)
    assert pairs(with_start_date(SOY, date(2027, 11, 8))).startswith("Dec/Jan ")  # November has gone
    assert "Oct/Nov Dec/Nov" in pairs(with_horizon(CANOLA, 56))
    assert "Sep/Sep Oct/Dec Nov/Dec Dec/Dec Jan/Mar" in pairs(with_horizon(CORN, 56))
    assert pairs(refinery("2026-12-01")) == "Jan/Jan Feb/Feb Mar/Mar"


def test_the_frozen_files_keep_their_dates_and_the_rest_of_their_year():
    curve, spot = (load_scenario(HERE / "frozen" / f"{name}-format-1.toml") for name in ("moved-on", "old-spot"))
    assert "for Beans (Mar 2027), Products (May 2027)." in stale(curve)
    assert "for Beans. They were quoted on 28 Dec 2026" in stale(spot)
    assert (moved(curve, 2).plant.processing_capacity, moved(curve).input.basis) == ((0, 2), (2, 3, 7))
