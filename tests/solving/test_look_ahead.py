"""The scoring run holds whole paths and the coming shocks while the policies decide. None of that may reach them."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from engine.methods.lsmc.step import Step
from engine.methods.policies.heuristic import Heuristic
from engine.model.paths import walk
from engine.solving import scoring
from engine.solving.solver import Solver
from tests.solving.plants import ROUGH, cash_plant, reference_problem

KNOWN = 5
PAPER = reference_problem("study-10")


def policies_that_look_ahead(monkeypatch, problem):
    """Those whose first decisions differ between two futures that share their first prices."""

    def spliced(market, seed, purpose, blocks):
        past, future = (list(walk(market, each, purpose, blocks)) for each in (seed, seed + 1))
        return [*past[: KNOWN - 1], replace(past[KNOWN - 1], shocks=future[KNOWN - 1].shocks), *future[KNOWN:]]

    def decisions(paths):
        monkeypatch.setattr(scoring, "remembered_walk", paths)
        outcomes = Solver(problem, ROUGH).scores().policies
        return {name: np.array([run.buy, run.process, run.sold[:, 0]]) for name, run in outcomes.items()}

    first, second = decisions(walk), decisions(spliced)
    assert all((first[name][:, KNOWN:] != second[name][:, KNOWN:]).any() for name in first)
    return {name for name in first if (first[name][:, :KNOWN] != second[name][:, :KNOWN]).any()}


@pytest.mark.parametrize("problem", [PAPER, cash_plant(10, tank=6.0, deviation=20.0, cost=95.0)], ids=["paper", "cash"])
def test_no_decision_changes_when_later_prices_do(monkeypatch, problem):
    assert policies_that_look_ahead(monkeypatch, problem) == set()


@pytest.mark.parametrize("culprit", ["optimized", "heuristic"])
def test_planted_look_ahead_is_caught(monkeypatch, culprit):
    view, rules = Step.view, Heuristic.penalised_rules

    def view_of_the_coming_prices(step, prices, shocks):
        return view(step, prices * np.exp(shocks), shocks)

    def rules_a_period_early(heuristic, prices, penalties):
        early = [np.vstack([later, now[len(later) :]]) for now, later in pairwise(prices)]
        return rules(heuristic, [*early, prices[-1]], penalties)

    if culprit == "optimized":
        monkeypatch.setattr(Step, "view", view_of_the_coming_prices)
    else:
        monkeypatch.setattr(Heuristic, "penalised_rules", rules_a_period_early)
    assert policies_that_look_ahead(monkeypatch, PAPER) == {culprit}
