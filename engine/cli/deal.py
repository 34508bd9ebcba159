"""`crushplan deal`: the break-even of a purchase or a sale, and what it does to risk."""

import dataclasses
import json
from pathlib import Path
from typing import Annotated

import typer

from ..base.errors import InputError
from . import solving_options as options
from .prices import print_remarks


def deal(
    file: options.ScenarioFile,
    commodity: Annotated[str, typer.Argument(help="The input, to buy, or an output, to sell.", metavar="COMMODITY")],
    quantity: Annotated[float, typer.Argument(help="In the commodity's unit.", metavar="QUANTITY")],
    delivery: Annotated[
        str,
        typer.Argument(help='Such as "Mar 2027", "Feb-Apr" or two dates; or periods, as "5-8".', metavar="DELIVERY"),
    ],
    each_period: Annotated[
        bool, typer.Option("--each-period", help="The quantity is for each week, not in all.")
    ] = False,
    contract: Annotated[
        str | None, typer.Option(metavar="MONTH", help="The futures that the basis is against.")
    ] = None,
    on_basis: Annotated[bool, typer.Option("--on-basis", help="A basis contract, not a flat price.")] = False,
    at: Annotated[float | None, typer.Option(metavar="PRICE", help="The flat price, or the basis, on offer.")] = None,
    counterparty: Annotated[str | None, typer.Option(metavar="NAME", help="Kept with the deal.")] = None,
    save: Annotated[
        Path | None, typer.Option(metavar="OUT", help="Book it --at that price, and write the scenario.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    seed: options.SeedOption = 0,
    accuracy: options.AccuracyOption = options.STANDARD,
) -> None:
    """Print the break-even basis and flat price of a deal, by solving with and without it."""
    from ..reports.book.deals import DEAL_LEAVES_OUT, deal_risk_table, deal_sentences, gain_sentence
    from ..reports.table import as_text
    from ..scenario import money_factor, proposed_deal, save_scenario, scenario_warnings, with_row
    from ..solving.solver import Solver
    from ..solving.warm_up import warm_up
    from ..whatif.deal import price_deal

    if save and at is None:
        raise InputError("--save books the deal, so it needs its price. Give --at.")
    scenario = options.load_with_warnings(file)
    row = proposed_deal(scenario, commodity, quantity, delivery, each_period, contract, counterparty)
    warm_up(progress := options.Announcer())
    priced = price_deal(
        scenario, row, lambda problem: Solver(problem, accuracy.value, seed), flat=not on_basis, progress=progress
    )
    unit = money_factor(scenario.commodities[priced.delivery.commodity])
    gain = None if at is None else priced.gain_at(at * unit)
    if as_json:
        terms = {"flat_price": priced.break_even.flat_price, "basis": priced.break_even.basis}
        quoted = {name: {"mean": each.mean / unit, "stderr": each.stderr / unit} for name, each in terms.items()}
        risk = {"as_booked": priced.as_booked, "hedged": priced.hedged}
        figures = {"quantity": priced.delivery.quantity, "break_even": quoted, "gain": gain, "risk": risk}
        print(json.dumps(figures, default=dataclasses.asdict, indent=2))
    else:
        sentences = [
            *deal_sentences(scenario, priced),
            *([gain_sentence(scenario, gain)] if gain else []),
            DEAL_LEAVES_OUT,
        ]
        print(*sentences, "", as_text(deal_risk_table(scenario, priced)).to_string(index=False), sep="\n")
    if save and at is not None:
        save_scenario(booked := with_row(scenario, priced.at(at)), save)
        print_remarks(
            [f"Booked, and saved as {save}."],
            [str(each) for each in scenario_warnings(booked) if each not in scenario_warnings(scenario)],
            {},
        )
