"""Target, held and order; the rule; and a price shock with the hedge in place."""

import numpy as np
import pytest
from scipy.stats import norm

from engine import solve
from engine.analysis.hedge import crush_spreads, effort_of
from engine.analysis.risk import quantile_of
from engine.reports.comparison import ALL_CASH, THROUGH_SHOCK, compare
from engine.reports.plan.hedge import cover_choices, hedge_table, open_positions, spreads_table
from engine.scenario import edit, scale_prices
from engine.whatif.levers import LeverMove, prices_key
from engine.whatif.sweep import points_of
from tests.analysis.plans import BOOKED, CASH, plan_of, released

RUNNING = edit(CASH, {"plant.minimum_processing": 3, "plant.storage_capacity": 0, "outputs[0].storage_capacity": 0})
SHORT_OIL = {"book.futures": [{"commodity": "Oil", "contract": "Far", "quantity": -8}]}


def rows_of(scenario):
    return {(row.commodity, row.contract): row for row in solve(scenario, accuracy="quick").hedge}


def test_futures_change_no_advice_and_no_target():
    without, held = (solve(each, accuracy="quick") for each in (CASH, edit(CASH, SHORT_OIL)))
    assert held.today == without.today and held.profit == without.profit
    assert [row.target for row in held.hedge] == [row.target for row in without.hedge]
    assert [(row.held, row.order) for row in held.hedge if row.held] == [(-8, without.hedge[-1].target + 8)]
    assert held.risk["hedged"].deviation == pytest.approx(without.risk["hedged"].deviation)
    assert held.risk["as_booked"].deviation < without.risk["as_booked"].deviation
    assert "Hulls" not in {row.commodity for row in held.hedge}


@pytest.mark.parametrize("rule", [None, {"cover": [0.5]}], ids=["complete", "half"])
def test_fixing_a_purchases_price_moves_the_target_by_its_quantity(rule):
    deal = {"quantity": 3, "first_period": 5, "basis": 2, "contract": "Far"}
    open_, fixed = (
        rows_of(edit(CASH, {"hedging": rule, "book.purchases": [each]}))
        for each in (deal, deal | {"futures_price": 100})
    )
    moves = {key: fixed[key].target - row.target for key, row in open_.items()}
    assert moves == pytest.approx(dict.fromkeys(moves, 0) | {("Beans", "Far"): -3}, abs=1e-5)


def test_only_the_order_is_a_trade_in_whole_lots_and_outside_the_band():
    # Twelve of oil are still to be sold on Far, in lots of two. Eight are sold already.
    plant = edit(RUNNING, SHORT_OIL | {"outputs[0].basis_deviation": 0, "outputs[0].basis_half_life": None})
    for band, trade, lots in ((0, "Sell", 2), (2, "None", 0)):
        row = hedge_table(plan_of(edit(plant, {"hedging.band": band}))).iloc[-1]
        assert row[["Target (lots)", "Held (lots)", "Order (lots)"]].tolist() == [-6, -4, -lots]
        assert (row["Trade"], row["Lots"]) == (trade, lots)


def test_spreads_take_whole_packages_either_way_and_leave_the_rest():
    orders = {(0, 0): 25, (1, 0): -30, (2, 0): -20, (0, 1): -10, (1, 1): 11, (2, 1): 9, (0, 2): 10, (1, 2): 11}
    spreads, left = crush_spreads(orders, {1: 1.1, 2: 11 / 12}, [dict.fromkeys(range(3), month) for month in range(3)])
    assert [(each.count, list(each.lots.values())) for each in spreads] == [(2, [10, -11, -9]), (1, [-10, 11, 9])]
    assert left == {(0, 0): 5, (1, 0): -8, (2, 0): -2, (0, 2): 10, (1, 2): 11}


