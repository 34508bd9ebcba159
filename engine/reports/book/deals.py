"""A priced deal, the offer and bid sheet, and today's orders as trades to record."""

import math

import pandas as pd

from ...analysis.hedge import positions_of
from ...analysis.offers import OFFER_SHARE, monthly_offers
from ...base.formatting import decimals_for, money, quantity
from ...scenario import Fill, Scenario, orders_recorded, units_of
from ...solving.estimate import Estimate
from ...whatif.deal import PricedDeal
from ..plan import Plan
from ..table import Column, table_of
from .position import month_name

OFFERS_MEANING = (
    f"The break-even for a deal of {OFFER_SHARE:.0%} of capacity, delivered over the month: bid no more for the input, "
    "and offer outputs at no less. It comes from the plan's fitted values, and includes no margin for you. "
    "Price a larger deal by itself, on the Book page."
)
_CAUTIOUS = "The run falls short in part of the month. The plant would prepare for a deal, so it may do better."
DEAL_LEAVES_OUT = "The break-even includes no margin for you, and nothing for credit, freight or quality."
_PAST_THE_END = " Deliveries from the plan's last period on are taken at the market, whatever the plant can make."


def price_places(scenario: Scenario, commodity: int) -> int:
    """Enough decimals for four figures of its price, and at least two."""
    of = scenario.commodities[commodity]
    price = of.contracts[0].price if of.contracts else of.price or 100.0
    return max(2, 3 - math.floor(math.log10(price)))


def offers_table(plan: Plan) -> pd.DataFrame:
    """A month in which the plant may have no room for such a purchase has no figures."""
    offers = monthly_offers(plan.scenario, plan.solver)
    units = [plan.units.commodities[each.deal.commodity] for each in offers]
    places = max((price_places(plan.scenario, each.deal.commodity) for each in offers), default=2)
    figures = [
        [
            round(of.to_quoted * value, 8)
            for value in (at.basis.mean, at.market_basis, at.flat_price.mean, at.basis.stderr)
        ]
        if (at := each.break_even)
        else [math.nan] * 4
        for each, of in zip(offers, units, strict=True)
    ]
    basis, market, flat, error = zip(*figures, strict=True) if figures else [()] * 4
    against = [each.deal.contract for each in offers]
    notes = ["Cautious: price the deal" * each.cautious for each in offers]
    return table_of(
        Column("Commodity", [each.name for each in units]),
        Column("Side", ["Offer" if each.deal.commodity else "Bid" for each in offers]),
        Column("Month", [month_name(plan.scenario, each.month) for each in offers]),
        Column("Against", ["" if at is None else of.contracts[at].name for at, of in zip(against, units, strict=True)]),
        Column("Break-even basis", basis, decimals=places, about="Empty where there may be no room: price the deal."),
        Column("Expected basis", market, decimals=places, about="What you expect the cash market to be then."),
        Column("Break-even flat price", flat, decimals=places),
        Column("Standard error", error, decimals=places + 1),
        Column("Price unit", [each.price for each in units]),
        Column("Quantity", sizes := [each.deal.quantity for each in offers], decimals=decimals_for(sizes)),
        Column("Unit", [each.quantity for each in units]),
        Column("Note", notes, about=_CAUTIOUS) if any(notes) else None,
    )


def quoted_text(scenario: Scenario, commodity: int, money_per_unit: float, *, signed: bool = False) -> str:
    units = units_of(scenario).commodities[commodity]
    return quantity(money_per_unit * units.to_quoted, units.price, price_places(scenario, commodity), signed=signed)


