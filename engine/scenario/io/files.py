"""The scenario file, which is TOML that a planner can read and edit, and the examples that ship."""

import codecs
import functools
import os
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from ...base.errors import ScenarioError, shown, suggestion
from ...base.folders import why_unwritten, write_whole
from ..schema.declarations import Table
from ..schema.model import Scenario, build_scenario
from ..schema.values import MAX_BYTES_WITHOUT_BOOK, MAX_FILE_BYTES

_LINE_WIDTH = 116
# Each closing quote is optional, so that no text is scanned twice.
_TEXT_OR_COMMENT = re.compile(
    r"""\"{3}(?:[^"\\]|\\.|"(?!""))*"{0,5}|'{3}(?:[^']|'(?!''))*'{0,5}|"(?:[^"\\\n]|\\.)*"?|'[^'\n]*'?|#[^\n]*""",
    re.DOTALL,
)
_MOST_KEY_PARTS = 4
_KEY_OR_HEADER = re.compile(r"^[ \t]*(?:\[.*|[^=\n{#]*=)", re.MULTILINE)
_LARGE = 200_000
# Those of .xlsx, and of .xls or any workbook with a password.
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_SPREADSHEETS = (".xls", ".xlsm", ".xlsb", ".ods")
_FOLDER = Path(__file__).resolve().parents[3] / "data" / "examples"
DEFAULT_EXAMPLE = "soybean-plant"
_KEYS = (DEFAULT_EXAMPLE, "paper-2010", "corn-ethanol", "canola")


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    return parse_scenario(read_bytes(Path(path)), str(path))


def read_bytes(path: Path) -> bytes:
    """The file's content, cut just past the size limit."""
    try:
        with path.expanduser().open("rb") as file:
            return file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise ScenarioError("There is no such file. Check its name and folder.", source=str(path)) from None
    except OSError as error:
        held = "Close it if it is open in Excel, or choose" if isinstance(error, PermissionError) else "Choose"
        raise ScenarioError(
            f"Cannot be read: {error.strerror}. {held} a scenario file (.toml or .xlsx) that you may open.",
            source=str(path),
        ) from None


def parse_scenario(content: str | bytes, source: str = "") -> Scenario:
    """The scenario in a file's content. `source` names the file in errors."""
    if isinstance(content, bytes) and (content.startswith(_WORKBOOK_STARTS) or _is_workbook(source)):
        from .workbook_reading import read_workbook_scenario

        return read_workbook_scenario(content, source)
    has_book = "[book" in (content if isinstance(content, str) else content.replace(b"\0", b"").decode("latin-1"))
    if len(content) > (MAX_FILE_BYTES if has_book else MAX_BYTES_WITHOUT_BOOK):
        raise ScenarioError(
            f"Is over the limit of {MAX_BYTES_WITHOUT_BOOK / 1e6:g} MB for a scenario, or {MAX_FILE_BYTES / 1e6:g} MB "
            "with a book. Check that it is the right file.",
            source=source,
        )
    text = content if isinstance(content, str) else _decode(content, source)
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    _refuse_long_keys(text, source)
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause = "It is nested too deeply" if isinstance(error, RecursionError) else _located(str(error)[:200], text)
        raise ScenarioError(
            f"Is not valid TOML. {cause}. Text needs straight quotes, and numbers need a decimal point and no "
            "thousands separators.",
            source=source,
        ) from None
    if not data:
        raise ScenarioError("Is empty. Start from one of the examples.", source=source)
    return build_scenario(data, source)


def _is_workbook(name: str | os.PathLike[str]) -> bool:
    return Path(name).suffix.lower() == ".xlsx"


def scenario_workbook(scenario: Scenario) -> bytes:
    """An .xlsx file that parses back to an equal scenario. Excel's library is loaded only when it is needed."""
    from .workbook_writing import workbook_of

    return workbook_of(scenario)


