"""What-if: compare with a base case, sweep one input or two, and rank the inputs."""

from engine.reports.stamp import stamp_of
from engine.reports.sweeps import EACH_ROW
from pages.sections.what_if.compare_tab import show_compare
from pages.sections.what_if.sweep_tabs import show_heat_map, show_sweep
from pages.sections.what_if.tornado_tab import show_tornado
from pages.session import state
from pages.session.pin import pinned
from pages.shell.frame import start_page
from pages.shell.solving import show_tabs
from pages.widgets.tables import stamping
from pages.widgets.warnings import show_warnings

TABS = {"Compare": show_compare, "Sweep": show_sweep, "Two inputs": show_heat_map, "What matters most": show_tornado}

start_page("What-if", "Change something, and see what it does to today's advice, profit and risk.", shows_results=True)
show_warnings()
stamp = stamp_of(state.scenario(), pinned()).also(EACH_ROW)
with stamping(lambda: stamp):
    show_tabs("what-if-tab", TABS)
