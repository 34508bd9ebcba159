"""The decision log and the futures log, in the planner's units."""

from collections.abc import Sequence

import pandas as pd

from ...base.formatting import with_unit
from ...methods.policies.names import POLICY_NAMES
from ...quotes.calendar import month_label
from ...scenario import Scenario, units_of
from .record import Entry


def decision_log(scenario: Scenario, entries: Sequence[Entry]) -> pd.DataFrame:
    """A row for each day and policy. Prices include basis."""
    units = units_of(scenario)
    source, currency, rows = units.input, units.currency.strip(), []
    for entry in entries:
        row: dict[str, object] = {
            "Date": entry.day,
            "Season": entry.season,
            "Policy": POLICY_NAMES[entry.policy],
            "Step": "Sell off" if entry.closing else "Buy opening stock, decide" if entry.opening else "Decide",
            f"Cash price ({source.price})": entry.input_price * source.to_quoted,
            f"Buy ({source.quantity})": entry.buy,
            f"Process ({source.quantity})": entry.process,
            f"Closing stock ({source.quantity})": entry.stocks[0],
        }
        for index, output in enumerate(units.outputs):
            sale = entry.sales[index] if entry.sales and entry.sales[index].quantity else None
            row |= {
                f"{output.name} committed ({output.quantity})": sale.quantity if sale else 0.0,
                f"{output.name} contract": month_label(sale.month) if sale else "",
                f"{output.name} price ({output.price})": sale.price * output.to_quoted if sale else float("nan"),
                f"{output.name} uncommitted ({output.quantity})": entry.stocks[1 + index],
            }
        amounts = {
            "Plant cash flow": entry.cash_flow,
            "Futures gain": entry.futures_gain,
            "Futures cost": entry.futures_cost,
            "Expected to season's end": entry.expected,
        }
        row |= {with_unit(name, currency): amount for name, amount in amounts.items()}
        rows.append(row | {"Discount factor": entry.discount})
    return pd.DataFrame(rows)


def futures_log(scenario: Scenario, entries: Sequence[Entry]) -> pd.DataFrame:
    """A row for each day, policy and contract held or traded. Negative means sold."""
    commodities, rows = units_of(scenario).commodities, []
    for entry in entries:
        for trade in entry.trades:
            units = commodities[trade.commodity]
            rows.append(
                {
                    "Date": entry.day,
                    "Season": entry.season,
                    "Policy": POLICY_NAMES[entry.policy],
                    "Commodity": units.name,
                    "Contract": month_label(trade.month),
                    "Lots traded": trade.lots_traded,
                    "Lots held": trade.lots_held,
                    "Quantity held": trade.held,
                    "Unit": units.quantity,
                    "Price": trade.price * units.to_quoted,
                    "Price unit": units.price,
                }
            )
    return pd.DataFrame(rows)
