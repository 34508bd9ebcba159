import multiprocessing
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from engine.analysis.hedge import positions_of
from engine.base.errors import InputError, StoppedError
from engine.history.backtest import Backtest, Terms
from engine.history.backtest.days import Day
from engine.history.calibration import Settings
from engine.history.simulated import simulated_history
from engine.reports.history import backtest as report
from engine.scenario import edit, first_notice, load_example, to_problem
from engine.solving.solver import POLICIES, Solver
from tests.history.markets import series_from
from tests.scenario.cases import SOY

# Constant terms, so that the books can be redone by hand; odd, so that no two can be mistaken for each other.
PLANT = edit(
    SOY,
    {
        "plant.procurement_capacity": 1_300_000,
        "plant.processing_capacity": 810_000,
        "input.basis": -7,
        "outputs.Meal.contracts[].basis": -3,
        "outputs.Oil.contracts[].basis": 0.2,
    },
)
TERMS = Terms(start=date(2025, 4, 9), end=date(2025, 7, 2), season_weeks=6, cost_per_lot=13)
LOTS = {"Soybeans": 5000, "Meal": 100, "Oil": 60_000}
DOLLARS = {"Soybeans": 0.01, "Meal": 1, "Oil": 0.01}


@pytest.fixture(scope="module")
def prices():
    return simulated_history().prices.replace({"series": {"Soybean meal": "Meal", "Soybean oil": "Oil"}})


@pytest.fixture(scope="module")
def results(prices):
    return Backtest(PLANT, series_from(prices), TERMS).run()


def price_on(prices, day, name, month=None):
    """In dollars, of the contract named like "Jul 2025", or else of the first that is not past first notice."""
    rows = prices[(prices["date"] == pd.Timestamp(day)) & (prices["series"] == name)].set_index("contract")["price"]
    key = pd.Period(month, "M").strftime("%Y-%m") if month else min(m for m in rows.index if first_notice(m) >= day)
    return rows[key] * DOLLARS[name]


def season_profit(prices, decisions, futures):
    """Unhedged and hedged, from the exported quantities and the price file alone."""
    beta, days = 1.055 ** (-1 / 52), list(decisions["Date"])
    beans, oil = 1_200_000, 6_600_000
    plant = hedge = 0.0
    for week, (_, row) in enumerate(decisions.iterrows()):
        day, bought, crushed = row["Date"], row["Buy (bu)"], row["Process (bu)"]
        cash = price_on(prices, day, "Soybeans") - 0.07
        stock_value = beans * cash + oil * (price_on(prices, day, "Oil") + 0.002)
        if day == days[-1]:
            plant += beta**week * stock_value
            break
        beans += bought - crushed
        oil += 11 * crushed - row["Oil committed (lb)"]
        assert -1e-3 <= beans <= 2_400_000.001 and oil >= -1e-3
        assert bought <= 1_300_000.001 and 399_999.999 <= crushed <= 810_000.001
        flow = crushed * (0.022 * (price_on(prices, day, "Meal") - 3) - 0.62) - 0.01 * beans - 0.00015 * oil
        flow -= bought * cash + 0.03 * np.clip(bought - 900_000, 0, 300_000) + 0.08 * max(bought - 1_200_000, 0)
        if month := row["Oil contract"]:
            wait = (first_notice(pd.Period(month, "M").strftime("%Y-%m")) - day).days // 7 + 1
            earned = beta**wait * (price_on(prices, day, "Oil", month) + 0.002) - 0.00015 * (1 - beta**wait) / (
                1 - beta
            )
            flow += row["Oil committed (lb)"] * earned
        plant += beta**week * (flow - stock_value * (week == 0))
    for (name, month), trades in futures.groupby(["Commodity", "Contract"]):
        lots = trades.set_index("Date")["Lots traded"].reindex(days, fill_value=0)
        assert lots.sum() == 0
        for week, held in enumerate(lots.cumsum()):
            hedge -= beta**week * 13 * abs(lots.iloc[week])
            if held:
                assert days[week + 1] <= first_notice(pd.Period(month, "M").strftime("%Y-%m"))
                move = price_on(prices, days[week + 1], name, month) - price_on(prices, days[week], name, month)
                hedge += beta ** (week + 1) * held * LOTS[name] * move
    return plant, plant + hedge


