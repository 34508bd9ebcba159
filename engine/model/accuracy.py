"""How much work a solve does."""

from dataclasses import dataclass

from ..base.errors import InputError


@dataclass(frozen=True)
class Accuracy:
    """Paths come in multiples of 1,024. `hinges` sizes the regression, and `lattice` scales the heuristic's nodes."""

    fitting_paths: int
    scoring_paths: int
    hinges: int
    stock_cells: int
    lattice: float


ACCURACIES = {
    "quick": Accuracy(fitting_paths=2048, scoring_paths=2048, hinges=56, stock_cells=24, lattice=0.6),
    "standard": Accuracy(fitting_paths=8192, scoring_paths=8192, hinges=176, stock_cells=32, lattice=1.0),
    "precise": Accuracy(fitting_paths=16384, scoring_paths=16384, hinges=384, stock_cells=64, lattice=1.5),
}


def accuracy_named(name: str) -> Accuracy:
    if name not in ACCURACIES:
        raise InputError(f"There is no accuracy called {name!r}. Choose one of: {', '.join(ACCURACIES)}.")
    return ACCURACIES[name]
