"""The day by which a contract must be committed, and the period in which that falls."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING

from ...quotes.calendar import first_notice, period_on

if TYPE_CHECKING:
    from .model import Contract, Horizon


def commit_deadline(contract: Contract) -> date | None:
    """The last day to commit: the contract's own date, else first notice. None if it is placed by period."""
    if contract.delivery_period is not None:
        return None
    return contract.commit_date or (first_notice(contract.month) if contract.month else None)


def delivery_period(horizon: Horizon, contract: Contract) -> int:
    """T, given or dated: the period after the last decision that comes in time to commit."""
    if contract.delivery_period is not None:
        return contract.delivery_period
    deadline = commit_deadline(contract)
    if deadline is None or horizon.start_date is None:
        raise ValueError("A contract needs a delivery period, or a month or commitment date and a start date.")
    return period_on(horizon.start_date, horizon.periods_per_year, deadline) + 1