def _refuse_long_keys(text: str, source: str) -> None:
    """The parser's time and memory grow with the square of a key's dotted parts."""
    bare = _TEXT_OR_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    # Only the book's rows, which have a few dozen keys between them, may make a file large.
    if len(text) > _LARGE and len(set(_KEY_OR_HEADER.findall(text))) > 1000:
        raise ScenarioError("Has far more keys than a scenario. Check that it is the right file.", source=source)
    for number, line in enumerate(bare.split("\n"), start=1):
        parts = 1 + max(piece.count(".") for piece in re.split(r"[=,\[\]{}]", line))
        if parts > _MOST_KEY_PARTS:
            raise ScenarioError(
                f"Line {number} has {parts:,} parts joined by dots, and no key has more than a few. Check that it is "
                "the right file, and that the numbers of a list have commas between them.",
                source=source,
            )


def _located(complaint: str, text: str) -> str:
    """The parser's complaint with the line that it is about, its invisible characters spelled out."""
    place = re.search(r"at line (\d+)", complaint)
    line = text.split("\n")[int(place[1]) - 1].strip()[:60] if place else ""
    visible = "".join(letter if letter.isprintable() else f"<U+{ord(letter):04X}>" for letter in line.expandtabs(1))
    return f"{complaint}: {visible}" if visible else complaint


def _decode(content: bytes, source: str) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8"
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ScenarioError(
            f"Line {line} is not {encoding.upper()} text. If this is a scenario file, save it as UTF-8.", source=source
        ) from None


def dump_scenario(scenario: Scenario) -> str:
    """TOML that parses back to an equal scenario. Keys at their defaults are left out."""
    top, sections = [("format", scenario.format)], []
    for name, value in _pairs(scenario):
        if isinstance(value, tuple):
            sections += [f"[[{name}]]\n{_lines(_pairs(row))}" for row in value]
        elif isinstance(value, Table):
            sections.append(f"[{name}]\n{_lines(_pairs(value))}")
        else:
            top.append((name, value))
    return "\n".join([_lines(top), *sections])


def _pairs(table: Table) -> list[tuple[str, Any]]:
    pairs = ((key, getattr(table, name), default) for key, name, default in _defaults(table.__class__))
    return [(key, value) for key, value, default in pairs if value != default]


@functools.cache
def _defaults(table: type[Table]) -> list[tuple[str, str, Any]]:
    return [(field.alias or name, name, field.default) for name, field in table.model_fields.items()]


def _lines(pairs: list[tuple[str, Any]]) -> str:
    return "".join(f"{key} = {_block(value, len(key) + 3)}\n" for key, value in pairs)


def _block(value: Any, indent: int) -> str:
    """A contract, a matrix row or ten periods a line, where tomli-w would give each number a line of its own."""
    if not isinstance(value, tuple):
        return _inline(value)
    if not isinstance(value[0], float):
        rows = [_inline(item) for item in value]
    elif len(_inline(value)) + indent <= _LINE_WIDTH:
        return _inline(value)
    else:
        rows = [", ".join(map(_inline, value[start : start + 10])) for start in range(0, len(value), 10)]
    return "[\n" + "".join(f"  {row},\n" for row in rows) + "]"


def _inline(value: Any) -> str:
    if isinstance(value, Table):
        return "{ " + ", ".join(f"{key} = {_inline(item)}" for key, item in _pairs(value)) + " }"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, float) and value.is_integer():
        return f"{int(value):_}" if abs(value) >= 10_000 else str(int(value))
    return tomli_w.dumps({"x": value}, multiline_strings="\r" not in str(value)).removeprefix("x = ").removesuffix("\n")


def save_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write the file whole or not at all: a workbook if its name ends in .xlsx, and otherwise TOML."""
    target = Path(path).expanduser()
    if target.suffix.lower() in _OTHER_SPREADSHEETS:
        raise ScenarioError("Cannot be saved in that format. End its name with .xlsx or .toml.", source=str(path))
    try:
        if _is_workbook(target):
            from .workbook_saving import files_to_write

            write_whole(files_to_write(scenario, target))
        else:
            write_whole({target: dump_scenario(scenario).encode()})
    except OSError as error:
        reason = f"Cannot be saved: {why_unwritten(error)}. Mend that, or save it elsewhere."
        raise ScenarioError(reason, source=str(path)) from None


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
