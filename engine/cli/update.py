"""`crushplan update`: put a day's quotes into a scenario."""

import contextlib
import functools
import sys
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..base.errors import InputError, shown
from ..quotes.history import PriceFile, ReadOptions
from ..quotes.measures import is_currency_code
from .prices import print_remarks, with_read_options

if TYPE_CHECKING:
    from ..scenario import QuoteUpdate


@functools.partial(with_read_options, one_day=True)
def update(
    scenario: Annotated[Path, typer.Argument(help="The scenario file.", metavar="SCENARIO")],
    files: Annotated[
        list[Path], typer.Argument(help="Quotes, as files or pasted text. - is standard input.", metavar="FILE...")
    ],
    options: ReadOptions,
    day: Annotated[
        datetime | None,
        typer.Option(
            "--date",
            formats=["%Y-%m-%d"],
            metavar="YYYY-MM-DD",
            help="The day of the quotes. A later one moves the plan on, with any newly listed contracts.",
        ),
    ] = None,
    commodity: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The scenario's name for what is quoted, where the quotes do not say."),
    ] = None,
    rate: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CODE=RATE",
            help="For quotes in another currency: what one of it is worth in the plan's, as USD=0.92. May be repeated.",
        ),
    ] = None,
    save: Annotated[Path | None, typer.Option(metavar="OUT", help="Write the updated scenario there.")] = None,
) -> None:
    """Put a day's quotes into a scenario's curves, and print what changes."""
    from ..quotes.cells.workbooks import MOST_BYTES
    from ..quotes.reading.reader import load_price_file
    from ..reports.book.position import roll_sentence
    from ..scenario import differences, keep_plan, load_scenario, rolls_due, save_scenario, update_quotes

    plan = load_scenario(scenario)
    quotes = [
        PriceFile("Standard input", sys.stdin.buffer.read(MOST_BYTES + 1), options)
        if str(path) == "-"
        else load_price_file(path, options)
        for path in files
    ]
    updated = update_quotes(plan, quotes, commodity, day.date() if day else None, dict(map(_rate, rate or [])))
    warnings = [*updated.warnings, *(roll_sentence(updated.scenario, roll) for roll in rolls_due(updated.scenario))]
    if save:
        save_scenario(updated.scenario, save)
        try:
            if updated.scenario.horizon.start_date != plan.horizon.start_date:
                keep_plan(plan)
        except InputError as error:
            warnings.append(str(error))
    print(_table(updated))
    for row in differences(plan, updated.scenario):
        if ".bids[" in row.key:
            print(f"{row.label}: was {row.before}, now {row.after}")
    outcome = f"Saved as {save}." if save else "Nothing is saved without --save."
    print_remarks([*updated.notes, outcome], warnings, updated.tickers if save else {})


def _rate(text: str) -> tuple[str, float]:
    code, _, figure = (part.strip() for part in text.upper().partition("="))
    with contextlib.suppress(ValueError):
        if is_currency_code(code):
            return code, float(figure.replace(",", "."))
    raise InputError(
        f"--rate: {shown(text)} is not an exchange rate. Write the quotes' currency and what one of it is worth in "
        "the plan's, like USD=0.92."
    )


def _table(updated: "QuoteUpdate") -> str:
    import pandas as pd

    rows = []
    for change in updated.changes:
        owner = updated.scenario.commodities[change.commodity]
        for figure in ("price", "volatility", "basis"):
            now, was = getattr(change.after, figure), getattr(change.before, figure, None)
            if now != was and (change.before or figure == "price"):
                times, unit = (100, "%") if figure == "volatility" else (1, owner.price_unit or "")
                before, moved = ("new", "") if was is None else (f"{was * times:.8g}", f"{(now - was) * times:+.6g}")
                rows.append((owner.name, change.after.name, figure, before, f"{now * times:.8g}", moved, unit))
    table = pd.DataFrame(rows, columns=["Commodity", "Contract", "Figure", "Was", "Now", "Change", "Unit"])
    return table.to_string(index=False) if rows else "No price changes."
