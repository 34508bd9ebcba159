"""The two downloads of a whole plan. Neither is built, nor its libraries loaded, until it is clicked."""

import functools

import streamlit as st

from engine.base.file_names import file_name
from engine.reports.comparison import Comparison
from engine.reports.plan import Plan
from engine.reports.record import plan_workbook
from pages.session.pin import pinned

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def show_exports(plan: Plan, comparison: Comparison | None = None) -> None:
    """Buttons for the report and the workbook. With a `comparison`, both include it."""
    base = pinned()

    def report() -> bytes:
        from pages.widgets.report import report_html

        return report_html(plan, comparison, base).encode()

    workbook = functools.partial(plan_workbook, plan, comparison, base)
    also = ", the comparison with the base case" if comparison else ""
    downloads = (
        ("report", report, "html", "text/html", "print", f"Today's plan with charts{also} and the inputs, to print."),
        ("workbook", workbook, "xlsx", XLSX, "table", f"Every table{also} and the inputs, for Excel."),
    )
    with st.container(horizontal=True):
        for name, build, extension, mime, icon, about in downloads:
            st.download_button(
                f"Download {name}",
                build,
                file_name(plan.scenario.name, extension),
                mime,
                key=f"export-{name}",
                icon=f":material/{icon}:",
                on_click="ignore",
                help=about,
            )
