"""Run the benchmarks: `python -m benchmarks [NAME…]`. Each checks that the two sides give equal answers."""

import argparse
from collections.abc import Callable, Iterable

from . import lattice, pathwise, rough_ticket, solves, start_up, sweeps, tightness

BENCHMARKS: dict[str, Callable[[], Iterable[object]]] = {
    "pathwise": lambda: [pathwise.measure()],
    "lattice": lambda: [lattice.measure()],
    "cash-market": solves.cash_market,
    "cores": solves.cores,
    "sweeps": sweeps.report,
    "growth": solves.growth,
    "solves": solves.whole,
    "start-up": start_up.report,
    "rough-ticket": rough_ticket.report,
    "tightness": tightness.random_plants,
    "cash-tightness": tightness.random_cash_plants,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of: {', '.join(BENCHMARKS)} (default: all)")
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := [name for name in names if name not in BENCHMARKS]:
        parser.error(f"no benchmark is called {unknown[0]}; choose from {', '.join(BENCHMARKS)}")
    for name in names:
        print(f"{name}:", flush=True)
        for line in BENCHMARKS[name]():
            print(f"  {line}", flush=True)
