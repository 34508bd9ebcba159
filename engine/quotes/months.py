"""Month names in English, Portuguese, Spanish, French, German, Italian and Dutch."""

import unicodedata

_NAMES = (
    "jan january janeiro ene enero janv janvier januar janner gen gennaio januari",
    "feb february fev fevereiro febrero fevr fevrier februar febbraio februari",
    "mar march marco marzo mars marz mrz maerz mrt maart",
    "apr april abr abril avr avril aprile",
    "may mai maio mayo mag maggio mei",
    "jun june junho junio juin juni giu giugno",
    "jul july jly julho julio juil juillet juli lug luglio",
    "aug august ago agosto aout augustus",
    "sep sept september set setembro septiembre setiembre septembre settembre",
    "oct october out outubro octubre octobre okt oktober ott ottobre",
    "nov november novembro noviembre novembre",
    "dec december dez dezembro dic diciembre decembre dezember dicembre",
)
MONTHS = {name: number for number, names in enumerate(_NAMES, 1) for name in names.split()}


def fold(text: str) -> str:
    """Lower case without accents, for comparing words."""
    if text.isascii():
        return text.lower()
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def month_number(word: str) -> int | None:
    """1 to 12 for a month's name or abbreviation, or None."""
    return MONTHS.get(fold(word).rstrip("."))
