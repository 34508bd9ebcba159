"""Today's orders, each with its reason in plain words."""

import math
from dataclasses import dataclass

import pandas as pd

from ...analysis.commitments import commitments_of
from ...analysis.ladders import CLOSE_CALL, Rung, either_side, ladders_of
from ...scenario import tidy
from . import Plan

_USES = {"plant": "processed today", "stock": "kept in stock"}
_LIMITS = {
    "Buy": "The highest cash price, with any premium",
    "Commit": "The lowest futures price, before basis",
    "Sell": "The lowest cash price",
    "Resell": "The lowest price, after the discount",
}
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Order:
    """`close_call` is empty, or a sentence on how little is at stake. `limit` is in `price_unit`, or NaN for none.

    `basis_limit` is empty, or a sentence on the basis at which to bid or to sell. A `routine` order needs no decision.
    """

    action: str
    commodity: str
    quantity: float
    unit: str
    quantity_text: str
    reason: str
    close_call: str
    contract: str
    limit: float
    price_unit: str
    basis_limit: str = ""
    routine: bool = False


def orders(plan: Plan) -> list[Order]:
    """Buy, process, and one for each output. Then any resale, booked deliveries and buying in."""
    case, decision, ladders = plan.solver.case, plan.solver.today(), ladders_of(plan.solver)
    booked = case.book.quantities[:, 0]

    def order(
        action: str, commodity: int, amount: float, reason: str, close: str = "", limit: float = math.nan
    ) -> Order:
        of, dates = plan.units.commodities[commodity], commitments_of(plan.solver, commodity - 1) if commodity else []
        contract = of.contracts[dates[0].contract].name if dates else plan.nearest_name(commodity)
        contract = "" if action in ("Process", "Receive", "Deliver") else contract
        text, limit = of.quantity_text(amount), limit * of.to_quoted if math.isfinite(limit) else math.nan
        routine = action in ("Receive", "Deliver") or (action == "Sell" and plan.is_by_product(commodity))
        basis = _basis_limit(plan, commodity) if action in ("Buy", "Sell") else ""
        return Order(
            action, of.name, amount, of.quantity, text, reason, close, contract, limit, of.price, basis, routine
        )

    # An order of nothing has the price at which it would begin.
    marginal = next(filter(None, either_side(ladders.buying)), None)
    bid = marginal.worth if marginal else math.nan
    found = [
        order("Buy", 0, decision.buy, _why_buy(plan), _close_call(plan, ladders.buying), bid),
        order("Process", 0, decision.process, _why_process(plan), _close_call(plan, ladders.processing)),
    ]
    for output, sales in enumerate(case.sales):
        action, why = ("Sell", _why_sell) if sales.prompt else ("Commit", _why_commit)
        found.append(order(action, output + 1, decision.commit[output], *why(plan, output)))
    if ladders.resold:
        found.append(order("Resell", 0, decision.resell, _why_resell(plan, ladders.resold), "", ladders.resold.worth))
    if booked[0]:
        found.append(order("Receive", 0, float(booked[0]), "Booked purchases arrive, on top of any new ones."))
    for output, due in enumerate(booked[1:].tolist()):
        if due:
            found.append(order("Deliver", output + 1, due, "Booked sales are due, on top of any new ones."))
        if (short := decision.bought_in[output]) > _ROUNDING * due > 0:
            found.append(order("Buy in", output + 1, short, _why_buy_in(plan, output)))
    return found


def today_table(plan: Plan) -> pd.DataFrame:
    rows = []
    for each in orders(plan):
        limit = (
            (math.nan, "", "")
            if math.isnan(each.limit)
            else (tidy(each.limit, 6), each.price_unit, _LIMITS[each.action])
        )
        reason = f"{each.reason} {each.close_call}".strip()
        rows.append((each.action, each.commodity, each.quantity, each.unit, reason, each.contract, *limit))
    headers = ["Action", "Commodity", "Quantity", "Unit", "Reason", "Contract", "Limit price", "Price unit", "Limit is"]
    return pd.DataFrame(rows, columns=headers)


