"""New plant: one short form, then the day's quotes."""

import datetime

import streamlit as st

from engine.base.errors import InputError
from engine.scenario import blank_plant
from pages.sections.new_plant.finish import CREATED, show_finish, show_quotes
from pages.sections.new_plant.form import ask_for_figures, ask_for_kind
from pages.session.workspace import reason
from pages.shell.frame import go_home, start_page
from pages.widgets.text import md

if st.session_state.pop(CREATED, False):
    go_home()
start_page("New plant", "A few figures and today's quotes. The rest is filled in, and marked as assumed.")
try:
    name, kind, currency, metric = ask_for_kind()
    blank = kind and blank_plant(kind, currency, metric, datetime.date.today())
except InputError as error:
    st.error(md(reason(error)))
else:
    if kind and blank:
        answers = ask_for_figures(name, kind, blank)
        show_finish(kind, answers, blank, show_quotes(blank))
