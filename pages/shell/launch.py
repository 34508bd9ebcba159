"""Streamlit's command line with a head start: the opening advice is worked out while the browser loads.

Nothing here may import a module that calls Streamlit, which would then read its settings too early.
"""

import contextlib
import gc
import threading


def main() -> None:
    # Imports come before the thread, as they would hold the interpreter's lock against it. They make no garbage, and
    # once frozen they are left out of the collection that Streamlit runs after every click.
    gc.disable()
    from streamlit.web import cli

    import engine.reports.plan
    import engine.solving.warm_up  # noqa: F401
    import pages.shell.saved_tickets
    import pages.shell.solvers  # noqa: F401

    gc.freeze()
    gc.enable()
    threading.Thread(target=work_out_opening_advice, name="crushplan-head-start", daemon=True).start()
    cli.main(prog_name="streamlit")


def work_out_opening_advice() -> None:
    """A failure here is left for the page to meet and report."""
    from engine.scenario import to_problem
    from engine.solving.warm_up import warm_up
    from pages.session.workspace import opening_scenario
    from pages.shell.saved_tickets import saved_orders
    from pages.shell.solvers import fitted_solver

    with contextlib.suppress(Exception):
        scenario = opening_scenario()
        # Saved orders need no solve, which would only take the cores from the browser.
        if not saved_orders(scenario, "standard", 0):
            warm_up(advice_only=True)
            fitted_solver(to_problem(scenario), "standard", 0)


if __name__ == "__main__":
    main()
