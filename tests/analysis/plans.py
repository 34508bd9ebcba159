"""Small plants whose answers can be worked out on paper, and the plans that these tests share."""

from functools import cache
from pathlib import Path

from engine.reports.plan import Plan
from engine.scenario import build_scenario, edit, load_scenario, to_problem
from engine.solving.solver import Solver


@cache
def plan_of(scenario, accuracy="quick"):
    return Plan(scenario, Solver(to_problem(scenario), accuracy))


@cache
def released(key="soybean-plant"):
    """An example as it was released, whose figures will not change."""
    return load_scenario(Path(__file__).parents[1] / "scenario" / "released" / f"{key}.toml")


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


# Six weeks at certain prices, in the cash market. A bean brings 2 × 60 + 5 − 10 and costs 102, so the plant always
# runs. Oil's basis is 4 higher in week 2 alone, which pays for a week in the tank at 1.
TANK = build_scenario(
    {
        "format": 1,
        "name": "Tank",
        "horizon": {"periods": 6, "periods_per_year": 52},
        "plant": {"procurement_capacity": 10, "processing_capacity": 3, "processing_cost": 10, "storage_capacity": 6},
        "input": {"name": "Beans", "holding_cost": 1, "basis": 2, "lot_size": 1}
        | {"contracts": [contract("Near", 4, 100), contract("Far", 7, 100)]},
        "outputs": [
            {"name": "Oil", "yield": 2, "sale": "prompt", "storage_capacity": 4, "holding_cost": 1, "lot_size": 2}
            | {"basis": [0, 4, 0, 0, 0, 0], "contracts": [contract("Near", 4, 60), contract("Far", 7, 60)]},
            {"name": "Hulls", "yield": 0.5, "price": 10},
        ],
        "correlation": {"commodities": [[1, 0.8], [0.8, 1]], "maturity_decay": 0.1},
    }
)
CASH = edit(
    TANK,
    {"input.contracts[].volatility": 0.2, "outputs[0].contracts[].volatility": 0.25}
    | {"input.basis_deviation": 2, "input.basis_half_life": 0.1}
    | {"outputs[0].basis_deviation": 3, "outputs[0].basis_half_life": 0.05},
)
BOOKED = edit(
    CASH,
    {
        "plant.resale_discount": 3,
        "outputs[0].buy_in_premium": 2,
        "hedging": {"cover": [1, 0], "cost_per_lot": 0.1},
        "book.purchases": [{"quantity": 12, "first_period": 1, "price": 99}],
        "book.sales": [{"output": "Oil", "quantity": 16, "first_period": 1, "last_period": 2, "basis": 1}],
        "book.futures": [{"commodity": "Oil", "contract": "Far", "quantity": -8}],
    },
)


def scenario_of_problem(problem):
    """A random problem, given names. Its basis risks become independent, and its futures are left out."""
    market, plant = problem.market, problem.plant

    def curve(forwards, basis=None):
        rows = [contract(f"T{each.delivery_period}", *vars(each).values()) for each in forwards]
        return [row | {"basis": each} for row, each in zip(rows, basis, strict=True)] if basis else rows

    if isinstance(market.input, tuple):
        prices = {"contracts": curve(market.input)}
    else:
        prices = {key: value for key, value in vars(market.input).items() if value is not None}
    risks = {
        risk.commodity: {"basis_deviation": risk.deviation, "basis_half_life": risk.half_life}
        for risk in market.basis_risks
    }
    deals = [
        {key: getattr(each, key) for key in ("quantity", "first_period", "last_period", "futures_price", "basis")}
        | ({"output": f"Output {each.commodity - 1}"} if each.commodity else {})
        for each in problem.deliveries
    ]
    limits = ("resale_discount", "procurement_capacity", "processing_capacity", "minimum_processing", "processing_cost")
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
            | prices
            | risks.get(0, {}),
            "outputs": [
                {
                    "name": f"Output {index}",
                    "yield": product.yield_,
                    "inventory": product.inventory,
                    "holding_cost": product.holding_cost,
                    "sale": "prompt" if product.prompt else "forward",
                    "contracts": curve(forwards, product.basis),
                    "basis": product.period_basis or 0,
                    "storage_capacity": product.storage_capacity,
                    "buy_in_premium": product.buy_in_premium,
                }
                | risks.get(index + 1, {})
                for index, (product, forwards) in enumerate(zip(plant.products, market.outputs, strict=True))
            ],
            "correlation": {"matrix": market.correlation},
            "book": {
                "purchases": [deal for deal in deals if "output" not in deal],
                "sales": [deal for deal in deals if "output" in deal],
            },
        }
    )
