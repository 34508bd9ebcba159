"""Units of quantity and money: their spellings and their sizes."""

from dataclasses import dataclass
from functools import lru_cache

from ..base.errors import shown, suggestion
from ..base.formatting import CURRENCY_SYMBOLS

KILOGRAMS_PER_POUND = 0.45359237
LITRES_PER_GALLON = 3.785411784


@dataclass(frozen=True)
class Measure:
    """A unit of quantity. `size` is in kilograms or litres; a bushel's depends on the commodity."""

    key: str
    plural: str
    kind: str
    size: float
    spellings: tuple[str, ...] = ()


MEASURES = {
    measure.key: measure
    for measure in (
        Measure("bu", "bu", "bushel", 1.0, ("bushel", "bushels")),
        Measure("lb", "lb", "weight", KILOGRAMS_PER_POUND, ("lbs", "pound", "pounds")),
        Measure("cwt", "cwt", "weight", 100 * KILOGRAMS_PER_POUND, ("hundredweight",)),
        Measure("short ton", "short tons", "weight", 2000 * KILOGRAMS_PER_POUND, ("ton", "tons", "st")),
        Measure("kg", "kg", "weight", 1.0, ("kilogram", "kilograms")),
        Measure("tonne", "tonnes", "weight", 1000.0, ("t", "mt", "metric ton", "metric tons")),
        Measure("gal", "gal", "volume", LITRES_PER_GALLON, ("gallon", "gallons")),
        Measure("bbl", "bbl", "volume", 42 * LITRES_PER_GALLON, ("barrel", "barrels")),
        Measure("litre", "litres", "volume", 1.0, ("l", "liter", "liters")),
    )
}
_BY_SPELLING = {word: m for m in MEASURES.values() for word in (m.key, m.plural, *m.spellings)}

_CENTS = ("cents", "cent", "c", "¢", "pence")
_DOLLARS = ("$", "dollars", "dollar")


def measure(text: str) -> Measure:
    word = " ".join(text.casefold().replace("_", " ").split())
    if word not in _BY_SPELLING:
        raise ValueError(f"{shown(text)} is not a known unit. {suggestion(word, _BY_SPELLING)}")
    return _BY_SPELLING[word]


def ratio(source: Measure, target: Measure, bushel_weight: float | None = None) -> float:
    """How many of `target` make one of `source`. `bushel_weight` is in pounds."""
    if source == target:
        return 1.0
    if (source.kind == "volume") != (target.kind == "volume"):
        raise ValueError(
            f"Cannot convert {source.plural} to {target.plural}: one is a weight and the other a volume. "
            "Use units of one kind for this commodity."
        )

    def size(unit: Measure) -> float:
        if unit.kind != "bushel":
            return unit.size
        if bushel_weight is None:
            raise ValueError(
                f"Converting {source.plural} to {target.plural} needs the weight of a bushel. "
                'Set `commodity` (such as "soybeans"), or `bushel_weight` in pounds.'
            )
        return bushel_weight * KILOGRAMS_PER_POUND

    return size(source) / size(target)


@dataclass(frozen=True)
class PriceUnit:
    """Money per measure, as in "cents/bu" or "USD/tonne"."""

    money: str
    per: Measure

    @property
    def in_cents(self) -> bool:
        return self.money.casefold() in _CENTS

    @property
    def currency(self) -> str | None:
        """The currency that it names. Cents and a bare dollar sign name none, since many countries use them."""
        if self.in_cents or self.money.casefold() in _DOLLARS:
            return None
        return next((code for code, sign in CURRENCY_SYMBOLS.items() if sign == self.money), self.money)

    def major_per(self, unit: Measure, bushel_weight: float | None) -> float:
        """What a price of 1 comes to in the major currency unit, per `unit`."""
        return (0.01 if self.in_cents else 1.0) * ratio(unit, self.per, bushel_weight)


def is_currency_code(text: str) -> bool:
    return len(text) == 3 and text.isascii() and text.isalpha() and text.isupper()


@lru_cache(maxsize=256)
def price_unit(text: str) -> PriceUnit:
    money, slash, per = (part.strip() for part in text.replace(" per ", "/").partition("/"))
    known = money.casefold() in _CENTS + _DOLLARS or money in CURRENCY_SYMBOLS.values() or is_currency_code(money)
    if not slash or not known:
        raise ValueError(f'{shown(text)} is not a price unit. Write it like "cents/bu", "$/short ton" or "EUR/tonne".')
    return PriceUnit(money, measure(per))


def yield_unit(text: str) -> tuple[Measure, Measure]:
    """The output's measure and the input's. A percentage is by weight: pounds a hundredweight."""
    if text.strip() == "%":
        return MEASURES["lb"], MEASURES["cwt"]
    made, slash, used = text.replace(" per ", "/").replace(" a ", "/").partition("/")
    if not slash:
        raise ValueError(f'{shown(text)} is not a yield unit. Write it like "lb/bu" or "gal/bu", or "%" by weight.')
    return measure(made), measure(used)
