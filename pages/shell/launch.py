"""Streamlit's command line with a head start: the engine loads, and works out the opening advice, as the browser does.

Nothing here may import a module that calls Streamlit, which would then read its settings too early.
"""

import builtins
import contextlib
import gc
import importlib
import threading
from collections.abc import Callable
from typing import Any

_SLOW_IMPORTS = ("engine.reports.record", "engine.solving.warm_up", "pages.shell.saved_tickets")


def main() -> None:
    # Imports make no garbage, and once frozen they are left out of the collection that Streamlit runs after each click.
    gc.disable()
    from streamlit.web import cli

    let_pages_run = hold_pages_back()

    def head_start() -> None:
        try:
            for name in _SLOW_IMPORTS:
                importlib.import_module(name)
        finally:
            gc.freeze()
            gc.enable()
            let_pages_run()
        work_out_opening_advice()

    threading.Thread(target=head_start, name="crushplan-head-start", daemon=True).start()
    cli.main(prog_name="streamlit")


def hold_pages_back() -> Callable[[], None]:
    """Make each page wait at its first import, until the function that this returns is called.

    Two threads that import one library at once can each be given half of it. A page that is opened by a link runs
    without app.py, so there is no one line at which to wait.
    """
    ready, usual = threading.Event(), builtins.__import__

    def held(name: str, globals: Any = None, *arguments: Any, **keywords: Any) -> Any:
        if globals and globals.get("__name__") == "__main__":
            ready.wait()
        return usual(name, globals, *arguments, **keywords)

    def release() -> None:
        builtins.__import__ = usual
        ready.set()

    builtins.__import__ = held
    return release


def work_out_opening_advice() -> None:
    """A failure here is left for the page to meet and report."""
    from engine.scenario import to_problem
    from engine.solving.warm_up import warm_up
    from pages.session import last_used
    from pages.session.workspace import named_scenario, opening_scenario
    from pages.shell.saved_tickets import saved_orders
    from pages.shell.solvers import fitted_solver

    with contextlib.suppress(Exception):
        scenario, draft = opening_scenario(), None if named_scenario() else last_used.draft()
        accuracy, seed = (draft["settings"]["accuracy"], draft["settings"]["seed"]) if draft else ("standard", 0)
        # Saved orders need no solve, which would only take the cores from the browser.
        if not saved_orders(scenario, accuracy, seed):
            warm_up(advice_only=True)
            fitted_solver(to_problem(scenario), accuracy, seed)


if __name__ == "__main__":
    main()
