"""The scenario that is valid as a whole, and its way to and from plain dicts, with errors in the planner's words."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

from pydantic import ValidationError, model_validator
from pydantic_core import ErrorDetails

from ...base.errors import ScenarioError, shown, suggestion
from .checks import check_scenario
from .declarations import KeyPath, Table, TableType, dotted, members
from .expiry import with_expired_aside
from .tables import ScenarioTables
from .values import file_format

Data = dict[str, Any]


class Scenario(ScenarioTables):
    """The plant and its market: frozen, hashable, and valid as a whole."""

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        check_scenario(self)
        return self


def plain(value: Any) -> Any:
    """A fresh copy in dicts and lists, with the file's key names and without unset keys."""
    if isinstance(value, Table):
        value = {key: getattr(value, member.attribute) for key, member in members(type(value)).items()}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value


def editable(scenario: ScenarioTables) -> Data:
    """As `plain`, but with the book left whole, so that its rows are neither copied nor checked again."""
    return plain(scenario.model_copy(update={"book": None})) | {"book": scenario.book}


def commodity_tables(data: Data) -> list[Data]:
    """The input's table, then the outputs'."""
    return [data["input"], *data["outputs"]]


def build_scenario(data: Mapping[str, Any], source: str = "") -> Scenario:
    """The scenario that `data` spells, in the shape of the file. Months that have expired are set aside."""
    try:
        # A newer file is bound to hold unknown keys; its format is the real cause.
        file_format(data.get("format", 1))
        try:
            return build_table(Scenario, data, ())
        except ScenarioError:
            given = build_table(ScenarioTables, data, ())
            if (current := with_expired_aside(given)) == given:
                raise
        return build_table(Scenario, editable(current), ())
    except ScenarioError as error:
        raise ScenarioError(error.reason, error.key, source) from None


def build_table(table: type[TableType], data: Mapping[str, Any], place: KeyPath) -> TableType:
    """One table of a scenario. Errors give their keys from `place` on."""
    try:
        return table.model_validate(data)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the misspelling is the cause.
        fault = _explain(min(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden"), data, table)
    raise ScenarioError(fault.reason, ".".join(filter(None, (dotted(place), fault.key))))


def unknown_key(path: Sequence[str | int], table: type[Table] = Scenario) -> ScenarioError:
    """The error for a path whose last step is no key of its table."""
    for step in path[:-1]:
        if isinstance(step, str):
            table = members(table)[step].holds or table
    name = str(path[-1])
    homes = _homes(name, Scenario, "")
    if path[0] == "input":  # the input's storage is the plant's, not an output's
        homes = [home for home in homes if home.startswith("plant")] or homes
    advice = f"It belongs at {' or '.join(homes)}." if homes else suggestion(name, members(table))
    return ScenarioError(f"Unknown key. {advice}", dotted(path))


def _homes(name: str, table: type[Table], prefix: str) -> list[str]:
    homes = []
    for key, member in members(table).items():
        if key == name:
            homes.append(prefix + key)
        if member.holds and key != "assumed":
            homes += _homes(name, member.holds, f"{prefix}{key}{'[]' if key.endswith('s') else ''}.")
    return homes


def _explain(detail: ErrorDetails, data: Mapping[str, Any], table: type[Table]) -> ScenarioError:
    path, cause = detail["loc"], detail.get("ctx", {}).get("error")
    if isinstance(cause, ScenarioError):
        return cause
    if detail["type"] == "extra_forbidden":
        return unknown_key(path, table)
    reasons = {
        "missing": "Missing, and it has no default. Add it.",
        "model_type": f"Must be a table of keys, not {shown(detail['input'])}.",
        "tuple_type": f"Must be a list of tables, not {shown(detail['input'])}. "
        "Write [[outputs]] with double brackets, and other lists as [{ ... }, { ... }].",
    }
    reason = str(cause) if cause else reasons.get(detail["type"], f"{detail['msg']}.")
    names = _names_along(path, data)
    return ScenarioError(f"{reason} (In {' '.join(names)}.)" if names else reason, dotted(path))


def _names_along(path: KeyPath, node: Any) -> list[str]:
    """The names of the output and contract that a path leads through, since nobody counts from zero."""
    names = []
    for step in path[:-1]:
        node = node[step] if isinstance(node, Mapping | Sequence) else None  # type: ignore[index]
        if isinstance(step, int) and isinstance(node, Mapping):
            name = node.get("name", node.get("month"))
            if isinstance(name, str) and name.isprintable():
                names.append(name[:60])
    return names
