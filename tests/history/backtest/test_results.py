from datetime import date, timedelta

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import ttest_rel

from engine.history.backtest import Results
from engine.history.backtest.books import LogEntry
from engine.history.backtest.results import SeasonMean
from engine.reports.history.backtest import tables, verdict
from tests.scenario.cases import SOY


def results_of(**profits):
    """Seasons of one week, each opening at a profit of zero."""
    entries = []
    for season, outcomes in enumerate(zip(*profits.values(), strict=True)):
        for closing in (False, True):
            for policy, profit in zip(profits, outcomes, strict=True):
                day = date(2020, 1, 1) + timedelta(weeks=season + closing)
                figures = (
                    {"unhedged": 2 * profit, "hedged": profit}
                    if closing
                    else {"expected": 10.0, "bands": (-20, 20, -6, 26)}
                )
                entry = LogEntry(
                    day, season + 1, policy, 1.0, 1.0, 0.0, not closing, closing, stocks=(0, 0, 0), **figures
                )
                entries.append(entry)
    return Results(SOY, tuple(entries))


def test_a_difference_has_the_interval_of_a_paired_t_test():
    plain, better = [100, 900, -400, 300], [112, 909, -389, 315]
    results = results_of(full_commitment=plain, optimized=better)
    lead = results.difference("optimized", "full_commitment", "hedged")
    assert (lead.low, lead.high) == pytest.approx(tuple(ttest_rel(better, plain).confidence_interval()))
    assert "optimized policy made the most" in verdict(results) and "unlikely to be luck" in verdict(results)


@pytest.mark.parametrize(("persistence", "least"), [(0.0, 0.95), (0.5, 0.9)])
def test_the_interval_covers_the_truth_even_when_seasons_resemble_their_neighbours(persistence, least):
    shocks = np.random.default_rng(0).normal(size=(1000, 50))
    histories = lfilter([1], [1, -persistence], shocks)[:, -22:]
    assert least <= np.mean([not SeasonMean.of(seasons).is_clear for seasons in histories]) < 0.99


def test_a_lead_within_the_noise_is_not_called_a_win():
    results = results_of(full_commitment=[100, 90, 400], optimized=[300, 10, 200])
    assert "full commitment policy made the most" in verdict(results) and "could be luck" in verdict(results)
    assert set(tables(results)["Differences"]["Reading"]) == {"Not clear"}


def test_a_tie_is_called_one():
    assert verdict(results_of(heuristic=[5, 9], optimized=[5, 9])).endswith("The optimized policy made the same.")


def test_one_season_claims_nothing():
    results = results_of(full_commitment=[1], optimized=[500])
    assert "two finished seasons" in verdict(results)
    assert set(tables(results)["Differences"]["Reading"]) == {"Not clear"}


def test_drawdown_counts_from_the_best_so_far_and_from_zero_at_the_outset():
    results = results_of(optimized=[-5, 25, -8, -4, 30])
    assert list(results.drawdown("hedged")["optimized"]) == [0, 5, 0, 8, 12, 0]
    summary = tables(results)["Summary"].set_index("Hedge")
    assert list(summary.loc["Unhedged", ["Total ($)", "Worst season ($)", "Worst drawdown ($)"]]) == [76, -16, 24]
    assert tables(results)["Predicted against realised"]["Difference ($)"].iloc[1] == pytest.approx(38 / 5 - 10)


def test_seasons_inside_their_band_are_counted():
    table = tables(results_of(optimized=[-5, 25, -8, -4, 30]))["Predicted against realised"]
    assert table[["Seasons inside the 80% band", "Of"]].values.tolist() == [[3, 5], [3, 5]]
