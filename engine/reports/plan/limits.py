"""The limits to trade on: the most to bid, when to stop processing, when to commit, and the board crush."""

import math

import numpy as np
import pandas as pd

from ...analysis.commitments import commitments_of
from ...analysis.ladders import Rung, either_side, ladders_of
from ...analysis.stopping import LEAST_FACTOR, MOST_FACTOR, StopLimit, free_rungs, stop_limits
from ...base.formatting import percent
from ...base.parallel import Progress, no_progress
from ...quotes.calendar import date_label
from ...scenario import Scenario, board_crush, units_of
from ..table import Column, table_of
from . import Plan

BID_CONDITION = "The limits are for today's cash price alone, with futures and later basis where they are now."
SELLING_CONDITION = "These are for today's basis alone, with futures and later basis where they are now."
TRIGGER_CONDITION = (
    "Each trigger holds while the later contracts stand at today's prices. As they move it moves with them, "
    "so for a later date watch its spread to the next contract."
)


def bids_table(plan: Plan) -> pd.DataFrame:
    """A row for each further slice of today's purchase that there is room for. One that is a must has no limit."""
    units, market = plan.units.input, plan.solver.case.market
    rungs = [rung for rung in ladders_of(plan.solver).buying if rung.worth > -math.inf]
    worth = np.array([rung.worth if rung.worth < math.inf else math.nan for rung in rungs])
    return table_of(
        Column("From", [rung.start for rung in rungs], units.quantity),
        Column("To", [rung.end for rung in rungs], units.quantity),
        plan.price_column("Most to bid", worth),
        plan.price_column("As basis", worth - market.today[market.input_row[0]]) if market.input else None,
        plan.price_column("Price with premium", [rung.cost for rung in rungs]),
        Column("Advice", map(_advice, rungs)),
    )


def _advice(rung: Rung) -> str:
    if rung.worth == math.inf:
        return "Buy at any price, for a minimum run"
    return "Leave" if not rung.taken else "Buy to process" if rung.route == "plant" else "Buy for stock"


def stop_text(plan: Plan, progress: Progress = no_progress) -> str:
    """Sentences on the value of the outputs at which to cut the run. It solves again a few times."""
    ladders, case, price = ladders_of(plan.solver), plan.solver.case, plan.price_text
    today = (
        f"The outputs of a {plan.one_input} are worth {price(ladders.net_value + case.processing_cost)} today, "
        f"with their basis and before the processing cost of {price(case.processing_cost)}."
    )
    if not (free := free_rungs(ladders)):
        return f"{today} The plant's limits fix today's run, whatever they are worth."
    cut, stop = stop_limits(plan.solver, progress=progress)
    least, sentences = free[0].start, [today]

    def below(limit: StopLimit) -> str:
        return f"Below {price(limit.outputs_value)} (their prices {percent(limit.factor - 1, signed=True)})"

    if cut and not (stop and price(stop.outputs_value) == price(cut.outputs_value)):
        sentences.append(f"{below(cut)}, start cutting back.")
    if stop:
        run = f"cut the run to {plan.units.input.quantity_text(least)}, the least allowed"
        sentences.append(f"{below(stop)}, {run if least else 'stop processing'}.")
    else:
        reach = " and ".join(percent(factor - 1, 0, signed=True) for factor in (LEAST_FACTOR, MOST_FACTOR))
        sentences.append(f"No point at which to stop was found with their prices between {reach}.")
    sentences.append("That is with all their months moving by one percentage, and the input's prices as they are.")
    if case.limits.inventory:
        sentences.append("A dearer cash price alone need not stop the plant, as it can run from stock.")
    if case.runs_for_outputs:
        sentences.append("The limits allow for running on to fill a tank, or to cover a booked sale.")
    return " ".join(sentences)


def basis_bid_text(plan: Plan) -> str | None:
    """A sentence on the highest basis to bid, where there is a basis and a choice."""
    market, ladders = plan.solver.case.market, ladders_of(plan.solver)
    last, following = either_side([rung for rung in ladders.buying if math.isfinite(rung.worth)])
    if not market.input or not (rung := last or following):
        return None
    futures = float(market.today[market.input_row[0]])
    what = f"all of today's {plan.units.input.quantity_text(rung.end)}" if last else f"one more {plan.one_input}"
    return (
        f"The highest basis to bid for {what} is {plan.basis_text(rung.worth - futures)}, with any premium. "
        f"It costs {plan.basis_text(rung.cost - futures)} now."
    )


def selling_text(plan: Plan, output: int) -> str:
    """Sentences on the lowest basis at which to sell from a tank."""
    units, rungs = plan.units.outputs[output], ladders_of(plan.solver).keeping[output]
    futures, (last, following) = plan.nearest_price(output + 1), either_side(rungs)
    if not rungs:
        return f"There is no {units.name} to keep today."

    def basis(price: float) -> str:
        return plan.basis_text(price - futures, output + 1)

    sentences = [f"Basis is {basis(rungs[0].cost)} today."]
    if last:
        kept = units.quantity_text(last.end)
        sentences.append(f"The lowest basis at which to sell any of the {kept} kept is {basis(last.worth)}.")
        if basis(rungs[0].worth) != basis(last.worth):
            sentences.append(f"At {basis(rungs[0].worth)}, empty the tank.")
    if following and following.worth <= following.cost:
        sentences.append(f"Below {basis(following.worth)}, keep {'more' if last else 'it rather than sell'}.")
    return " ".join(sentences)


