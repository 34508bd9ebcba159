"""Today's orders, each with its reason in plain words."""

import math
from dataclasses import dataclass

import pandas as pd

from ...analysis.commitments import commitments_of
from ...analysis.ladders import CLOSE_CALL, Rung, either_side, ladders_of
from . import Plan

_USES = {"plant": "processed today", "stock": "kept in stock"}
_LIMITS = {"Buy": "The highest cash price, with any premium", "Commit": "The lowest futures price, before basis"}


@dataclass(frozen=True)
class Order:
    """`close_call` is empty, or a sentence on how little is at stake. `limit` is in `price_unit`, or NaN for none."""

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


def orders(plan: Plan) -> list[Order]:
    """Buy, process, and then one for each output."""
    units, decision, ladders = plan.units, plan.solver.today(), ladders_of(plan.solver)

    def order(action: str, commodity: int, amount: float, why: tuple[str, str]) -> Order:
        of = units.commodities[commodity]
        contract, limit = ("", math.nan) if action == "Process" else _terms(plan, commodity)
        limit *= of.to_quoted
        return Order(action, of.name, amount, of.quantity, of.quantity_text(amount), *why, contract, limit, of.price)

    return [
        order("Buy", 0, decision.buy, (_why_buy(plan), _close_call(plan, ladders.buying))),
        order("Process", 0, decision.process, (_why_process(plan), _close_call(plan, ladders.processing))),
        *(
            order("Sell" if sales.prompt else "Commit", index + 1, decision.commit[index], _why_commit(plan, index))
            for index, sales in enumerate(plan.solver.case.sales)
        ),
    ]


def today_table(plan: Plan) -> pd.DataFrame:
    rows = []
    for each in orders(plan):
        limit = (math.nan, "", "") if math.isnan(each.limit) else (each.limit, each.price_unit, _LIMITS[each.action])
        reason = f"{each.reason} {each.close_call}".strip()
        rows.append((each.action, each.commodity, each.quantity, each.unit, reason, each.contract, *limit))
    headers = ["Action", "Commodity", "Quantity", "Unit", "Reason", "Contract", "Limit price", "Price unit", "Limit is"]
    return pd.DataFrame(rows, columns=headers)


def _terms(plan: Plan, commodity: int) -> tuple[str, float]:
    """The contract that a trade is priced on, and its limit. An order of nothing has the price at which it begins."""
    market, contracts = plan.solver.case.market, plan.units.commodities[commodity].contracts
    if commodity == 0:
        last, following = either_side(ladders_of(plan.solver).buying)
        worth = rung.worth if (rung := last or following) and math.isfinite(rung.worth) else math.nan
        return contracts[market.input.nearest[0]].name if market.input else "spot", worth
    if not (dates := commitments_of(plan.solver, commodity - 1)):
        return contracts[market.outputs[commodity - 1].nearest[0]].name, math.nan
    first = dates[0]
    return contracts[first.contract].name, math.nan if first.period > 1 or first.trigger is None else first.trigger


def _why_buy(plan: Plan) -> str:
    ladders, word, one = ladders_of(plan.solver), plan.units.period_word, plan.one_input
    last, following = either_side(ladders.buying)
    if not ladders.buying:
        return f"Nothing can be bought this {word}: the procurement capacity is zero."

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
        storage = plan.solver.case.limits.storage
        room = f"storage ends the {word} full, at {plan.units.input.quantity_text(storage)}"
        sentences.append(f"There is no room for more: {room if storage else 'the plant has no storage'}.")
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

    def costs(rung: Rung) -> str:
        price = plan.price_text(rung.cost)
        return f"costs {price} to buy" if rung.route == "market" else f"would be worth {price} left unprocessed"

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


def _why_commit(plan: Plan, output: int) -> tuple[str, str]:
    case, decision, units = plan.solver.case, plan.solver.today(), plan.units.outputs[output]
    on_hand = decision.commit[output] + decision.closing_outputs[output]

    def price(money_per_unit: float) -> str:
        return plan.price_text(money_per_unit, output + 1)

    if case.sales[output].prompt:
        if not on_hand:
            return "It is sold as it is made, and none is made today.", ""
        offers = case.offers(0, case.market.today[:, None])
        contract = units.contracts[offers.contracts[output, 0]].name
        return f"Sold as it is made, at {price(offers.earnings[output, 0])}: {contract} with its basis.", ""

    first = commitments_of(plan.solver, output)[0]
    contract, stock = units.contracts[first.contract].name, units.quantity_text(on_hand)
    if first.period > 1:
        keep = f" Keep the {stock} on hand until then." if on_hand else ""
        return f"Nothing is due today: {contract} can wait until {plan.units.period_text(first.period)}.{keep}", ""
    if not on_hand:
        return f"{contract} is due today, but there is none on hand to commit.", ""
    earns = f"{contract} earns {price(first.earns)} after basis, interest and holding"
    committed = decision.contracts[output] is not None
    if first.trigger is None:
        return f"This is the last date, and what is left earns nothing. {earns}.", ""
    reason = f"{'Commit all' if committed else 'Keep all'} {stock}. {earns}, against {price(first.keep)} from keeping."
    slight = CLOSE_CALL * first.price
    close = abs(first.earns - first.keep) < slight
    return reason, f"Close call: the two are within {price(slight)}." if close else ""
