from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from engine.analysis.hedge import positions_of
from engine.analysis.risk import policy_risk, risk_of
from engine.reports.plan.hedge import hedge_notes, hedge_table
from engine.scenario import edit
from engine.solving.estimate import estimate
from engine.solving.solver import Solver
from tests.analysis.plans import MOVING, STILL, plan_of, released

SOY = edit(released(), {"horizon.periods": 14})


def antithetic_normals(seed, pairs):
    draws = np.random.default_rng(seed).standard_normal(pairs)
    return np.column_stack([draws, -draws]).ravel()


def test_risk_of_a_normal_profit_matches_its_closed_forms():
    risk = risk_of(10 + 8 * antithetic_normals(0, 100_000))
    exact = {"spread": 8, "loss_chance": norm.cdf(-10 / 8), "cvar": 10 - 8 * norm.pdf(norm.ppf(0.05)) / 0.05}
    for name, value in exact.items():
        assert getattr(risk, name).mean == pytest.approx(value, abs=3.5 * getattr(risk, name).stderr)


def test_standard_errors_match_the_scatter_between_seeds_of_antithetic_paths():
    risks = [risk_of(30 * np.exp(0.2 * antithetic_normals(seed, 1024)) - 26) for seed in range(400)]
    for name in ("spread", "loss_chance", "cvar"):
        means, errors = np.transpose([(getattr(risk, name).mean, getattr(risk, name).stderr) for risk in risks])
        # The deviation of n figures has a standard error of 1 / √(2n) of itself.
        assert errors.mean() == pytest.approx(means.std(), rel=4 / np.sqrt(2 * len(risks)))


def test_certain_prices_carry_no_risk():
    risk = policy_risk(plan_of(STILL).solver, "optimized", True)
    assert (risk.spread.mean, risk.loss_chance.mean) == (0, 0)
    assert risk.cvar.mean == pytest.approx(9 * 120 - 9 * 100 - 6 - 3)


def value_after_today(problem, commodity, contract, rise):
    """Solved afresh with one price moved, less today's cash, which the hedge leaves out."""
    curves = [list(curve) for curve in (problem.market.input, *problem.market.outputs)]
    curves[commodity][contract] = replace(curves[commodity][contract], price=curves[commodity][contract].price + rise)
    market = replace(problem.market, input=tuple(curves[0]), outputs=tuple(map(tuple, curves[1:])))
    solver = Solver(replace(problem, market=market), "quick")
    return solver.scores(policies=(), bounds=False).policies["optimized"].adjusted - solver.today().cash_flow


@pytest.mark.slow
@pytest.mark.parametrize("commodity", range(3))
def test_exposures_agree_with_bumping_a_price_and_solving_again(commodity):
    solver = plan_of(SOY).solver
    problem = solver.case.problem
    positions = [each for each in positions_of(solver) if each.commodity == commodity][:3]
    size = sum(abs(each.exposure.mean) for each in positions)
    for position in positions:
        bump = 5e-4 * (problem.market.input, *problem.market.outputs)[commodity][position.contract].price
        up, down = (value_after_today(problem, commodity, position.contract, rise) for rise in (bump, -bump))
        slope = estimate((up - down) / (2 * bump))
        noise = np.hypot(slope.stderr, position.exposure.stderr)
        assert position.exposure.mean == pytest.approx(slope.mean, abs=3 * noise + 0.003 * size)


def test_the_hedge_of_a_plant_that_always_runs_is_its_later_purchases_and_sales_in_lots():
    changes = {"horizon.periods": 3, "plant.minimum_processing": 800_000, "plant.storage_capacity": 0}
    table = hedge_table(plan_of(edit(SOY, changes | {"input.inventory": 0, "outputs.Oil.sale": "prompt"})))
    assert table[["Commodity", "Contract", "Trade"]].to_numpy().tolist() == [
        ["Soybeans", "Jan 2027", "Buy"],
        ["Meal", "Jan 2027", "Sell"],
        ["Oil", "Jan 2027", "Sell"],
    ]
    assert table["Lots"].tolist() == pytest.approx([800_000 / 5_000, 400 * 44 / 100, 800_000 * 11 / 60_000], rel=1e-3)


def test_a_spot_is_hedged_in_the_contract_that_tracks_it():
    changes = {"plant.minimum_processing": 3, "plant.storage_capacity": 0, "input.mean_reversion": 0}
    plan = plan_of(edit(MOVING, changes | {"outputs[0].sale": "prompt"}))
    near, far = (position.hedge.mean for position in positions_of(plan.solver))
    # Six more beans to buy at 104, each tracked by ρ σ / σ_near of its money; twelve more of oil to sell.
    assert near == pytest.approx(6 * 104 * 0.9 * 0.2 / 0.25 / 64, rel=2e-3)
    assert far == pytest.approx(-12, rel=2e-3)
    assert "short 6.24 units of spot Beans" in " ".join(hedge_notes(plan))


@pytest.mark.parametrize(("key", "least_factor"), [("soybean-plant", 30), ("paper-2010", 2.5)])
def test_the_hedge_costs_nothing_on_average_and_cuts_the_spread(key, least_factor):
    solver = plan_of(released(key)).solver
    payoff = estimate(solver.scores().hedge)
    assert abs(payoff.mean) < 3.5 * payoff.stderr
    unhedged, hedged = (policy_risk(solver, "optimized", hedged) for hedged in (False, True))
    assert unhedged.spread.mean > least_factor * hedged.spread.mean
    assert hedged.cvar.mean > unhedged.cvar.mean