def deal_sentences(scenario: Scenario, priced: PricedDeal) -> list[str]:
    """The deal, its break-even, and why that differs from the market."""
    units, deal, at = units_of(scenario), priced.delivery, priced.break_even
    of, sale = units.commodities[deal.commodity], bool(deal.commodity)
    count = deal.last_period - deal.first_period + 1

    def text(value: float, signed: bool = False) -> str:
        return quoted_text(scenario, deal.commodity, value, signed=signed)

    each = f", {of.quantity_text(deal.quantity / count)} in each of {count} {units.period_word}s" * (count > 1)
    nearest = "the nearest contract" if scenario.commodities[deal.commodity].contracts else "the quoted price"
    against = nearest if deal.contract is None else of.contracts[deal.contract].name
    over = at.basis.mean - at.market_basis
    market = f"the basis that you expect then, {text(at.market_basis, True)}"
    if abs(over) <= max(2 * at.basis.stderr, 0.5 * 10 ** -price_places(scenario, deal.commodity) / of.to_quoted):
        why = f"That is {market}, as far as can be told: the deal does not bind the plant."
    else:
        helps = (over > 0) != sale
        cause = "it spares the plant dearer purchases" if helps and not sale else "it eases the plan" if helps else (
            "the plant may have to run, hold stock or buy in to deliver" if sale else "it arrives whether wanted or not"
        )  # fmt: skip
        why = f"That is {text(abs(over))} {'above' if over > 0 else 'below'} {market}, as {cause}."
    return [
        f"{'Sell' if sale else 'Buy'} {of.quantity_text(deal.quantity)} of {of.name}{each}, "
        f"from {units.period_text(deal.first_period)}.",
        f"It breaks even at {text(at.flat_price.mean)} flat, or {text(at.basis.mean, True)} against {against} "
        f"(standard error {text(at.basis.stderr)}). {'Ask no less' if sale else 'Pay no more'}.",
        why + _PAST_THE_END * (deal.last_period >= scenario.horizon.periods),
    ]


def gain_sentence(scenario: Scenario, gain: Estimate) -> str:
    currency = units_of(scenario).currency.strip()
    return (
        f"At that price it changes expected profit by {money(gain.mean, currency, signed=True)} "
        f"(standard error {money(gain.stderr, currency)})."
    )


def deal_risk_table(scenario: Scenario, priced: PricedDeal) -> pd.DataFrame:
    shifts, currency = (priced.as_booked, priced.hedged), units_of(scenario).currency.strip()
    in_money = currency, decimals_for(each.before.mean for each in shifts)
    return table_of(
        Column("Standard deviation of profit", ["With the futures held", "Hedged"]),
        Column("Without the deal", [each.before.mean for each in shifts], *in_money),
        Column("With it", [each.after.mean for each in shifts], *in_money),
        Column("Change", [each.change.mean for each in shifts], *in_money),
        Column("Standard error", [each.change.stderr for each in shifts], *in_money, "Of the change."),
    )


def todays_fills(plan: Plan) -> list[Fill]:
    """Today's purchase, sales and futures orders at today's prices. Cash trades are offered only once.

    Resale, buying in and forward commitments leave no row in the book: they show in the closing stocks.
    """
    case, decision, units = plan.solver.case, plan.solver.today(), plan.units.commodities
    cash = [float(each.at(0, case.market.today[:, None])[0]) for each in case.cash]
    cash[0] += decision.premium / decision.buy if decision.buy else 0.0
    sold = [-amount * sales.prompt for amount, sales in zip(decision.commit, case.sales, strict=True)]
    trades = [] if orders_recorded(plan.scenario) else list(enumerate([decision.buy, *sold]))
    fills = [
        Fill(index, None, amount, round(cash[index] * units[index].to_quoted, 6))
        for index, amount in trades
        if abs(amount) > 1e3 * case.limits.tolerance
    ]
    for each in positions_of(plan.solver, rule=plan.order_rule):
        if each.order:
            price = plan.scenario.commodities[each.commodity].contracts[each.contract].price
            fills.append(Fill(each.commodity, each.contract, each.order, price))
    return fills


def fills_table(scenario: Scenario, fills: list[Fill]) -> pd.DataFrame:
    units = [units_of(scenario).commodities[each.commodity] for each in fills]
    pairs = list(zip(fills, units, strict=True))
    lots = [
        abs(each.quantity) / of.lot_size if of.lot_size and each.contract is not None else math.nan
        for each, of in pairs
    ]
    return table_of(
        Column("Order", ["Buy" if each.quantity > 0 else "Sell" for each in fills]),
        Column("Commodity", [each.name for each in units]),
        Column("Market", ["Cash" if each.contract is None else of.contracts[each.contract].name for each, of in pairs]),
        Column("Lots", lots),
        Column("Quantity", [abs(each.quantity) for each in fills]),
        Column("Unit", [each.quantity for each in units]),
        Column("Price", [each.price for each in fills]),
        Column("Price unit", [each.price for each in units]),
    )
