"""`crushplan backtest`: run the policies on history."""

import sys
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ..base.folders import save_files
from ..history.choices import Settings, Terms
from ..methods.policies.names import POLICY_NAMES
from ..quotes.history import ReadOptions
from . import history_options as shared
from .prices import with_read_options

if TYPE_CHECKING:
    from ..history.backtest import Backtest

_DEFAULT = Terms()
_PRINTED = ("Summary", "Differences", "Predicted against realised")
_INTERRUPTED = 130


@with_read_options
def backtest(
    files: shared.Files = None,
    *,
    options: ReadOptions,
    scenario: Annotated[Path, typer.Option(help="The plant to run. History supplies its prices and their model.")],
    simulated: shared.Simulated = False,
    series: shared.Series = None,
    cash: shared.CashSeries = None,
    start: Annotated[
        datetime | None, shared.day_option("--from", "The first day. Default: one window after the first price.")
    ] = None,
    end: Annotated[datetime | None, shared.day_option("--to", "The last day. Default: that of the last price.")] = None,
    season_weeks: Annotated[
        int, typer.Option(help="Each season is planned to its end, and then sold off.")
    ] = _DEFAULT.season_weeks,
    cost_per_lot: Annotated[
        float | None, typer.Option(help="Fees and slippage on each futures lot. Default: the scenario's, else 10.")
    ] = _DEFAULT.cost_per_lot,
    policy: Annotated[
        list[str] | None, typer.Option(help=f"One of {', '.join(POLICY_NAMES)}. Repeat for several. Default: all.")
    ] = None,
    years: shared.Years = _DEFAULT.calibration.years,
    frequency: shared.Sampling = _DEFAULT.calibration.frequency,
    match: shared.Matching = _DEFAULT.calibration.match,
    carry: shared.Carry = _DEFAULT.calibration.carry,
    accuracy: Annotated[Literal["quick", "standard", "precise"], typer.Option(help="Of each solve.")] = "quick",
    seed: Annotated[int, typer.Option(min=0, help="Of each solve's random numbers.")] = _DEFAULT.seed,
    processes: Annotated[
        int | None, typer.Option(min=1, max=64, help="Seasons to run side by side. Default: one a core, if it is long.")
    ] = None,
    out: shared.Out = None,
) -> None:
    """Walk through history, deciding each period on what was known then. Ctrl-C stops, and keeps what is done."""
    from ..history.backtest import Backtest
    from ..scenario import load_scenario

    terms = Terms(
        start=shared.day_of(start),
        end=shared.day_of(end),
        season_weeks=season_weeks,
        cost_per_lot=cost_per_lot,
        policies=tuple(policy or POLICY_NAMES),
        accuracy=accuracy,
        seed=seed,
        calibration=Settings(years=years, frequency=frequency, match=match, carry=carry),
    )
    plant, chosen = load_scenario(scenario), shared.assignments(series, "--series")
    local = shared.assignments(cash, "--cash")
    run = Backtest(plant, shared.load_series(files, simulated, options), terms, chosen=chosen, cash=local)
    if out:
        # A long run must not end with nowhere to write.
        save_files(out, {})
    try:
        _walk(run, processes)
    except KeyboardInterrupt:
        shared.tell("\nWarning", [f"Stopped at {run.progress:.0%}. The statistics cover the finished seasons."])
        raise typer.Exit(_INTERRUPTED) from None
    finally:
        _report(run, out)


def _walk(run: "Backtest", processes: int | None) -> None:
    """A terminal gets one line that counts up, and a log one line in every tenth."""
    live, told, last = sys.stderr.isatty(), 0, ""

    def tell(done: float, doing: str) -> None:
        nonlocal told, last
        line = f"{doing:<17}: {done:.0%}"
        if line != last and (live or int(10 * done) > told):
            print(line, end="\r" if live and done < 1 else "\n", file=sys.stderr, flush=True)
            told, last = int(10 * done), line

    run.run(tell, processes)


def _report(run: "Backtest", out: Path | None) -> None:
    from ..reports.history import backtest as report

    results = run.results()
    tables = report.tables(results)
    shared.save_tables(tables, report.stamp(run), out)
    shared.tell("Note", [*report.notes(run), *report.cash_cover(run)])
    if results.season_count:
        print(report.verdict(results))
    for title in _PRINTED:
        if title in tables:
            shared.print_table(title, tables[title])
