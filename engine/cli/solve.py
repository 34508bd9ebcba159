"""`crushplan solve`."""

import dataclasses
import json
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..base.errors import InputError
from .solving_options import (
    STANDARD,
    AccuracyOption,
    Announcer,
    DecimalCommaOption,
    ScenarioFile,
    SeedOption,
    load_with_warnings,
)

if TYPE_CHECKING:
    from ..analysis.plan import Plan
    from ..library import Result

_WIDTH = 100


def solve(
    file: ScenarioFile,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    seed: SeedOption = 0,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write every table to this folder as CSV.")] = None,
    accuracy: AccuracyOption = STANDARD,
    decimal_comma: DecimalCommaOption = False,
) -> None:
    """Print what to buy, process and commit today, and how the policies compare."""
    scenario = load_with_warnings(file)
    if out:
        _write(out, {})

    from ..analysis.comparison import gap_warning
    from ..library import solve_plan

    plan, result = solve_plan(scenario, seed, accuracy.value, Announcer())
    if wide := gap_warning(plan):
        print(f"Warning: {wide}" + " Try --accuracy precise." * (accuracy != "precise"), file=sys.stderr)
    if out:
        from ..base.file_names import file_name
        from ..reports.csv_file import csv_bytes

        tables = result.tables().items()
        _write(out, {file_name(name, "csv"): csv_bytes(table, decimal_comma=decimal_comma) for name, table in tables})
        print(f"Wrote {len(tables)} tables to {out}.", file=sys.stderr)
    print(_as_json(result) if as_json else _as_text(plan))


def _write(folder: Path, files: dict[str, bytes]) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        cause = "it is a file, not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(
            f"Cannot write to {error.filename or folder}: {cause}. Give --out a folder that you can write to."
        ) from None


def _as_json(result: "Result") -> str:
    names = ("today", "policies", "bounds", "intrinsic", "seconds", "profit", "gap")
    return json.dumps({name: getattr(result, name) for name in names}, default=dataclasses.asdict, indent=2)


def _as_text(plan: "Plan") -> str:
    from ..analysis.commitments import next_commitment
    from ..analysis.comparison import headline, policies_table
    from ..analysis.ticket import orders
    from ..base.formatting import decimals_for, number

    def wrapped(text: str, indent: str = "") -> str:
        printable = "".join(letter if letter.isprintable() else " " for letter in text)
        return textwrap.fill(printable, _WIDTH, initial_indent=indent, subsequent_indent=indent)

    lines = [wrapped(f"{plan.scenario.name}: {plan.units.period_text(1)}"), ""]
    for order in orders(plan):
        lines.append(wrapped(f"{order.action} {order.commodity}: {order.quantity_text}"))
        lines.append(wrapped(f"{order.reason} {order.close_call}", "    "))
    profit, sureness = headline(plan)
    lines += ["", wrapped(next_commitment(plan)), "", f"Expected profit: {profit}", wrapped(sureness, "    "), ""]

    table = policies_table(plan).iloc[:, :4]
    places = decimals_for(table.iloc[:, 1])
    for header in table.columns[1:]:
        table[header] = [number(value, 3 if "%" in header else places) for value in table[header]]
    return "\n".join([*lines, table.to_string(index=False, col_space=18)])