def test_the_books_balance_against_a_calculation_from_the_price_file(prices, results):
    tables, recent = report.tables(results), prices[prices["date"].between("2025-04-01", "2025-07-31")]
    futures = tables["Futures"].groupby(["Season", "Policy"])
    seasons = tables["Seasons"].set_index(["Season", "Policy"])
    assert len(seasons) == 2 * len(POLICIES)
    for key, decisions in tables["Decisions"].groupby(["Season", "Policy"]):
        booked = seasons.loc[key, ["Realised unhedged ($)", "Realised hedged ($)"]]
        assert list(booked) == pytest.approx(season_profit(recent, decisions, futures.get_group(key)), abs=0.01)
        flows = decisions["Plant cash flow ($)"] + decisions["Futures gain ($)"] - decisions["Futures cost ($)"]
        assert flows @ decisions["Discount factor"] == pytest.approx(booked.iloc[1], abs=0.01)


def test_where_prices_stand_still_each_policy_makes_what_it_predicted(prices):
    still = prices.assign(price=prices.groupby(["series", "contract"])["price"].transform("last"))
    terms = replace(TERMS, start=date(2026, 6, 10), end=date(2026, 8, 19), season_weeks=10)
    seasons = Backtest(PLANT, series_from(still), terms).run().before_costs("hedged")
    assert (seasons["hedged"] < seasons["unhedged"]).all()
    assert list(seasons["unhedged"]) == pytest.approx(list(seasons["predicted"]), rel=1e-4)
    assert list(seasons["realised"]) == pytest.approx(list(seasons["unhedged"]))


def test_the_hedge_brings_a_season_in_close_to_its_prediction(results):
    seasons = results.by_season
    misses = {hedge: (seasons[hedge] - seasons["predicted"]).abs().mean() for hedge in ("hedged", "unhedged")}
    assert misses["hedged"] < misses["unhedged"] / 5


def test_a_run_that_is_stopped_keeps_what_is_done_and_goes_on_to_the_same_end(prices, results):
    run = Backtest(PLANT, series_from(prices), replace(TERMS, policies=("full_commitment",)))
    assert report.tables(run.results()) == {}
    for _ in range(9):
        run.step()
    stopped = run.results()
    assert (run.progress, run.finished, stopped.season_count) == (9 / 14, False, 1)
    assert stopped.cumulative("hedged").index[-1] == date(2025, 5, 28)
    assert run.run().entries == results.entries[:: len(POLICIES)]


def test_a_gap_in_the_prices_stops_the_run_and_names_the_day(prices):
    gap = prices[(prices["series"] != "Oil") | ~prices["date"].between("2025-04-17", "2025-05-10")]
    run = Backtest(PLANT, series_from(gap), replace(TERMS, policies=("full_commitment",)))
    with pytest.raises(InputError, match=r"cannot get past 23 Apr 2025\. Oil has no usable price"):
        run.run()
    assert len(run.results().entries) == 2


def test_front_month_series_are_refused(prices):
    front = prices.drop_duplicates(["date", "series"]).assign(contract="")
    with pytest.raises(InputError, match="would book its roll jumps as profit"):
        Backtest(PLANT, series_from(front), TERMS)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": date(2026, 12, 1), "end": None}, "No season of 6 weeks fits"),
        ({"start": date(2001, 1, 1)}, "some must come before the start"),
        ({"cost_per_lot": float("nan")}, "cost of a lot"),
        ({"policies": ("best",)}, "Choose one or more policies"),
        ({"season_weeks": 0}, "A season is 0 weeks"),
        ({"calibration": Settings(end=date(2026, 1, 1))}, "moves its calibration window itself"),
    ],
)
def test_terms_that_cannot_be_run_are_refused(prices, changes, message):
    with pytest.raises(InputError, match=message):
        Backtest(PLANT, series_from(prices), replace(TERMS, **changes))