def _basis_limit(plan: Plan, commodity: int) -> str:
    ladders = ladders_of(plan.solver)
    if commodity:
        last, following = either_side(ladders.keeping.get(commodity - 1, []))
        words = "Lowest basis to sell what is kept" if last else "Lowest basis to sell"
    else:
        last, following = either_side(ladders.buying if plan.solver.case.market.input else [])
        words = "Highest basis to bid"
    if not (rung := last or following) or not math.isfinite(rung.worth):
        return ""
    return f"{words}: {plan.basis_text(rung.worth - plan.nearest_price(commodity), commodity)}."


def _why_buy(plan: Plan) -> str:
    ladders, word, one = ladders_of(plan.solver), plan.units.period_word, plan.one_input
    last, following = either_side(ladders.buying)
    limits = plan.solver.case.limits
    if not ladders.buying:
        why = "booked purchases take all the capacity" if limits.arrivals[0] else "the procurement capacity is zero"
        return f"Nothing can be bought this {word}: {why}."

    def terms(rung: Rung) -> str:
        premium = " with its premium" * (rung.cost > ladders.cash_price)
        return (
            f"{plan.price_text(rung.worth)} {_USES[rung.route]}, "
            f"against a price of {plan.price_text(rung.cost)}{premium}."
        )

    sentences = []
    if last:
        sentences.append(_needed(plan) if last.worth == math.inf else f"The last {one} is worth {terms(last)}")
    if following is None:
        sentences.append(f"No more can be bought this {word}.")
    elif following.worth == -math.inf:
        room = f"storage ends the {word} full, at {plan.units.input.quantity_text(limits.storage)}"
        if limits.ceiling[1] < limits.storage:
            room = "the rest of the storage is needed for booked purchases"
        sentences.append(f"There is no room for more: {room if limits.storage else 'the plant has no storage'}.")
    else:
        sentences.append(f"One more {one} would be worth {terms(following)}")
    return " ".join(sentences)


def _needed(plan: Plan) -> str:
    limits, amount = plan.solver.case.limits, plan.units.input.quantity_text
    needs = [f"today's minimum run of {amount(limits.minimum[0])}"] * bool(limits.minimum[0])
    needs += [_reserve(plan)] * bool(limits.floor[1])
    return f"Needed whatever the price, for {' and '.join(needs)}."


def _reserve(plan: Plan) -> str:
    return f"a reserve of {plan.units.input.quantity_text(plan.solver.case.limits.floor[1])} for later minimum runs"


def _why_process(plan: Plan) -> str:
    ladders, limits, units = ladders_of(plan.solver), plan.solver.case.limits, plan.units
    if not limits.processing[0]:
        return f"The plant is shut this {units.period_word}: its processing capacity is zero."
    one, (last, following) = plan.one_input, either_side(ladders.processing)
    brings = f"Processing brings {plan.price_text(ladders.net_value)} after its cost"
    for which, rung in (("next", following), ("last", last)):
        if rung and (extra := plan.price_text(rung.worth - ladders.net_value)) != plan.price_text(0):
            brings += f" (the {which} {one} adds {extra} by filling a tank or covering a booked sale)"
            break

    def costs(rung: Rung) -> str:
        price = plan.price_text(rung.cost)
        other = f"would fetch {price} resold" if rung.route == "resale" else f"would be worth {price} left unprocessed"
        return f"costs {price} to buy" if rung.route == "market" else other

    if last is None and following is None:
        return f"The minimum run takes the whole capacity, so there is no choice. {brings}."
    if last and last.cost == -math.inf and (following is None or following.cost < math.inf):
        return f"This much must be processed to bring the stock within storage. {brings}."
    if following is None:
        assert last
        return f"Full capacity. {brings}, and the last {one} {costs(last)}."
    if following.cost == math.inf:
        reserve = f", after {_reserve(plan)}" if limits.floor[1] else ""
        some = "This is all" if plan.solver.today().process > limits.tolerance else "There is nothing"
        return f"{some} that stock and this {units.period_word}'s buying can supply{reserve}. {brings}."
    opening = "Part capacity" if last else "Only the minimum run" if limits.minimum[0] else "It does not pay to run"
    return f"{opening}. {brings}, and the {'next' if last or limits.minimum[0] else 'first'} {one} {costs(following)}."


