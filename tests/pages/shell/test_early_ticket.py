"""The orders that are on screen while the full fit runs: those saved for the same inputs, or rough ones."""

import builtins
import dataclasses
import threading

import pytest
from streamlit.testing.v1 import AppTest

from engine.base.errors import InputError
from engine.reports.plan import Plan
from engine.reports.plan.ticket import orders
from engine.scenario import dump_scenario, edit, load_scenario, to_problem, with_horizon
from engine.solving.solver import Solver
from pages.session import drafts, last_used
from pages.session.workspace import Workspace
from pages.shell import launch, rough_ticket, saved_tickets, solvers, solving
from pages.shell.saved_tickets import MOST_SAVED, save_orders, saved_orders
from tests.disks import full_disk, read_only
from tests.pages.apps import checked
from tests.scenario.cases import HERE, REFERENCE

FILE = HERE / "frozen" / "cash-and-book-format-1.toml"
PLANT = load_scenario(FILE)
PAGE = """
import streamlit as st
from pages.shell import solving

def draw(orders):
    st.session_state["drawn"].append(orders)
    st.text("early orders")

st.session_state["drawn"] = []
st.session_state["plan"] = solving.advised(meanwhile=draw)
"""


@pytest.fixture(scope="module")
def final():
    return orders(Plan(PLANT, Solver(to_problem(PLANT), "quick")))


@pytest.fixture(autouse=True)
def just_started(monkeypatch):
    monkeypatch.setattr(solvers, "_solvers", {})
    monkeypatch.setattr(rough_ticket, "_LEAST_SLOW_FIT", 0)


def run_page():
    app = AppTest.from_string(PAGE, default_timeout=180)
    app.session_state["workspace"], app.session_state["accuracy"] = Workspace(PLANT, PLANT), "quick"
    return app.run()


def texts(ticket):
    """A limit may be NaN, which equals nothing."""
    return [[str(value) for value in dataclasses.astuple(order)] for order in ticket]


def test_rough_orders_come_first_and_only_the_final_ones_are_saved(final):
    app = checked(run_page())
    rough = app.session_state["drawn"][0]
    assert texts(rough) == texts(rough_ticket.rough_orders(PLANT, 0)) != texts(final)
    assert texts(orders(app.session_state["plan"])) == texts(saved_orders(PLANT, "quick", 0)) == texts(final)
    assert not app.text and not app.markdown
    assert app.run().session_state["drawn"] == []


def test_rough_orders_say_so_while_the_fit_runs(monkeypatch):
    monkeypatch.setattr(solving, "fitted_solver", lambda *_: solving.st.stop())
    app = run_page()
    assert "Rough first answer" in app.markdown[0].value
    assert saved_orders(PLANT, "quick", 0) is None


def test_a_later_start_shows_the_final_orders_before_any_solve(final, monkeypatch):
    save_orders(PLANT, "quick", 0, final)
    monkeypatch.setattr(solving, "warm_up", lambda *_, **__: solving.st.stop())
    app = run_page()
    assert [texts(ticket) for ticket in app.session_state["drawn"]] == [texts(final)]
    assert app.text and "final orders" in app.caption[0].value and not app.markdown


def test_a_failed_fit_leaves_no_orders_on_screen(monkeypatch):
    def fail(*_):
        raise InputError("Too large.")

    monkeypatch.setattr(solving, "fitted_solver", fail)
    app = run_page()
    assert app.exception and app.session_state["drawn"] and not app.text


def test_a_page_waits_for_the_imports_of_the_head_start():
    page = threading.Thread(target=exec, args=("import json", {"__name__": "__main__"}))
    usual, let_pages_run = builtins.__import__, launch.hold_pages_back()
    try:
        page.start()
        exec("import json", {"__name__": "a_library"})
        page.join(0.2)
        assert page.is_alive()
    finally:
        let_pages_run()
    page.join()
    assert builtins.__import__ is usual


def test_a_newer_edit_stops_a_fit_that_shows_no_bar():
    app = AppTest.from_string("""
import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx
from pages.shell import early_ticket, solving

ticket = early_ticket.EarlyTicket(lambda orders: None)
ticket.show(["an order"], rough=True)
with solving.progress_bar() as bar:
    progress = ticket.in_place_of(bar)
    progress(0.1, "Fitting")
    reached = st.session_state["reached"] = ["begun"]
    get_script_run_ctx().script_requests.request_stop()
    progress(0.2, "Fitting")
    reached.append("finished")
""").run()
    assert app.session_state["reached"] == ["begun"]
    assert not app.get("progress")


def test_saved_orders_spare_the_head_start(final, monkeypatch):
    monkeypatch.setenv("CRUSHPLAN_SCENARIO", str(FILE))
    save_orders(PLANT, "standard", 0, final)
    launch.work_out_opening_advice()
    assert not solvers._solvers


def test_the_head_start_takes_the_settings_last_used():
    drafts.write(
        token := drafts.new_token(),
        {"scenario": dump_scenario(PLANT), "settings": {"accuracy": "quick", "seed": 3}},
        [],
    )
    last_used.record(token)
    launch.work_out_opening_advice()
    assert solvers.is_fitted(to_problem(PLANT), "quick", 3)


def test_saved_orders_are_never_those_of_other_inputs_or_other_code(final, monkeypatch):
    save_orders(PLANT, "quick", 0, final)
    assert saved_orders(edit(PLANT, {"notes": "Checked"}), "quick", 0)
    changes = {"input.contracts[0].price": 1050 + 1e-9, "book.sales[0].quantity": 10, "outputs[1].name": "Soymeal"}
    assert not [key for key, value in changes.items() if saved_orders(edit(PLANT, {key: value}), "quick", 0)]
    assert saved_orders(PLANT, "standard", 0) is saved_orders(PLANT, "quick", 1) is None
    monkeypatch.setattr(saved_tickets, "_CODE", "an upgrade")
    assert saved_orders(PLANT, "quick", 0) is None


@pytest.mark.parametrize("damage", [lambda _: b"", lambda whole: whole[:-9], lambda whole: whole.replace(b"00", b"70")])
def test_a_damaged_file_is_passed_over_and_mended(final, home, damage):
    save_orders(PLANT, "quick", 0, final)
    (file,) = home.glob("tickets/*")
    file.write_bytes(damage(file.read_bytes()))
    assert saved_orders(PLANT, "quick", 0) is None
    save_orders(PLANT, "quick", 0, final)
    assert texts(saved_orders(PLANT, "quick", 0)) == texts(final)


@pytest.mark.parametrize("fault", [full_disk, read_only])
def test_a_disk_that_refuses_costs_only_the_saving(final, home, fault):
    with fault(home):
        save_orders(PLANT, "quick", 0, final)
    assert saved_orders(PLANT, "quick", 0) is None


def test_only_so_many_are_kept(final, home):
    for seed in range(MOST_SAVED + 3):
        save_orders(PLANT, "quick", seed, final)
    assert len(list(home.glob("tickets/*"))) == MOST_SAVED


def test_a_cut_horizon_gives_the_orders_of_the_whole_one():
    year = with_horizon(load_scenario(REFERENCE / "book-year.toml"), 30)
    whole = orders(Plan(year, Solver(to_problem(year), "quick")))
    rough = rough_ticket.rough_orders(year, 0)
    assert [order.quantity for order in rough] == pytest.approx([order.quantity for order in whole])
    assert [order.limit for order in rough] == pytest.approx([order.limit for order in whole], 2e-3, nan_ok=True)
