"""Runs the dashboard without a browser."""

from pathlib import Path

from streamlit.testing.v1 import AppTest

from pages.session import last_used
from pages.session.workspace import Workspace

APP = Path(__file__).resolve().parents[2] / "app.py"


def open_page(name, scenario=None, *, query=None, first_start=True, **session_state):
    """The page, run once as by a deep link. `session_state` may choose a tab or a setting."""
    if first_start and last_used.token():
        last_used.path().unlink()
    app = AppTest.from_file(str(APP), default_timeout=180)
    if scenario is not None:
        app.session_state["workspace"] = Workspace(scenario, scenario)
    for key, value in session_state.items():
        app.session_state[key] = value
    app.query_params.update(query or {})
    return checked(app.switch_page(f"pages/{name}.py").run())


def checked(app):
    """The app, once it is seen to show no fault."""
    assert not app.exception
    assert not [error.value for error in app.error if "could not finish" in error.value]
    return app


def scenario_of(app):
    return app.session_state["workspace"].scenario


def enter(app, label, value):
    """Set the input whose label begins so, and run the page again."""
    inputs = (
        *app.number_input,
        *app.text_input,
        *app.text_area,
        *app.selectbox,
        *app.radio,
        *app.toggle,
        *app.date_input,
    )
    next(widget for widget in inputs if widget.label.startswith(label)).set_value(value)
    return checked(app.run())


def press(app, label):
    next(button for button in app.button if button.label.startswith(label)).click()
    return checked(app.run())


def open_example(app, key):
    """Open one from the Scenarios page, in the same session."""
    checked(app.switch_page("pages/scenarios.py").run()).button(key=f"example-{key}").click()
    return checked(app.run())
