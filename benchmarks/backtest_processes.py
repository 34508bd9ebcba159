"""A backtest in one process against two, on these price files or the made-up history. Run it on a quiet machine.

python -m benchmarks.backtest_processes [FILE...]
"""

import sys
import time
from pathlib import Path

from engine.history.backtest import Backtest, Terms
from engine.history.calibration import usable_series
from engine.history.simulated import simulated_history
from engine.quotes.reading.reader import read_prices
from engine.scenario import load_scenario


def main(files: list[str]) -> None:
    plant = load_scenario(Path(__file__).parents[1] / "data" / "backtest-plant.toml")
    series, terms = usable_series(read_prices(files) if files else simulated_history()), Terms()
    # Loads the compiled kernels, which the worker processes have to do on the clock.
    Backtest(plant, series, terms).step()
    seconds, entries = {}, {}
    for processes in (1, 2):
        began = time.perf_counter()
        entries[processes] = Backtest(plant, series, terms).run(processes=processes).entries
        seconds[processes] = time.perf_counter() - began
        print(f"{entries[processes][-1].season} seasons in {processes}: {seconds[processes]:.1f} s")
    print(f"{seconds[1] / seconds[2]:.2f} times as fast; same results: {entries[1] == entries[2]}")


if __name__ == "__main__":
    main(sys.argv[1:])
