"""Study: the paper's three tables, worked out again beside the published figures."""

import math

import plotly.graph_objects as go
import streamlit as st

from engine.reports import study as findings
from engine.reports.sweeps import LINES
from engine.scenario import to_problem
from engine.study.cases import PaperTable, paper, study_scenarios
from engine.whatif.sweep import Job, Point
from pages.session import state
from pages.shell.batch import run_points
from pages.shell.frame import start_page
from pages.widgets.charts import POLICY_COLORS, POLICY_DASHES, new_chart, show_chart
from pages.widgets.choices import lasting
from pages.widgets.tables import download_csv, stamping
from pages.widgets.text import md


def chart(table: PaperTable, solved: findings.Solved) -> go.Figure:
    """Against the paper's simplest policy, as the profits themselves would lie on top of one another."""
    figure = new_chart(table.heading, "Over the paper's full commitment (%)", height=360, hovermode="x unified")
    settings = [row.setting for row in table.rows]

    def lead(profits: list[float]) -> list[float]:
        return [
            100 * (each / row.published["full_commitment"] - 1) for each, row in zip(profits, table.rows, strict=True)
        ]

    for name in ("full_commitment", "heuristic", "optimized", "certified"):
        ours = [solved[row.scenario].means[name].mean if row.scenario in solved else math.nan for row in table.rows]
        line = {"color": POLICY_COLORS[name], "dash": POLICY_DASHES[name]}
        figure.add_scatter(x=settings, y=lead(ours), name=findings.LABELS[name], line=line, mode="lines")
    for name, style, symbol in (
        ("full_commitment", "full_commitment", "square-open"),
        ("heuristic", "heuristic", "diamond-open"),
        ("published", "certified", "x-thin-open"),
    ):
        figure.add_scatter(
            x=settings,
            y=lead([row.published[name] for row in table.rows]),
            name=f"Paper's {LINES[style].lower()}",
            mode="markers",
            marker={"color": POLICY_COLORS[style], "symbol": symbol, "size": 10, "line_width": 2},
        )
    return figure.update_xaxes(tickvals=settings).update_yaxes(hoverformat=",.2f")


def show_published_table(table: PaperTable, solved: findings.Solved, key: str) -> None:
    st.table(findings.reading_table(table, solved), hide_index=True)
    st.caption(
        "Expected profit in cents, ours ± one standard error. The paper's upper bound stands under Published penalty. "
        "The gap is the optimized policy's, to the certified bound."
    )
    if key == "study" and any(row.scenario in solved for row in table.rows):
        with stamping(lambda: findings.study_stamp(solved)):
            download_csv(findings.numbers_table(table, solved), f"Table {table.name}")
    show_chart(chart(table, solved), f"Table {table.name} as a chart", key=f"{key}-{table.name}")


def draw(key: str) -> None:
    solved = {scenario: point.figures for scenario, point in points.items() if point.figures}
    show_published_table(paper().tables[chosen], solved, key)
    for title, sentences in findings.statements(solved).items():
        st.subheader(title, anchor=False)
        st.markdown("\n".join(f"- {md(sentence)}" for sentence in sentences))
    st.caption(md(f"Published figures: {paper().credit}."))


start_page("Study", "The paper behind Crushplan, worked out again. This page does not use or change your scenario.")
chosen = st.radio(
    "Table",
    range(len(paper().tables)),
    format_func=lambda index: f"{paper().tables[index].name}: {paper().tables[index].varies}",
    horizontal=True,
    help="Each of the paper's tables varies one input of its June 2010 soybean plant.",
    **lasting("study-table"),
)
points = {each: Point((), Job(to_problem(each), state.accuracy(), state.seed())) for each in study_scenarios()}
run_points("study", None, list(points.values()), draw)
