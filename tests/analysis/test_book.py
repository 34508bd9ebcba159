"""The position, the split of profit, a deal's break-even, and a week's orders carried on."""

import numpy as np
import pytest

from engine import solve
from engine.analysis.offers import monthly_offers
from engine.analysis.position import profit_split
from engine.reports.book.deals import offers_table, todays_fills
from engine.reports.book.position import position_table, roll_sentence
from engine.scenario import book_row, edit, next_week, rolls_due, to_problem, with_fills, with_roll, with_row
from engine.solving.solver import Solver
from engine.whatif.deal import price_deal
from tests.analysis.plans import BOOKED, CASH, TANK, plan_of
from tests.scenario.book.plants import imported, lots_held

RUNNING = edit(CASH, {"plant.minimum_processing": 3, "plant.storage_capacity": 0, "outputs[0].storage_capacity": 0})


def quick(problem):
    return Solver(problem, "quick")


def test_the_position_is_as_worked_out_by_hand():
    sheet = (
        "Type,Commodity,Quantity,Delivery,Price,Futures price,Basis,Futures month\n"
        "Purchase,Soybeans,400000,Jan 2027,1045,,,\n"
        "Purchase,Soybeans,800000,Jan 2027,,1062,,H27\n"
        "Purchase,Soybeans,200000,Jan 2027,,,-15,H27\n"
        "Purchase,Soybeans,200000,Jan 2027,,,,\n"
        "Sale,Meal,9000,Feb-Mar 2027,,,4,K27\n"
        "Futures,Soybeans,-500000,,,,,H27"
    )
    table = position_table(imported(sheet).scenario).set_index(["Commodity", "Month"]).drop(columns="Unit")
    assert list(table) == ["Stock", "Bought", "Sold", "Futures", "Net flat price", "Basis position", "Covered (%)"]
    # January and February have four Mondays and March five, each with 800,000 bu or 17,600 tons of capacity.
    for key, row in {
        ("Soybeans", "Dec 2026"): [1.2e6, 0, 0, 0, 1.2e6, 1.2e6, 0],
        ("Soybeans", "Jan 2027"): [0, 1.6e6, 0, 0, 1.2e6, 6e5, 50],
        ("Soybeans", "Mar 2027"): [0, 0, 0, -5e5, -5e5, 0, 0],
        ("Soybeans", "Total"): [1.2e6, 1.6e6, 0, -5e5, 1.9e6, 1.8e6, 100 * 1.6 / 39.6],
        ("Meal", "Mar 2027"): [0, 0, -5000, 0, 0, -5000, 100 * 1000 / 17_600],
    }.items():
        assert table.loc[key].tolist() == pytest.approx(row), key


def test_what_is_planned_is_the_run_and_its_yields():
    table = position_table(RUNNING, plan_of(RUNNING))
    assert table[table["Month"] == "Total"]["Planned"].tolist() == pytest.approx([-15, 30, 7.5])


@pytest.mark.parametrize("weeks", [5, 2])
def test_the_margin_on_what_is_bought_and_sold_flat_is_locked_in(weeks):
    when = {"first_period": 1, "last_period": weeks}
    book = {"book.purchases": [{"quantity": 3 * weeks, "price": 99} | when]}
    book["book.sales"] = [{"output": "Oil", "quantity": 6 * weeks, "price": 62} | when]
    result = solve(edit(RUNNING, book), accuracy="quick")
    assert result.locked_in == pytest.approx(3 * weeks * (2 * 62 + 5 - 10 - 99))
    still_open = 3 * (5 - weeks) * (2 * 60 + 5 - 10 - 102)
    assert result.still_open.mean == pytest.approx(still_open, abs=4 * result.still_open.stderr + 1e-2)
    assert (result.risk["as_booked"].deviation < 1e-2) == (weeks == 5)
    assert {"Position", "Locked in", "Offer sheet", "Book"} <= result.tables().keys()


def test_one_leg_locks_in_no_margin_and_futures_on_both_lock_in_the_board():
    beans = {"commodity": "Beans", "contract": "Far", "quantity": 6}
    oil = {"commodity": "Oil", "contract": "Far", "quantity": -12}
    splits = [
        profit_split(plan_of(edit(RUNNING, {"book.futures": rows})).solver) for rows in ([], [beans], [beans, oil])
    ]
    assert [each.locked_in for each in splits] == pytest.approx([0, 0, 6 * 13])


def test_a_sale_that_must_be_bought_in_breaks_even_at_that_cost():
    # The plant makes 6 in the first week and has no stock, so 4 of 10 cost 2 more.
    plant = edit(RUNNING, {"outputs[0].buy_in_premium": 2})
    at = price_deal(plant, book_row(plant, 1, quantity=10, first_period=1), quick).break_even
    assert (at.flat_price.mean, at.basis.mean) == pytest.approx((60.8, 0.8), abs=1e-4)


