"""The example scenarios that ship in data/examples."""

import functools
from dataclasses import dataclass
from pathlib import Path

from ...base.errors import shown, suggestion
from ..schema.errors import ScenarioError
from ..schema.model import Scenario
from .files import load_scenario

_FOLDER = Path(__file__).resolve().parents[3] / "data" / "examples"
DEFAULT_EXAMPLE = "soybean-plant"
_KEYS = (DEFAULT_EXAMPLE, "paper-2010", "corn-ethanol", "canola")


@dataclass(frozen=True)
class Example:
    key: str
    title: str
    description: str
    path: Path


@functools.cache
def load_example(key: str = DEFAULT_EXAMPLE) -> Scenario:
    if key not in _KEYS:
        raise ScenarioError(f"There is no example {shown(key)}. {suggestion(key, _KEYS)}")
    return load_scenario(_FOLDER / f"{key}.toml")


def examples() -> tuple[Example, ...]:
    """All of them, the default first."""
    return tuple(
        Example(key, load_example(key).name, load_example(key).notes, _FOLDER / f"{key}.toml") for key in _KEYS
    )
