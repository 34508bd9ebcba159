"""Small plants whose answers can be worked out on paper, and the plans that these tests share."""

from functools import cache

from engine.reports.plan import Plan
from engine.scenario import build_scenario, edit, to_problem
from engine.solving.solver import Solver


@cache
def plan_of(scenario, accuracy="quick"):
    return Plan(scenario, Solver(to_problem(scenario), accuracy))


def contract(name, delivery, price, volatility=0.0):
    return {"name": name, "delivery_period": delivery, "price": price, "volatility": volatility}


# Four weeks at certain prices. Beans cost 100, 104, 104 and 90, and a week's holding costs 1. Oil brings 120 after
# processing in any week, so the plant always runs, and a bean in stock saves buying one at 104 later.
STILL = build_scenario(
    {
        "format": 1,
        "name": "Still",
        "horizon": {"periods": 4, "periods_per_year": 52},
        "plant": {"procurement_capacity": 10, "processing_capacity": 3, "processing_cost": 10},
        "input": {
            "name": "Beans",
            "expected_prices": [100, 104, 104, 90],
            "volatility": 0,
            "mean_reversion": 1,
            "holding_cost": 1,
        },
        "outputs": [{"name": "Oil", "yield": 2, "contracts": [contract("Near", 2, 64), contract("Far", 4, 65)]}],
        "correlation": {"matrix": [[1, 0.9, 0.9], [0.9, 1, 0.95], [0.9, 0.95, 1]]},
    }
)
MOVING = edit(STILL, {"input.volatility": 0.2, "outputs[].contracts[].volatility": 0.25})


def scenario_of_problem(problem):
    """A random problem, given names."""
    market, plant = problem.market, problem.plant

    def curve(forwards, basis=None):
        rows = [contract(f"T{each.delivery_period}", *vars(each).values()) for each in forwards]
        return [row | {"basis": each} for row, each in zip(rows, basis, strict=True)] if basis else rows

    if isinstance(market.input, tuple):
        prices = {"contracts": curve(market.input)}
    else:
        prices = {key: value for key, value in vars(market.input).items() if value is not None}
    limits = ("procurement_capacity", "processing_capacity", "minimum_processing", "processing_cost")
    return build_scenario(
        {
            "format": 1,
            "name": "Random",
            "horizon": {"periods": market.periods, "periods_per_year": 52, "discount_factor": plant.discount_factor},
            "plant": {key: getattr(plant, key) for key in limits}
            | {"procurement_premiums": [{"above": above, "premium": premium} for above, premium in plant.premiums]}
            | ({"storage_capacity": plant.storage_capacity} if plant.storage_capacity < float("inf") else {}),
            "input": {"name": "Beans", "inventory": plant.inventory, "holding_cost": plant.holding_cost}
            | {"basis": plant.input_basis}
            | prices,
            "outputs": [
                {
                    "name": f"Output {index}",
                    "yield": product.yield_,
                    "inventory": product.inventory,
                    "holding_cost": product.holding_cost,
                    "sale": "prompt" if product.prompt else "forward",
                    "contracts": curve(forwards, product.basis),
                }
                for index, (product, forwards) in enumerate(zip(plant.products, market.outputs, strict=True))
            ],
            "correlation": {"matrix": market.correlation},
        }
    )