@pytest.mark.parametrize("flat", [True, False], ids=["flat", "basis"])
@pytest.mark.parametrize(("commodity", "quantity"), [(0, 16), (1, 20)], ids=["purchase", "sale"])
def test_a_deal_booked_at_its_break_even_leaves_the_expected_profit_unchanged(commodity, quantity, flat):
    row = book_row(BOOKED, commodity, quantity=quantity, first_period=3, last_period=4, contract="Far")
    priced = price_deal(BOOKED, row, quick, flat=flat)
    at, before = priced.terms.mean, solve(BOOKED, accuracy="quick").profit
    assert abs(priced.break_even.basis.mean - priced.break_even.market_basis) > 0.1
    for price, gain in ((at, 0), (at + 1, quantity if commodity else -quantity)):
        after = solve(with_row(BOOKED, priced.at(price)), accuracy="quick").profit
        assert after.mean - before.mean == pytest.approx(gain, abs=1e-3)
        assert priced.gain_at(price).mean == pytest.approx(gain)


def test_selling_the_whole_run_flat_takes_out_the_last_of_the_risk():
    when = {"first_period": 1, "last_period": 5}
    plant = edit(RUNNING, {"book.purchases": [{"quantity": 15, "price": 99} | when]})
    shift = price_deal(plant, book_row(plant, 1, quantity=30, **when), quick).as_booked
    assert shift.before.mean > 10 and shift.after.mean == pytest.approx(0, abs=1e-2)


def test_the_offer_sheet_agrees_with_solving_again_or_says_that_it_may_not():
    tight = {"outputs[0].buy_in_premium": 3, "plant.procurement_premiums": [{"above": 2, "premium": 4}]}
    plant = edit(CASH, tight)
    shut = edit(plant, {"plant.processing_capacity": [3, 3, 3, 3, 0]})
    for scenario in (plant, shut):
        offers = monthly_offers(scenario, plan_of(scenario).solver)
        assert [each.cautious for each in offers] == [scenario is shut, scenario is shut, False]
        assert ("Note" in offers_table(plan_of(scenario))) == (scenario is shut)
        for offer in offers:
            deal, sheet = offer.deal, offer.break_even.flat_price
            when = {"first_period": deal.first_period, "last_period": deal.last_period}
            row = book_row(scenario, deal.commodity, quantity=deal.quantity, **when)
            solved = price_deal(scenario, row, quick).terms
            # The sheet's deal is finite, so the envelope theorem leaves a second-order error.
            near = 4 * np.hypot(sheet.stderr, solved.stderr) + 0.01
            spare = (sheet.mean - solved.mean) * (1 if deal.commodity else -1)
            assert -near < spare < (np.inf if offer.cautious else near)


@pytest.mark.parametrize("start", [BOOKED, edit(TANK, {"input.inventory": 2})], ids=["booked", "empty"])
def test_recording_the_orders_and_moving_a_week_on_conserves_every_quantity(start):
    def due(scenario):
        problem, found = to_problem(scenario), np.zeros(3)
        for deal in problem.deliveries:
            found[deal.commodity] += deal.quantity
        return found

    def held(scenario):
        found = np.zeros((2, 2))
        for each in to_problem(scenario).holdings:
            found[each.commodity, each.contract] += each.quantity
        return found

    plan, yields = plan_of(start), np.array([-1, 2, 0.5])
    fills, today = todays_fills(plan), plan.solver.today()
    recorded, orders = with_fills(start, fills), np.zeros((2, 2))
    for fill in (fill for fill in fills if fill.contract is not None):
        orders[fill.commodity, fill.contract] += fill.quantity
    assert due(recorded) - due(start) == pytest.approx([today.buy, *today.commit])
    assert orders.any() and held(recorded) == pytest.approx(held(start) + orders)

    # What was recorded is not advised again, and is worth what the advice was.
    again = plan_of(recorded)
    after = again.solver.today()
    assert [after.buy, *after.commit, after.process] == pytest.approx([0, 0, 0, today.process], abs=1e-4)
    assert not todays_fills(again)

    stocks = np.array([each.inventory for each in start.commodities])
    arriving = plan.solver.case.book.quantities[:, 0] + [today.buy, *today.commit]
    flows = np.array([1, -1, -1]) * arriving + [-today.resell, *today.bought_in]
    closing = (stocks + flows + yields * today.process).round(6)
    moved = next_week(recorded, closing[0], closing[1:].tolist()).scenario
    assert due(moved) == pytest.approx(due(recorded) - arriving) and held(moved) == pytest.approx(held(recorded))
    assert closing == pytest.approx([today.closing_stock, *today.closing_outputs], abs=1e-4)


def test_what_nears_first_notice_is_flagged_with_its_roll_and_keeps_its_worth():
    held = imported("Symbol,Lots\nZSF7,10\nZSH7,5").scenario
    deals = "Seller,Bushels,Delivery,Basis,Month\nA,5000,Jan 27,-15,F27\nB,5000,2026-12-22,-15,F27"
    scenario = imported(deals, held).scenario
    futures, deal = rolls_due(scenario)
    assert "long 10 lots. To roll, sell Jan 2027 and buy Mar 2027 at a spread of +14.25" in roll_sentence(
        scenario, futures
    )
    assert lots_held(with_roll(scenario, futures, futures.spread)) == {"Soybeans Mar 2027": 15}
    rolled = with_roll(scenario, deal, deal.spread).book.purchases[-1]
    assert (rolled.counterparty, rolled.contract, 1066.5 + rolled.basis) == ("A", "Mar 2027", 1052.25 - 15)