def test_a_season_that_outruns_the_quotes_is_hedged_in_quoted_contracts_and_says_so(prices):
    near = prices[prices["contract"] <= (prices["date"] + pd.Timedelta(days=62)).dt.strftime("%Y-%m")]
    run = Backtest(PLANT, series_from(near), replace(TERMS, season_weeks=12, policies=("full_commitment",)))
    run.step()
    assert {trade.month for trade in run.results().entries[0].trades} == {"2025-05"}
    assert "ran past the furthest contract" in list(report.notes(run))[-1]


def first_futures(plant, prices, **options):
    """What the backtest holds after its first day, and what the dashboard advises for the same plan."""
    terms = replace(TERMS, policies=("optimized",))
    run = Backtest(plant, series_from(prices), terms, **options)
    run.step()
    plan = Day.of(plant, terms.calibration, run.past, run.seasons[0], 0).plan([c.inventory for c in plant.commodities])
    advised = {
        (each.commodity, plan.commodities[each.commodity].contracts[each.contract].month): each.hedge.mean
        for each in positions_of(Solver(to_problem(plan), "quick"))
        if each.hedge.mean
    }
    return {(trade.commodity, trade.month): trade.held for trade in run.results().entries[0].trades}, advised


def test_a_spot_input_is_hedged_as_the_dashboard_hedges_it(prices):
    held, advised = first_futures(load_example("paper-2010"), prices, chosen={"Composite": "2.2*meal+11*oil"})
    assert held and held == pytest.approx(advised)


def test_an_output_without_futures_is_not_hedged_in_its_own_contracts(prices):
    plant = edit(PLANT, {"outputs.Meal.commodity": "distillers_grains"})
    held, advised = first_futures(plant, prices, chosen={"Meal": "Meal"})
    assert {commodity for commodity, _ in held} == {0, 2}
    for future, quantity in held.items():
        assert abs(quantity - advised[future]) <= (5000, 100, 60_000)[future[0]] / 2


@pytest.mark.slow
@pytest.mark.two_processes
def test_seasons_in_separate_processes_give_the_same_results_and_the_same_refusal(prices, results):
    gap = prices[(prices["series"] != "Oil") | ~prices["date"].between("2025-07-10", "2025-08-10")]
    run = Backtest(PLANT, series_from(gap), replace(TERMS, end=date(2025, 10, 1)))
    with pytest.raises(InputError, match="cannot get past 16 Jul 2025"):
        run.run(processes=2)
    entries = run.results().entries
    assert entries[: len(results.entries)] == results.entries and entries[-1].day == date(2025, 7, 9)


def test_the_scenarios_hedging_rule_sets_the_cover_the_band_and_the_cost(prices):
    def trades(**hedging):
        plant = edit(PLANT, {f"hedging.{key}": value for key, value in hedging.items()})
        terms = replace(TERMS, end=date(2025, 5, 21), cost_per_lot=None, policies=("full_commitment",))
        tables = report.tables(Backtest(plant, series_from(prices), terms).run())
        return tables["Futures"], tables["Decisions"]["Futures cost ($)"].sum()

    (whole, cost), (half, _), (banded, _) = trades(cost_per_lot=7), trades(cover=[0.5]), trades(band=200)
    assert cost == 7 * whole["Lots traded"].abs().sum()
    first = [
        log[(log["Date"] == TERMS.start) & (log["Commodity"] == "Meal")]["Lots held"].sum() for log in (whole, half)
    ]
    assert first[1] == pytest.approx(first[0] / 2, abs=2) and first[0] < -500
    # A position that is closed for good is traded whatever its size.
    small = [log[log["Lots held"] != 0]["Lots traded"].abs().between(1, 200).any() for log in (whole, banded)]
    assert small == [True, False]


@pytest.mark.slow
@pytest.mark.two_processes
def test_a_run_in_processes_stops_with_whole_seasons_and_goes_on_to_the_same_end(prices, results):
    def stop(done, doing):
        if done:
            raise StoppedError

    run = Backtest(PLANT, series_from(prices), replace(TERMS, policies=("full_commitment",)))
    with pytest.raises(StoppedError):
        run.run(stop, processes=2)
    assert run.progress == 0.5 and not multiprocessing.active_children()
    assert run.run().entries == results.entries[:: len(POLICIES)]
