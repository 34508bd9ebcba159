"""Buy, process and commit advice for a processing plant.

    from crushplan.engine import load_scenario, solve
    result = solve(load_scenario("plant.toml"))

The names in `__all__` are the whole public library. Each is imported when first used, so that commands which solve
nothing do not wait for the compiler's libraries.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .base.errors import InputError
    from .library import Result, solve
    from .scenario import Scenario, ScenarioError, edit, load_scenario, save_scenario

__all__ = ["InputError", "Result", "Scenario", "ScenarioError", "edit", "load_scenario", "save_scenario", "solve"]

_HOMES = dict.fromkeys(__all__, ".scenario") | {
    "InputError": ".base.errors",
    "Result": ".library",
    "solve": ".library",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
