"""Backward induction on the lattice, against QuantEcon's `backward_induction` on the same chain, on one core.

QuantEcon needs a chain that is the same in every period. So both repeat one week of the one-contract plant, on the
heuristic's own nodes and branches for that week, with a silo that keeps the stock levels fixed. QuantEcon gets its best
form: a sparse matrix over feasible pairs only, and one action for each closing stock, with the best way of reaching it
worked out beforehand. Building either chain is not timed.
"""

from dataclasses import replace

import numpy as np
from quantecon.markov import DiscreteDP, backward_induction
from scipy import sparse

from engine.base.arrays import Floats
from engine.base.parallel import serial_blas
from engine.methods.lattice.factors import Composite, input_factor
from engine.methods.lattice.plane import Transition
from engine.methods.policies.heuristic import Heuristic
from engine.model.accuracy import accuracy_named
from engine.model.case import Case
from engine.model.limits import silo_limits
from engine.model.recursion import SlopeStep

from .side_by_side import SideBySide, reference_case, require_equal, timed

PERIODS = 20
WEEK = 7
LEVELS = np.arange(21.0)


def measure() -> SideBySide:
    """Seconds for all the periods."""
    case = reference_case("one-contract")
    with serial_blas():
        transition, cash, net = _one_week(case)
        step = SlopeStep(
            silo_limits(replace(case.problem.plant, storage_capacity=LEVELS[-1]), case.book.quantities),
            0,
            LEVELS,
            LEVELS,
        )
        program, final = _as_program(case, transition, cash, net), np.outer(LEVELS, cash).ravel()

        def by_slopes() -> Floats:
            slopes = np.tile(cash.astype(np.float32), (len(LEVELS) - 1, 1))
            for _ in range(PERIODS):
                slopes = step(case.discount * transition.expect(slopes) - case.holding_cost, net, cash)
            return slopes.astype(float)

        ours, our_seconds = timed(by_slopes, repeats=20)
        values, their_seconds = timed(lambda: backward_induction(program, PERIODS, final)[0][0], repeats=3)
    require_equal(ours, np.diff(values.reshape(len(LEVELS), -1), axis=0), within=1e-5)
    return SideBySide(our_seconds, their_seconds)


def _one_week(case: Case) -> tuple[Transition, Floats, Floats]:
    """The move from that week's nodes back onto them, and S and Δ − p at each."""
    lattice = Heuristic(case, accuracy_named("standard")).lattice
    plane, market = lattice.planes[WEEK], case.market
    x, y = plane.factors()
    forward = Composite(market, market.outputs[0].nearest_row[:, None], case.yields).factor.price(WEEK, y)
    cash = input_factor(market).price(WEEK, x)
    return Transition(plane, lattice.moves[WEEK], plane), cash, forward - case.processing_cost


def _as_program(case: Case, transition: Transition, cash: Floats, net: Floats) -> DiscreteDP:
    """States are (stock, node), with stock the slower index."""
    nodes, most_bought, most_processed = len(cash), case.limits.procurement[0], case.limits.processing[0]
    chain = transition.expect(np.eye(nodes, dtype=np.float32)).T.astype(float)
    # Probabilities too small to show in single precision would only slow the other side.
    chain[chain < 1e-8] = 0
    change = LEVELS - LEVELS[:, None]
    feasible = (change >= -most_processed) & (change <= most_bought)
    opening, node, closing = np.nonzero(np.repeat(feasible[:, None], nodes, axis=1))

    gained = change[opening, closing]
    process = np.where(net[node] > cash[node], np.minimum(most_processed, most_bought - gained), np.maximum(-gained, 0))
    reward = net[node] * process - cash[node] * (gained + process) - case.holding_cost * LEVELS[closing]
    moves = sparse.block_diag([sparse.csr_matrix(chain)] * len(LEVELS), format="csr")[closing * nodes + node]
    return DiscreteDP(reward, moves, case.discount, opening * nodes + node, closing)
