"""`crushplan study`."""

import textwrap
from typing import Annotated

import typer

from .solving_options import STANDARD, AccuracyOption, Announcer, DecimalCommaOption, SeedOption

_WIDTH = 120


def study(
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the three tables as one CSV, without the text.")] = False,
    seed: SeedOption = 0,
    accuracy: AccuracyOption = STANDARD,
    decimal_comma: DecimalCommaOption = False,
) -> None:
    """Recompute the paper's Tables EC.2, EC.3 and EC.4 beside the published figures."""
    import pandas as pd

    from ..reports import study as findings
    from ..reports.csv_file import csv_text
    from ..reports.stamp import stamped
    from ..scenario import to_problem
    from ..study.cases import paper, study_scenarios
    from ..whatif.sweep import Job, figures_of

    announce, scenarios, solved = Announcer(), study_scenarios(), {}
    for index, scenario in enumerate(scenarios, start=1):
        announce(0.0, f"Case {index} of {len(scenarios)}")
        solved[scenario] = figures_of(Job(to_problem(scenario), accuracy.value, seed), announce)

    if as_csv:
        frames = {
            (table.name, table.heading): findings.numbers_table(table, solved).rename(columns={table.heading: "Value"})
            for table in paper().tables
        }
        whole = pd.concat(frames, names=["Table", "Setting"]).droplevel(-1)
        print(csv_text(stamped(whole, "Study", findings.study_stamp(solved)), decimal_comma=decimal_comma), end="")
        return

    print(textwrap.fill(f"Published figures: {paper().credit}.", _WIDTH))
    print(f"Expected profit in cents; ours ± one standard error, with seed {seed} and {accuracy.value} accuracy.")
    for table in paper().tables:
        text = findings.reading_table(table, solved).rename(columns={table.heading: ""}).to_string(index=False)
        print(f"\nTable {table.name}: {table.heading}\n{text}")
    for title, sentences in findings.statements(solved).items():
        print(f"\n{title}")
        for sentence in sentences:
            print(textwrap.fill(sentence, _WIDTH, initial_indent="- ", subsequent_indent="  "))
