"""The two downloads of a whole plan. Neither is built, nor its libraries loaded, until it is clicked."""

import streamlit as st

from engine.analysis.plan import Plan
from engine.export.file_names import file_name
from engine.whatif.compare import Comparison


def show_exports(plan: Plan, comparison: Comparison | None = None) -> None:
    """Buttons for the report and the workbook. With a `comparison`, both include it."""

    def report() -> bytes:
        from pages.shared.report import report_html

        return report_html(plan, comparison).encode()

    def workbook() -> bytes:
        from engine.export.record import plan_workbook

        return plan_workbook(plan, comparison)

    also = ", the comparison with the base case" if comparison else ""
    with st.container(horizontal=True):
        st.download_button(
            "Download report",
            report,
            file_name(plan.scenario.name, "html"),
            "text/html",
            key="export-report",
            icon=":material/print:",
            on_click="ignore",
            help=f"Today's plan with its charts{also} and the inputs, as one page to print or send. It opens offline.",
        )
        st.download_button(
            "Download workbook",
            workbook,
            file_name(plan.scenario.name, "xlsx"),
            "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
            key="export-workbook",
            icon=":material/table:",
            on_click="ignore",
            help=f"Every table{also} and the inputs, for Excel.",
        )
