"""`crushplan calibrate`: estimate the price model from history."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from ..base.errors import InputError
from ..history.choices import Settings
from ..quotes.history import ReadOptions
from ..quotes.months import month_number
from . import history_options as shared
from .prices import with_read_options

_DEFAULT = Settings()
_DECIMALS = {"Volatility": 2, "Correlation": 3, "Seasonality": 3, "Model against history": 2}
_DECIMALS |= dict.fromkeys(("Basis", "Usual basis", "Basis correlation"), 2)
_WIDEST_NAMED_MATRIX = 6


@with_read_options
def calibrate(
    files: shared.Files = None,
    *,
    options: ReadOptions,
    simulated: shared.Simulated = False,
    scenario: Annotated[Path | None, typer.Option(help="Estimate for this scenario's contracts.")] = None,
    save: Annotated[Path | None, typer.Option(help="Write the calibrated scenario to this new file.")] = None,
    prices: Annotated[
        bool | None,
        typer.Option(help="Take the latest prices too. Default: if they are no older than the scenario's start date."),
    ] = None,
    series: shared.Series = None,
    cash: shared.CashSeries = None,
    contracts: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=MONTHS", help='Without a scenario, estimate these calendar months: "Oil=Jul,Aug".'),
    ] = None,
    years: shared.Years = _DEFAULT.years,
    start: Annotated[
        datetime | None, shared.day_option("--from", "The window's first day, in place of --years.")
    ] = None,
    end: Annotated[
        datetime | None, shared.day_option("--to", "The window's last day. Default: the last price.")
    ] = None,
    season: Annotated[str, typer.Option(metavar="MONTHS", help="Use only these months of each year: Jun,Jul.")] = "",
    frequency: shared.Sampling = _DEFAULT.frequency,
    match: shared.Matching = _DEFAULT.match,
    carry: shared.Carry = _DEFAULT.carry,
    delivery_month: Annotated[
        bool, typer.Option("--delivery-month", help="Use contracts in their delivery month too, squeezes and all.")
    ] = False,
    common_days: Annotated[
        bool, typer.Option("--common-days", help="Use only the dates on which every contract has a return.")
    ] = False,
    out: shared.Out = None,
) -> None:
    """Estimate volatilities, correlations, basis and the spot from price files, and apply them to a scenario."""
    from ..history.calibration import calibrate_history, calibrate_scenario
    from ..reports.history import calibration as report
    from ..scenario import load_scenario, save_scenario

    settings = Settings(
        years=years,
        start=shared.day_of(start),
        end=shared.day_of(end),
        season=_months(season, "--season"),
        frequency=frequency,
        match=match,
        delivery_month=delivery_month,
        common_days=common_days,
        carry=carry,
    )
    _check_together(scenario, save, prices, contracts)
    original = load_scenario(scenario) if scenario else None
    chosen, found = shared.assignments(series, "--series"), shared.load_series(files, simulated, options)
    local = shared.assignments(cash, "--cash")
    if original:
        result = calibrate_scenario(original, found, settings, chosen=chosen, cash=local, prices=prices)
    else:
        months = {
            name: _months(text, "--contracts") for name, text in shared.assignments(contracts, "--contracts").items()
        }
        result = calibrate_history(found, settings, months, chosen=chosen, cash=local)
    tables = report.tables(result)
    print(report.sample(result.estimates))
    for title, table in tables.items():
        if table.index.name and len(table) > _WIDEST_NAMED_MATRIX:
            numbers = range(1, len(table) + 1)
            rows = [f"{label} ({number})" for number, label in zip(numbers, table.index, strict=True)]
            table = table.set_axis(numbers, axis="columns").set_axis(rows).rename_axis(table.index.name)
        shared.print_table(title, table, _DECIMALS.get(title))
    shared.tell("Note", report.notes(result))
    shared.tell("Warning", report.warnings(result))
    shared.save_tables(tables, report.stamp(result), out)
    if save and result.scenario:
        save_scenario(result.scenario, save)
        shared.tell("Note", [f"The calibrated scenario is in {save}."])


def _check_together(scenario: Path | None, save: Path | None, prices: bool | None, contracts: list[str] | None) -> None:
    if scenario is None and (save or prices is not None):
        raise InputError("--save and --prices change a scenario. Name one with --scenario.")
    if scenario and contracts:
        raise InputError("A scenario has its own contracts. Leave out --contracts; --match month compares by month.")
    if scenario and save and scenario.resolve() == save.resolve():
        raise InputError(f"--save would overwrite {scenario}. Give the calibrated scenario a file of its own.")


def _months(text: str, flag: str) -> tuple[int, ...]:
    months = []
    for word in text.replace(",", " ").split():
        month = int(word) if word.isdecimal() else month_number(word)
        if month is None or not 1 <= month <= 12 or month in months:
            raise InputError(
                f'{flag} has "{word}", which is no month or comes twice. Write months like Jun,Jul or 6,7.'
            )
        months.append(month)
    return tuple(months)
