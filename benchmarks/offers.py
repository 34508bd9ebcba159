"""The offer and bid sheet against solving again for each of its deals, on the same paths.

python -m benchmarks.offers [EXAMPLE] [ACCURACY]
"""

import functools
import sys

import pandas as pd

from engine.analysis.offers import monthly_offers
from engine.reports.book.position import month_name
from engine.scenario import DEFAULT_EXAMPLE, load_example, money_factor, proposed_deal, to_problem
from engine.solving.solver import Solver
from engine.whatif.deal import price_deal


def main(example: str = DEFAULT_EXAMPLE, accuracy: str = "standard") -> None:
    scenario, rows = load_example(example), []
    solver_of = functools.lru_cache(2)(lambda problem: Solver(problem, accuracy))
    for offer in monthly_offers(scenario, solver_of(to_problem(scenario))):
        if (sheet := offer.break_even) is None:
            continue
        deal, commodity = offer.deal, scenario.commodities[offer.deal.commodity]
        contract = None if deal.contract is None else commodity.contracts[deal.contract].name
        when = f"{deal.first_period}-{deal.last_period}"
        row = proposed_deal(scenario, commodity.name, deal.quantity, when, contract=contract)
        solved = price_deal(scenario, row, solver_of).break_even.basis
        figures = sheet.basis.mean - sheet.market_basis, solved.mean - sheet.market_basis, solved.stderr
        quoted = (each / money_factor(commodity) for each in figures)
        rows.append((commodity.name, commodity.price_unit, month_name(scenario, offer.month), offer.cautious, *quoted))
    table = pd.DataFrame(rows, columns=["Commodity", "Unit", "Month", "Marked", "Sheet", "Solved", "Standard error"])
    table["Apart"] = (table["Sheet"] - table["Solved"]).abs()
    print("Break-even less the expected basis:", table.round(3).to_string(index=False), sep="\n")
    print(table.groupby(["Commodity", "Unit", "Marked"], sort=False)["Apart"].agg(["median", "max", "count"]).round(3))


if __name__ == "__main__":
    main(*sys.argv[1:])
