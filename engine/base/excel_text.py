"""Users' text in a workbook's cell: always stored as text, so that nothing in it can run, and read back the same."""

import re
from typing import Any

FORMULA_STARTS = ("=", "+", "-", "@")
# The format writes what XML cannot hold as _xHHHH_, and so also an underscore that would begin such a code.
_NEEDS_CODE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_CODE = re.compile(r"_x(00[01][0-9A-F]|005F|D[89A-F][0-9A-F]{2}|FFF[EF])_", re.IGNORECASE)


def put_text(cell: Any, text: str) -> None:
    """`cell` is openpyxl's."""
    cell.value = _NEEDS_CODE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    cell.data_type = "s"
    if text.lstrip().startswith(FORMULA_STARTS):
        # Excel's own mark for typed text, which keeps it text even when the cell is edited.
        cell.quotePrefix = True


def stored_text(text: str) -> str:
    """The text that openpyxl read, with its codes spelled out."""
    return _CODE.sub(lambda found: chr(int(found[1], 16)), text)
