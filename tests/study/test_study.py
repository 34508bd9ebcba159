"""The paper's tables, through `crushplan study`."""

import io
import math
from dataclasses import replace

import pandas as pd
import pytest

from engine.reports.study import GAP, why_no_guarantee
from engine.scenario import edit, to_problem
from engine.study.cases import level_forwards, paper
from engine.whatif.sweep import Job, figures_of
from tests.cli.running import printed_by
from tests.whatif.plants import reference


def test_full_commitment_is_within_half_a_percent_and_the_gap_under_a_fifth_in_every_row(capsys):
    printed = printed_by(capsys, "study", "--csv")
    rows = pd.read_csv(io.StringIO(printed.out))
    assert rows["Table"].value_counts().to_dict() == {"EC.2": 3, "EC.3": 5, "EC.4": 6}
    assert ((rows["Full commitment (¢)"] / rows["Full commitment: paper (¢)"] - 1).abs() < 0.005).all()
    assert rows[GAP].between(-1e-6, 0.2).all()
    assert (rows["Optimized (¢)"] > rows["Heuristic (¢)"]).all()


def test_the_text_has_every_published_figure_and_the_three_statements(capsys):
    printed = printed_by(capsys, "study", "--accuracy", "quick")
    text = " ".join(printed.out.split())
    for row in (row for table in paper().tables for row in table.rows):
        assert f"{row.setting} Paper {' '.join(f'{figure:,.2f}' for figure in row.published.values())} Ours" in text
    for words in ("Devalkar", "Fitted to the published", "Where we differ", "so that figure is no upper bound"):
        assert words in text


def test_the_published_figures_give_the_gaps_that_the_paper_prints():
    printed = [
        *[(9.24, 4.95), (7.90, 6.41), (9.55, 10.58)],
        *[(24.26, 6.61), (14.07, 4.68), (9.24, 4.95), (5.75, 4.24), (2.98, 3.28)],
        *[(12.49, 8.16), (15.56, 10.80), (18.95, 13.67), (22.43, 17.30), (25.96, 20.28), (29.41, 21.15)],
    ]
    for row, gaps in zip((row for table in paper().tables for row in table.rows), printed, strict=True):
        *policies, bound = row.published.values()
        assert [100 * (1 - profit / bound) for profit in policies] == pytest.approx(gaps, abs=0.015)


def test_the_cases_are_the_reference_scenarios():
    def bare(scenario):
        seasonality = scenario.input.seasonality or [1] * scenario.horizon.periods
        return to_problem(edit(scenario, {"input.seasonality": seasonality}))

    ours = {f"{table.varies}-{row.setting}": row.scenario for table in paper().tables for row in table.rows}
    for name in ("horizon-10", "horizon-15", "horizon-20", "capacity-20", "capacity-100", "volatility-55"):
        assert bare(ours[name]) == bare(reference(f"study-{name.removeprefix('horizon-')}"))
    assert bare(level_forwards()) == bare(reference("level-forwards"))


def test_the_counter_example_is_claimed_only_if_the_figures_show_it():
    figures = figures_of(Job(to_problem(level_forwards()), "quick"))
    for name, known, its_error in (("published", 5187, 1.1), ("optimized", 5298.56, 0.14)):
        found = figures.means[name]
        assert found.mean == pytest.approx(known, abs=4 * math.hypot(found.stderr, its_error))
    level = replace(figures, means=figures.means | {"published": figures.means["certified"]})
    assert "no upper bound" in why_no_guarantee({level_forwards(): figures})[2]
    assert "no upper bound" not in why_no_guarantee({level_forwards(): level})[2]