def test_the_spreads_and_single_legs_add_up_to_the_orders():
    plan, placed = plan_of(edit(released(), {"horizon.periods": 14})), {}
    table = spreads_table(plan)
    assert table["Lots each time"][0] == "Buy 10 Soybeans Jan 2027, Sell 11 Meal Jan 2027, Sell 9 Oil Jan 2027"
    for _, times, legs in table.itertuples(index=False):
        for side, lots, name in (leg.split(" ", 2) for leg in legs.split(", ")):
            placed[name] = placed.get(name, 0) + times * int(lots.replace(",", "")) * (1 if side == "Buy" else -1)
    rows = hedge_table(plan)[["Commodity", "Contract", "Order (lots)"]].itertuples(index=False)
    assert placed == {f"{name} {contract}": lots for name, contract, lots in rows if lots}


def test_more_cover_costs_more_and_leaves_less_risk():
    plan = plan_of(edit(RUNNING, {"hedging.cost_per_lot": 0.5}))
    none, *_, full = cover_choices(plan).values()
    assert none.lots.mean == none.cost.mean == none.bad_calls.mean == 0
    assert full == effort_of(plan.solver, plan.rule) and full.spread.mean < none.spread.mean
    # Each lot is opened today and closed once.
    today = sum(abs(each.order) / (1, 2)[each.commodity] for each in open_positions(plan))
    assert full.lots.mean >= 2 * today > 0 and full.cost.mean == pytest.approx(0.5 * full.lots.mean)
    assert solve(plan.scenario, accuracy="quick").risk["hedged"].deviation == full.spread.mean


def test_a_quantiles_standard_error_is_its_closed_form():
    found = quantile_of(np.random.default_rng(0).standard_normal(200_000), 0.95)
    assert found.mean == pytest.approx(norm.ppf(0.95), abs=4 * found.stderr)
    # The density is a difference over ±2.5% of probability, which runs 7% flat here.
    assert found.stderr == pytest.approx(np.sqrt(0.05 * 0.95 / 200_000) / norm.pdf(norm.ppf(0.95)), rel=0.12)


@pytest.mark.parametrize(("cover", "lost_hedged"), [(1, 0), (0.5, 12), (0, 24)])
def test_a_crash_meets_the_book_and_the_hedge_that_were_there_before_it(cover, lost_hedged):
    # Thirty of oil are to be sold, six of them today, and its price falls by 6. The book is short eight.
    plain = {"outputs[0].basis_deviation": 0, "outputs[0].basis_half_life": None, "hedging.cover": [cover]}
    base = edit(RUNNING, SHORT_OIL | plain)
    changes = compare(plan_of(base), plan_of(scale_prices(base, 1, 0.9))).changes
    lost = {ALL_CASH: 30} if ALL_CASH in changes else {}
    lost |= {f"{THROUGH_SHOCK}, as booked": 30 - 8, f"{THROUGH_SHOCK}, hedged": lost_hedged}
    for label, units in lost.items():
        found = changes[label].difference
        assert found.mean == pytest.approx(-6 * units, abs=4 * found.stderr + 1e-3), label


def test_a_change_that_moves_no_price_has_no_shock_and_a_sweep_holds_the_futures():
    other = compare(plan_of(BOOKED), plan_of(edit(BOOKED, {"plant.processing_cost": 11})))
    assert not any(THROUGH_SHOCK in label for label in other.changes)
    moves = [(LeverMove(prices_key(1), 0.9, scaled=True),), (LeverMove("plant.processing_cost", 11),)]
    assert [point.futures_gain for point in points_of(BOOKED, moves, "quick", 0)] == pytest.approx([8 * 6, 0])


@pytest.mark.parametrize("rule", [None, {"cover": [1]}], ids=["complete", "rule"])
def test_a_roll_made_a_week_early_is_not_undone(rule):
    plant = edit(RUNNING, {"outputs[0].contracts[0].delivery_period": 3, "hedging": rule})
    near, far = (round(rows_of(plant)["Oil", name].target / 2) * 2 for name in ("Near", "Far"))
    assert near < -2

    def trades(held):
        table = hedge_table(plan_of(edit(plant, {"book.futures": [SHORT_OIL["book.futures"][0] | {"quantity": held}]})))
        return list(table[table["Commodity"] == "Oil"]["Order"])

    assert trades(far + near) == [0, 0]
    assert trades(far - 2) == [near + 2, 0]
    assert trades(far) == [near, 0]