def _close_call(plan: Plan, rungs: list[Rung]) -> str:
    market, amount = plan.solver.case.market, plan.units.input.quantity_text
    slight = CLOSE_CALL * float(market.today[market.input_row[0]])
    near = [rung for rung in rungs if abs(rung.worth - rung.cost) < slight]
    fewer, more = (sum(rung.end - rung.start for rung in near if rung.taken == taken) for taken in (True, False))
    changes = [f"the last {amount(fewer)}"] * bool(fewer) + [f"the next {amount(more)}"] * bool(more)
    if not changes:
        return ""
    return f"Close call: on {' and '.join(changes)}, worth and cost are within {plan.price_text(slight)}."


def _why_resell(plan: Plan, last: Rung) -> str:
    fetches = f"It fetches {plan.price_text(last.cost)} after the discount"
    if last.worth == -math.inf:
        return f"There is no room to store or run this much. {fetches}."
    return f"{fetches}, and the last {plan.one_input} would be worth {plan.price_text(last.worth)} {_USES[last.route]}."


def _why_buy_in(plan: Plan, output: int) -> str:
    premium = plan.price_text(plan.solver.case.sales[output].buy_in_premium, output + 1)
    kept = plan.solver.today().closing_outputs[output]
    cause = "What is in the tank is worth more kept" if kept else "Today's run and stock do not cover what is due"
    return f"{cause}, so this much is bought in, at {premium} over cash."


def _why_sell(plan: Plan, output: int) -> tuple[str, str, float]:
    """The reason, any close call and the limit, for a prompt output."""
    case, decision, commodity = plan.solver.case, plan.solver.today(), output + 1
    sold, due = decision.commit[output], case.book.quantities[commodity, 0]
    cash = plan.price_text(float(case.cash[commodity].at(0, case.market.today[:, None])[0]), commodity)
    last, following = either_side(ladders_of(plan.solver).keeping.get(output, []))
    if not (sold or last):
        nothing = "All of it goes to booked sales." if due else "There is none to sell today."
        return (
            nothing if due or output in case.tanks else "It is sold as it is made, and none is made today.",
            "",
            math.nan,
        )
    if output not in case.tanks:
        terms = "its flat price" if plan.is_by_product(commodity) else f"{plan.nearest_name(commodity)} with its basis"
        return f"Sold as it is made, at {cash}: {terms}.", "", math.nan
    keep = f"Keep {plan.units.outputs[output].quantity_text(last.end)} in the tank" if last else "Keep none"
    marginal = following if sold else last
    if marginal is None:
        return f"{keep}, which fills it. The rest fetches {cash}.", "", math.nan
    slight = CLOSE_CALL * plan.nearest_price(commodity)
    close = f"Close call: the two are within {plan.price_text(slight, commodity)}."
    worth = f"{'more' if sold and last else 'it'} would be worth {plan.price_text(marginal.worth, commodity)} kept"
    reason = f"{keep}. It fetches {cash} today, and {worth}."
    return reason, close if abs(marginal.worth - marginal.cost) < slight else "", marginal.worth


def _why_commit(plan: Plan, output: int) -> tuple[str, str, float]:
    """The reason, any close call and the limit, for a forward output."""
    decision, units = plan.solver.today(), plan.units.outputs[output]
    on_hand = decision.commit[output] + decision.closing_outputs[output]

    def price(money_per_unit: float) -> str:
        return plan.price_text(money_per_unit, output + 1)

    first = commitments_of(plan.solver, output)[0]
    contract, stock = units.contracts[first.contract].name, units.quantity_text(on_hand)
    if first.period > 1:
        keep = f" Keep the {stock} on hand until then." if on_hand else ""
        until = plan.units.period_text(first.period)
        return f"Nothing is due today: {contract} can wait until {until}.{keep}", "", math.nan
    if not on_hand:
        return f"{contract} is due today, but there is none on hand to commit.", "", first.trigger or math.nan
    earns = f"{contract} earns {price(first.earns)} after basis, interest and holding"
    committed = decision.contracts[output] is not None
    if first.trigger is None:
        return f"This is the last date, and what is left earns nothing. {earns}.", "", math.nan
    reason = f"{'Commit all' if committed else 'Keep all'} {stock}. {earns}, against {price(first.keep)} from keeping."
    slight = CLOSE_CALL * first.price
    close = abs(first.earns - first.keep) < slight
    return reason, f"Close call: the two are within {price(slight)}." if close else "", first.trigger