def selling_table(plan: Plan, only: int | None = None) -> pd.DataFrame:
    """A row for each layer of each tank, or of `only` one output's, from the bottom up."""
    rows = []
    for output, rungs in ladders_of(plan.solver).keeping.items():
        units, futures = plan.units.outputs[output], plan.nearest_price(output + 1)
        for rung in rungs if only in (None, output) else []:
            prices = np.array([rung.worth, rung.worth - futures, rung.cost - futures]) * units.to_quoted
            advice = "Keep" if rung.taken else "Keep, if there were more" if rung.worth > rung.cost else "Sell"
            rows.append((units.name, rung.start, rung.end, units.quantity, *prices, units.price, advice))
    headers = ["Sell at or above", "As basis", "Basis now"]
    table = pd.DataFrame(rows, columns=["Output", "Stock from", "Stock to", "Unit", *headers, "Price unit", "Advice"])
    table.attrs["decimals"] = {} if only is None else dict.fromkeys(headers, plan.price_decimals(only + 1))
    return table


def next_commitment(plan: Plan) -> str:
    """A sentence on the first commitment date after today."""
    units = plan.units
    dates = [
        (commitment.period, output.name, output.contracts[commitment.contract])
        for index, output in enumerate(units.outputs)
        for commitment in commitments_of(plan.solver, index)
    ]
    if not dates:
        how = "for cash" if plan.solver.case.tanks else "as it is made"
        return f"Every output is sold {how}, so there is no commitment date."
    later = min((period for period, _, _ in dates if period > 1), default=None)
    if later is None:
        return "Today is the plan's last commitment date."
    due = [
        f"{name} {contract.name}" + (f" (last day {date_label(contract.deadline)})" if contract.deadline else "")
        for period, name, contract in dates
        if period == later
    ]
    return f"The next commitment date is {units.period_text(later)}, for {' and '.join(due)}."


def trigger_text(plan: Plan, output: int) -> str:
    """A sentence on the price at which to commit this output on its first date."""
    units, dates = plan.units.outputs[output], commitments_of(plan.solver, output)
    if output in plan.solver.case.tanks:
        return selling_text(plan, output)
    if not dates:
        price = "its flat price" if plan.is_by_product(output + 1) else "whatever its nearest contract fetches"
        return f"{units.name} is sold as it is made, at {price}."
    first = dates[0]
    when = "today" if first.period == 1 else f"in {plan.units.period_text(first.period)}"
    if first.trigger is None:
        return f"Commit {units.name} {when}. That is the last date, and what is left after it earns nothing."
    condition = "" if first.period == 1 else ", provided that the later contracts have not moved"
    return (
        f"Commit {units.name} {when} if {units.contracts[first.contract].name} is at or above "
        f"{plan.price_text(first.trigger, output + 1)}{condition}. "
        f"It is now {plan.price_text(first.price, output + 1)}."
    )


def triggers_table(plan: Plan, only: int | None = None) -> pd.DataFrame:
    """A row for each commitment date, of `only` one output if asked. Prices are before basis."""
    units, case, rows = plan.units, plan.solver.case, []
    for index in range(len(units.outputs)) if only is None else [only]:
        output, curve = units.outputs[index], [*case.market.today[case.market.outputs[index].rows], np.nan]
        for each in commitments_of(plan.solver, index):
            trigger = np.nan if each.trigger is None else each.trigger
            named = (output.name, output.contracts[each.contract].name, units.period_labels[each.period - 1])
            prices = np.array([each.price, trigger, trigger - curve[each.contract + 1]]) * output.to_quoted
            advice = ("Commit" if each.earns >= each.keep else "Keep") + ": last date" * (each.period == case.steps)
            rows.append((*named, output.price, *prices, advice))
    headers = ["Output", "Contract", "Decide in", "Unit", "Price now", "Commit at or above", "Over the next contract"]
    table = pd.DataFrame(rows, columns=[*headers, "At today's prices"])
    table.attrs["decimals"] = {} if only is None else dict.fromkeys(headers, plan.price_decimals(only + 1))
    table.attrs["about"] = {"Over the next contract": "The price at which to commit, less the next contract's price."}
    return table


def board_crush_table(scenario: Scenario) -> pd.DataFrame:
    """A row for each delivery, before basis."""
    units, rows = units_of(scenario).input, board_crush(scenario)
    crush = [row.crush * units.to_quoted for row in rows]
    return table_of(
        Column("Delivery", [row.name for row in rows]),
        Column("Input contract", [row.input_contract for row in rows]),
        Column("Outputs", [row.output_value * units.to_quoted for row in rows], units.price),
        Column("Input", [row.input_price * units.to_quoted for row in rows], units.price),
        Column("Board crush", crush, units.price),
        Column("After processing", [margin - scenario.plant.processing_cost for margin in crush], units.price),
    )
