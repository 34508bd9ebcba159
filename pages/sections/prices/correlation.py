"""The Correlation tab: how the prices move together, between commodities or in full."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
import streamlit as st
from numpy.typing import ArrayLike

from engine.base.errors import InputError
from engine.scenario import (
    Scenario,
    correlation_matrix,
    edit,
    nearest_correlation,
    price_labels,
    with_commodity_correlation,
)
from pages.session import state
from pages.widgets import fields
from pages.widgets.charts import DIVERGING_SCALE, SEQUENTIAL_SCALE, new_chart, show_chart
from pages.widgets.tables import show_table
from pages.widgets.text import chart_text, distinct

_GRIDS = {
    "commodities": "Correlations between commodities",
    "matrix": "Full correlation matrix",
    "basis": "Correlations of basis",
}
_MOST_NUMBERED_CELLS = 12


def show_correlation(scenario: Scenario) -> None:
    st.caption(
        "1 means that two prices always move together, and 0 that they are unrelated. The closer the outputs follow "
        "the input, the steadier the margin. Each entry is copied across the diagonal."
    )
    given, labels, full = scenario.correlation, price_labels(scenario), correlation_matrix(scenario)
    names = [commodity.name for commodity in scenario.commodities]
    if given.commodities is None:
        _show_matrix("matrix", labels, full)
        fields.action(
            "Simplify to one figure for each pair of commodities",
            "simplify-correlation",
            with_commodity_correlation,
            restructures=True,
            help="Replaces the matrix by the few figures that fit it best. Undo takes it back.",
        )
    else:
        _show_matrix("commodities", [names[index] for index in scenario.correlated], given.commodities)
        decay = given.maturity_decay or 0.0
        note = f"Contracts of one commodity six months apart then have a correlation of {math.exp(-decay / 2):.3f}."
        fields.declared(scenario, "correlation.maturity_decay", value=decay, step=0.01, note=note, width=320)
        with st.expander("Edit the full matrix", icon=":material/grid_on:"):
            st.caption("Once you change an entry here, this matrix takes the place of the figures above.")
            _show_matrix("matrix", labels, full)
    if sum(commodity.basis_deviation > 0 for commodity in scenario.commodities) > 1:
        with st.expander("Correlations of basis", icon=":material/ssid_chart:"):
            st.caption(
                "Between surprises in basis. Where the input's and the outputs' move together, they partly cancel."
            )
            _show_matrix("basis", names, given.basis or np.eye(len(names)))
    if not state.workspace().refusals:
        _show_heat_map(labels, full)


def _show_matrix(form: str, labels: Sequence[str], matrix: ArrayLike) -> None:
    corner, *names = distinct(["Price", *labels])
    frame = pd.DataFrame(np.asarray(matrix, dtype=float), columns=names)
    frame.insert(0, corner, labels)

    def change(scenario: Scenario, edited: pd.DataFrame) -> Scenario:
        values = _entries(edited)
        if len(outside := np.argwhere(~(np.abs(values) <= 1))):
            row, column = outside[0]
            raise InputError(f"{labels[row]} with {labels[column]} needs a number from −1 to 1. Write 92% as 0.92.")
        return edit(scenario, {f"correlation.{form}": values.tolist()})

    layout = {name: st.column_config.NumberColumn(format="%.3f") for name in names}
    layout[corner] = st.column_config.TextColumn(pinned=True, disabled=True)
    fields.grid(_GRIDS[form], f"correlation-{form}", frame, change, symmetric=True, column_config=layout)
    if refusal := state.workspace().refusals.get(f"correlation-{form}"):
        _offer_nearest(form, refusal.entry.typed)


def _entries(frame: pd.DataFrame) -> np.ndarray:
    return frame.iloc[:, 1:].to_numpy(float)


def _offer_nearest(form: str, typed: pd.DataFrame) -> None:
    values, labels = _entries(typed), list(typed.iloc[:, 0])
    if not (np.all(np.abs(values) <= 1) and np.all(np.diag(values) == 1)):
        return
    nearest = nearest_correlation(values)
    if not nearest.changes:
        return
    rows = [
        (labels[change.row], labels[change.column], change.before, change.after, change.after - change.before)
        for change in nearest.changes
    ]
    figures = ["Yours", "Nearest valid", "Change"]

    def accept() -> None:
        state.workspace().discard(f"correlation-{form}")
        state.apply(lambda scenario: edit(scenario, {f"correlation.{form}": nearest.matrix}))

    with st.container(border=True):
        st.markdown(f"**The nearest valid matrix** changes {len(rows)} pairs, by at most {abs(rows[0][-1]):.3f}.")
        table = pd.DataFrame(rows, columns=["Price", "With", *figures])
        show_table(table, "Nearest valid correlations", decimals=dict.fromkeys(figures, 4), key=f"nearest-{form}")
        st.button("Use the nearest valid matrix", key=f"accept-{form}", type="primary", on_click=accept)


def _show_heat_map(labels: Sequence[str], matrix: np.ndarray) -> None:
    names, signed = [chart_text(label) for label in labels], matrix.min() < 0
    figure = new_chart(height=max(320, 200 + 18 * len(labels)))
    figure.add_heatmap(
        x=names,
        y=names,
        z=matrix,
        zmin=-1 if signed else min(matrix.min(), 0.9),
        zmax=1,
        colorscale=DIVERGING_SCALE if signed else SEQUENTIAL_SCALE,
        texttemplate="%{z:.2f}" if len(labels) <= _MOST_NUMBERED_CELLS else None,
        hovertemplate="%{y} with %{x}: %{z:.3f}<extra></extra>",
        xgap=1,
        ygap=1,
    )
    figure.update_xaxes(type="category", tickangle=-90 if len(labels) > 6 else None).update_yaxes(
        type="category", autorange="reversed"
    )
    show_chart(figure, "Heat map of the correlations")
