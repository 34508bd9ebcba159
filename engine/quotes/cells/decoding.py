"""Bytes to text."""

import codecs
import re

from ...base.errors import InputError
from .vocabulary import is_known_word

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1251", "gb18030", "cp932", "cp949", "cp1250", "mac_roman")
_SAMPLE = 100_000


def decode(content: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, and the code page if it had to be guessed. Digits and separators are the same in all of them."""
    if encoding:
        return _decode_as(content, encoding), None
    if wide := _wide_encoding(content):
        return _decode_as(content, wide), None
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", content[:2000].rstrip(b"\0"))) > 10:
        raise InputError("This is neither text nor an Excel workbook. Save the prices as CSV or .xlsx.")
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode("utf-8"), None
    except UnicodeDecodeError:
        pass
    sample = b"\n".join([line for line in content.splitlines() if not line.isascii()][:500])[:_SAMPLE]
    lenient = sample.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)) > 3 * lenient.count("\ufffd"):
        # UTF-8 with a few bytes pasted in from Windows.
        text = content.decode("utf-8", "surrogateescape")
        return re.sub("[\udc80-\udcff]", lambda byte: _as_windows(byte[0]), text), None
    for page in _CODE_PAGES:
        text = sample.decode(page, "replace")
        # A run of accented letters alone is another script misread, even if it folds to a word such as "OI".
        words = [word for word in re.findall(r"[^\W\d_]{2,}", text) if not re.fullmatch("[À-ɏ]+", word)]
        if "à vista" in text.lower() or any(not word.isascii() and is_known_word(word) for word in words):
            return content.decode(page, "replace"), None
    guess = _likeliest_code_page(sample)
    return content.decode(guess, "replace"), guess


def other_spellings(text: str, code_page: str) -> dict[str, str]:
    """How text that was read in one code page reads in it and in each of the other usual ones."""
    raw = text.encode(code_page, "replace")
    spellings = {page: raw.decode(page, "replace") for page in (code_page, *_CODE_PAGES)}
    return {page: spelled for page, spelled in spellings.items() if "\ufffd" not in spelled}


def _as_windows(escaped: str) -> str:
    return escaped.encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _wide_encoding(content: bytes) -> str | None:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    start = content[:2000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > 0.3 * len(start) and min(even, odd) < 0.02 * len(start):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding).encode(errors="replace").decode().removeprefix("\ufeff")
    except LookupError:
        raise InputError(
            f'"{encoding}" is no known encoding. Give --encoding a name such as utf-8 or cp1252.'
        ) from None
    except ValueError:
        raise InputError(
            f"This is not valid {encoding} text. Save it again as UTF-8, or name its encoding with --encoding."
        ) from None


def _likeliest_code_page(sample: bytes) -> str:
    # Western text has its accents and signs one or two at a time, too few for a statistical guess to go on.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "cp1252"
