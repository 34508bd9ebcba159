"""Today's plan as one HTML file that prints well and needs no network. report.html lays it out and escapes text."""

import base64
import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import jinja2
import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from engine.analysis.bids import BID_CONDITION, bids_table, stop_margin_text
from engine.analysis.commitments import commitments_of, next_commitment, trigger_text
from engine.analysis.comparison import headline, policies_table
from engine.analysis.hedge import hedge_notes, hedge_table, risk_table
from engine.analysis.plan import Plan
from engine.analysis.schedule import BAND
from engine.analysis.ticket import orders
from engine.analysis.value import CAPACITY_CONDITION, capacity_table, value_table
from engine.base.formatting import decimals_for, number
from engine.quotes.calendar import date_label
from engine.reports.record import cautions_of, files_of, settings_of
from engine.whatif.compare import Comparison
from pages.sections.today.details import RISK_MEANING
from pages.widgets import plan_charts

# Fits both A4 and Letter inside the template's margins.
_CHART_SIZE = {"width": 680, "height": 250}


@dataclass(frozen=True)
class _Table:
    headers: list[str]
    rows: list[tuple[str, ...]]
    numeric: list[bool]


@dataclass(frozen=True)
class _Section:
    title: str
    sentences: list[str]
    tables: list[_Table] = field(default_factory=list)
    chart: go.Figure | None = None


def report_html(plan: Plan, comparison: Comparison | None = None) -> str:
    """With a `comparison`, it follows the orders."""
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"on_paper": _on_paper, "base64": lambda text: base64.b64encode(text.encode()).decode()}
    return environment.get_template("report.html").render(
        scenario=plan.scenario,
        period=plan.units.period_text(1),
        made_on=date_label(datetime.date.today()),
        is_what_if=comparison is not None,
        cautions=cautions_of(plan),
        orders=orders(plan),
        next_commitment=next_commitment(plan),
        headline=headline(plan),
        sections=[*_compared(comparison), *_sections(plan)],
        settings=settings_of(plan),
        files=files_of(plan, comparison),
        plotly=get_plotlyjs(),
    )


def _compared(comparison: Comparison | None) -> Iterator[_Section]:
    if comparison:
        sentences = [" ".join(comparison.sentences()), "Profit and risk are given ± their standard errors."]
        tables = [comparison.inputs_table(), comparison.advice_table(), comparison.figures_text()]
        yield _Section(f"Against the base case: {comparison.base.scenario.name}", sentences, [*map(_table, tables)])


def _sections(plan: Plan) -> Iterator[_Section]:
    bids, hedge, prices = bids_table(plan), hedge_table(plan), plan.price_decimals()
    limits = [stop_margin_text(plan)]
    limits += [trigger_text(plan, n) for n in range(len(plan.scenario.outputs)) if commitments_of(plan.solver, n)]
    yield _Section("When to stop, and when to commit", limits)
    if not bids.empty:
        table = _table(bids, dict.fromkeys(bids.columns[2:], prices))
        yield _Section("The most to bid", [BID_CONDITION], [table], plan_charts.bid_chart(plan))
    if not hedge.empty:
        lots = 1 if "Lots" in hedge and hedge["Lots"].max() < 20 else 0
        places = dict.fromkeys(hedge.columns, decimals_for(hedge["Quantity"]))
        table = _table(hedge, places | {"Lots": lots, "Standard error (lots)": lots + 1})
        yield _Section("Futures to hold", [" ".join(hedge_notes(plan))], [table])
    risk = _in_money(risk_table(plan, ("optimized",)))
    yield _Section("Risk", [RISK_MEANING], [risk], plan_charts.hedge_chart(plan))
    yield _Section("Where the value comes from", [], [_in_money(value_table(plan))], plan_charts.value_chart(plan))
    capacity = capacity_table(plan)
    yield _Section("More capacity", [CAPACITY_CONDITION], [_table(capacity, dict.fromkeys(capacity.columns, prices))])
    bands = f"Lines are averages over simulated prices, and {BAND[1] - BAND[0]:.0%} of paths stay in each band."
    yield _Section("Expected schedule", [bands], chart=plan_charts.schedule_chart(plan))
    intervals = "The chart gives 95% confidence intervals."
    yield _Section(
        "Policies compared", [intervals], [_in_money(policies_table(plan))], plan_charts.policies_chart(plan)
    )


def _in_money(frame: pd.DataFrame) -> _Table:
    """For a table of amounts and percentages, whose second column sets the scale."""
    places = decimals_for(frame.iloc[:, 1])
    return _table(frame, {header: 2 if "(%)" in header else places for header in frame.columns})


def _table(frame: pd.DataFrame, decimals: Mapping[str, int] | None = None) -> _Table:
    numeric, columns = [pd.api.types.is_numeric_dtype(kind) for kind in frame.dtypes], []
    for (header, values), is_numeric in zip(frame.items(), numeric, strict=True):
        places = (decimals or {}).get(str(header), decimals_for(values)) if is_numeric else None
        columns.append([number(value, places) if is_numeric else str(value) for value in values])
    return _Table(list(frame.columns), list(zip(*columns, strict=True)), numeric)


def _on_paper(figure: go.Figure) -> str:
    """The figure's element and its script. Plotly's JSON spells out < and /, so no name can end the script."""
    # Streamlit's own template holds placeholders that only its pages turn into colours.
    figure.update_layout(template="plotly_white", font_size=11, **_CHART_SIZE)
    return figure.to_html(include_plotlyjs=False, full_html=False, config={"staticPlot": True, "responsive": False})
