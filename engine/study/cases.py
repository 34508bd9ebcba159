"""The published rows, and the scenario behind each."""

import functools
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..scenario import Scenario, edit, load_example, value_at, with_contracts, with_horizon

_FILE = Path(__file__).resolve().parents[2] / "data" / "study" / "published.toml"
_SHORT_HORIZON = 10


@dataclass(frozen=True)
class PaperRow:
    """`published` has "full_commitment", "heuristic" and "published", which is the paper's upper bound."""

    setting: int
    published: dict[str, float]
    scenario: Scenario


@dataclass(frozen=True)
class PaperTable:
    """`varies` is one word, and `heading` stands over the rows' settings."""

    name: str
    varies: str
    heading: str
    rows: tuple[PaperRow, ...]


@dataclass(frozen=True)
class Paper:
    credit: str
    tables: tuple[PaperTable, ...]


@functools.cache
def paper() -> Paper:
    printed = tomllib.loads(_FILE.read_text(encoding="utf-8"))
    tables = []
    for table in printed["tables"]:
        heading, build = _SETTINGS[table["varies"]]
        rows = (
            PaperRow(
                setting, dict(zip(("full_commitment", "heuristic", "published"), figures, strict=True)), build(setting)
            )
            for setting, *figures in table["rows"]
        )
        tables.append(PaperTable(table["name"], table["varies"], heading, tuple(rows)))
    return Paper(printed["credit"], tuple(tables))


def published_rows() -> list[PaperRow]:
    return [row for table in paper().tables for row in table.rows]


def study_scenarios() -> list[Scenario]:
    """All that the study solves, each once."""
    return list(dict.fromkeys([*(row.scenario for row in published_rows()), level_forwards()]))


@functools.cache
def level_forwards() -> Scenario:
    """Both contracts at one price and a wide margin, so that the choice between them is most of the option value."""
    changes = {"outputs[0].contracts[].price": 1030, "plant.processing_capacity": 5, "plant.processing_cost": 10}
    return edit(_over(_SHORT_HORIZON), changes | {"name": "Level forwards"})


def _over(periods: int) -> Scenario:
    """The paper's plant with the contracts that deliver within the horizon, and no seasonal step at its very end."""
    shorter = with_horizon(load_example("paper-2010"), periods)
    within = [contract for contract in shorter.outputs[0].contracts if (contract.delivery_period or 0) <= periods]
    last_factor = value_at(shorter, "input.seasonality[-2]")
    return edit(with_contracts(shorter, 1, within), {"input.seasonality[-1]": last_factor})


def _at_capacity(percentage: int) -> Scenario:
    short = _over(_SHORT_HORIZON)
    assert isinstance(short.plant.procurement_capacity, float)
    return edit(short, {"plant.processing_capacity": short.plant.procurement_capacity * percentage / 100})


def _at_volatility(percentage: int) -> Scenario:
    keys = ("input.volatility", "outputs[0].contracts[].volatility")
    return edit(_over(_SHORT_HORIZON), dict.fromkeys(keys, percentage / 100))


_SETTINGS: dict[str, tuple[str, Callable[[int], Scenario]]] = {
    "horizon": ("Horizon (weeks)", _over),
    "capacity": ("Processing capacity (% of K)", _at_capacity),
    "volatility": ("Volatility (% a year)", _at_volatility),
}
