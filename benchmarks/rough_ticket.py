"""How far the rough first ticket is from the final one, on the examples with curves and stocks moved at random."""

import math
import time
from collections.abc import Iterator

import numpy as np

from engine.reports.plan import Plan
from engine.reports.plan.ticket import orders
from engine.scenario import Scenario, commodity_key, edit, load_example, to_problem
from engine.solving.solver import Solver
from engine.solving.warm_up import warm_up
from pages.shell.rough_ticket import rough_orders

_EXAMPLES = ("soybean-plant", "soybean-plant", "canola", "corn-ethanol")
_CASES = 40


def report() -> Iterator[str]:
    warm_up(advice_only=True)
    same, moves, seconds = 0, [], []
    for seed in range(_CASES):
        scenario = _moved(load_example(_EXAMPLES[seed % len(_EXAMPLES)]), np.random.default_rng(seed))
        began = time.process_time()
        rough = rough_orders(scenario, 0) or []
        between = time.process_time()
        final = orders(Plan(scenario, Solver(to_problem(scenario))))
        seconds.append((between - began, time.process_time() - between))
        was, now = ({(each.action, each.commodity): each for each in ticket} for ticket in (rough, final))
        changed = [key for key in now if key not in was or was[key].quantity_text != now[key].quantity_text]
        same += not changed and was.keys() == now.keys()
        limits = (abs(was[key].limit / now[key].limit - 1) for key in now.keys() & was.keys())
        moves.append(max(filter(math.isfinite, limits), default=0))
        for key in changed:
            before, close = (
                was[key].quantity_text if key in was else "none",
                " (a close call)" * bool(now[key].close_call),
            )
            yield f"case {seed}: {' '.join(key)} {before}, then {now[key].quantity_text}{close}"
    yield f"{same} of {_CASES} rough tickets have the final quantities"
    yield f"largest move in a ticket's limit prices: median {np.median(moves):.3%}, worst {max(moves):.3%}"
    yield "median CPU time: rough {:.2f} s, final {:.2f} s".format(*np.median(seconds, axis=0))


def _moved(scenario: Scenario, rng: np.random.Generator) -> Scenario:
    """Each curve moves by about 6%, tilts by about 0.7% a contract, and each store is anywhere from empty to full."""
    changes = {}
    for index, commodity in enumerate(scenario.commodities):
        key, level, tilt = commodity_key(index), rng.normal(0, 0.06), rng.normal(0, 0.007)
        for position, contract in enumerate(commodity.contracts):
            changes[f"{key}.contracts[{position}].price"] = contract.price * math.exp(level + tilt * position)
        room = scenario.outputs[index - 1].storage_capacity if index else scenario.plant.storage_capacity
        changes[f"{key}.inventory"] = round((room or 0) * rng.integers(11) / 10)
    return edit(scenario, changes)
