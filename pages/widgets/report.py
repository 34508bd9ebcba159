"""Today's plan as one HTML file that prints well and needs no network. report.html lays it out and escapes text."""

import base64
import datetime
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import jinja2
import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from engine.analysis.commitments import commitments_of
from engine.quotes.calendar import date_label
from engine.reports.comparison import Comparison
from engine.reports.plan import Plan, hedge, limits, profit, schedule, ticket
from engine.reports.record import files_of, plan_stamp, settings_of
from engine.reports.stamp import what_if_warning
from engine.reports.table import as_text
from engine.scenario import Scenario
from pages.widgets import plan_charts

# Fits both A4 and Letter inside the template's margins.
_CHART_SIZE = {"width": 680, "height": 250}
_ERRORS = "A standard error (±) is no risk, but how well the simulation knows a figure."


@dataclass(frozen=True)
class _Chapter:
    title: str
    sentences: list[str]
    tables: list[pd.DataFrame] = field(default_factory=list)
    chart: go.Figure | None = None


def report_html(plan: Plan, comparison: Comparison | None = None, base: Scenario | None = None) -> str:
    """With a `comparison`, it follows the orders."""
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"on_paper": _on_paper, "base64": lambda text: base64.b64encode(text.encode()).decode()}
    environment.filters |= {"as_text": as_text, "is_numeric": pd.api.types.is_numeric_dtype}
    return environment.get_template("report.html").render(
        scenario=plan.scenario,
        period=plan.units.period_text(1),
        made_on=date_label(datetime.date.today()),
        is_what_if=comparison or what_if_warning(plan.scenario, base),
        cautions=plan_stamp(plan, comparison.base if comparison else base).warnings,
        orders=ticket.orders(plan),
        next_commitment=limits.next_commitment(plan),
        headline=profit.headline(plan),
        sections=[*_compared(comparison), *_sections(plan)],
        settings=settings_of(plan),
        files=files_of(plan, comparison),
        plotly=get_plotlyjs(),
    )


def _compared(comparison: Comparison | None) -> Iterator[_Chapter]:
    if comparison:
        sentences = [" ".join(comparison.sentences()), _ERRORS]
        tables = [comparison.inputs_table(), comparison.advice_table(), comparison.figures_text()]
        yield _Chapter(f"Against the base case: {comparison.base.scenario.name}", sentences, tables)


def _sections(plan: Plan) -> Iterator[_Chapter]:
    tanks = plan.solver.case.tanks
    kept = [each for each in range(len(plan.scenario.outputs)) if each in tanks or commitments_of(plan.solver, each)]
    names = {output: f"{plan.units.outputs[output].name}: " if output in tanks else "" for output in kept}
    triggers = [name + limits.trigger_text(plan, output) for output, name in names.items()]
    yield _Chapter(f"When to stop, and when to {'sell' if tanks else 'commit'}", [limits.stop_text(plan), *triggers])
    if not (bids := limits.bids_table(plan)).empty:
        sentences = [limits.basis_bid_text(plan) or "", limits.BID_CONDITION]
        yield _Chapter("The most to bid", sentences, [bids], plan_charts.bid_chart(plan))
    futures = []
    for commodity, table in hedge.commodity_hedge_tables(plan).items():
        units = plan.units.commodities[commodity]
        futures.append(
            table.rename(columns={"Contract": f"{units.name}, {'lots' if units.lot_size else units.quantity}"})
        )
    if futures:
        yield _Chapter("Futures to hold", [" ".join(hedge.hedge_notes(plan))], futures)
        yield _Chapter("What the hedge takes", [hedge.MARGIN_MEANING], [hedge.effort_table(plan)])
    risk = hedge.risk_table(plan, ("optimized",), errors_last=True)
    yield _Chapter(
        "Risk", [hedge.RISK_MEANING, hedge.hedge_caveat(plan), _ERRORS], [risk], plan_charts.hedge_chart(plan)
    )
    yield _Chapter("Where the risk comes from", [hedge.RISK_SOURCES_MEANING], [hedge.risk_sources_table(plan)])
    yield _Chapter("Where the value comes from", [], [profit.value_table(plan)], plan_charts.value_chart(plan))
    more_tank = [profit.tank_text(plan, output) for output in tanks]
    yield _Chapter("More capacity", [*more_tank, profit.CAPACITY_CONDITION], [profit.capacity_table(plan)])
    bands = f"Lines are averages over simulated prices, and {schedule.BAND_SHARE} of paths stay in each band."
    yield _Chapter("Expected schedule", [bands], chart=plan_charts.schedule_chart(plan))
    policies = [profit.policies_table(plan)]
    if plan.gap.proven:
        yield _Chapter(
            "Left on the table", [profit.left_on_the_table(plan)], policies, plan_charts.policies_chart(plan)
        )
    else:
        yield _Chapter("Policies compared", [], policies)


def _on_paper(figure: go.Figure) -> str:
    """The figure's element and its script. Plotly's JSON spells out < and /, so no name can end the script."""
    # Streamlit's own template holds placeholders that only its pages turn into colours.
    figure.update_layout(template="plotly_white", font_size=11, **_CHART_SIZE)
    return figure.to_html(include_plotlyjs=False, full_html=False, config={"staticPlot": True, "responsive": False})
