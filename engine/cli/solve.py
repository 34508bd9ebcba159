"""`crushplan solve`."""

import dataclasses
import json
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..base.file_names import file_name
from ..base.folders import save_files
from . import solving_options as options

if TYPE_CHECKING:
    from ..library import Result
    from ..reports.plan import Plan
    from ..reports.stamp import Stamp

_WIDTH = 100


def solve(
    file: options.ScenarioFile,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    seed: options.SeedOption = 0,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write every table to this folder as CSV.")] = None,
    accuracy: options.AccuracyOption = options.STANDARD,
    decimal_comma: options.DecimalCommaOption = False,
) -> None:
    """Print what to buy, process and commit today, and how the policies compare."""
    scenario = options.load_with_warnings(file)
    if out:
        save_files(out, {})

    from ..library import solve_plan
    from ..reports.csv_file import csv_bytes
    from ..reports.plan.profit import gap_warning
    from ..reports.record import plan_stamp
    from ..reports.stamp import stamped

    plan, result = solve_plan(scenario, seed, accuracy.value, options.Announcer())
    if wide := gap_warning(plan):
        remedy = " Try --accuracy precise." * (accuracy != "precise" and plan.gap.proven)
        print(f"Warning: {wide}{remedy}", file=sys.stderr)
    stamp = plan_stamp(plan)
    if out:
        tables = {file_name(name, "csv"): stamped(table, name, stamp) for name, table in result.tables().items()}
        save_files(out, {name: csv_bytes(table, decimal_comma=decimal_comma) for name, table in tables.items()})
        print(f"Wrote {len(tables)} tables to {out}.", file=sys.stderr)
    print(_as_json(result, stamp) if as_json else _as_text(plan))


def _as_json(result: "Result", stamp: "Stamp") -> str:
    names = ("policies", "bounds", "intrinsic", "risk", "hedge", "seconds", "profit", "locked_in", "still_open", "gap")
    about = {"plant": stamp.plant, "plan_date": stamp.day, "warnings": stamp.warnings}
    today = {key: value for key, value in vars(result.today).items() if value or key not in ("resell", "buy_in")}
    return json.dumps(
        {"today": today} | {name: getattr(result, name) for name in names} | about, default=dataclasses.asdict, indent=2
    )


def _as_text(plan: "Plan") -> str:
    from ..reports.book.position import locked_in_sentence
    from ..reports.plan.hedge import risk_text
    from ..reports.plan.limits import next_commitment
    from ..reports.plan.profit import headline, policies_table
    from ..reports.plan.ticket import orders
    from ..reports.table import as_text

    def wrapped(text: str, indent: str = "") -> str:
        printable = "".join(letter if letter.isprintable() else " " for letter in text)
        return textwrap.fill(printable, _WIDTH, initial_indent=indent, subsequent_indent=indent)

    lines = [wrapped(f"{plan.scenario.name}: {plan.units.period_text(1)}"), ""]
    for order in orders(plan):
        lines.append(wrapped(f"{order.action} {order.commodity}: {order.quantity_text}"))
        lines.append(wrapped(f"{order.reason} {order.close_call}", "    "))
    profit, sureness = headline(plan)
    lines += ["", wrapped(next_commitment(plan)), "", f"Expected profit: {profit}", wrapped(sureness, "    ")]
    lines += [wrapped(locked_in_sentence(plan), "    ")] if plan.scenario.book else []
    lines += [wrapped(risk_text(plan), "    "), ""]
    return "\n".join([*lines, as_text(policies_table(plan, brief=True)).to_string(index=False, col_space=18)])
