"""The kinds of plant, and the round figures that each starts from. They are assumptions, and are marked so."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...base.errors import ScenarioError, shown
from ...quotes.commodities import COMMODITIES, find_commodity

OTHER_KIND = "other"
MOST_OTHER_OUTPUTS = 4
_OTHER_VOLATILITY, _OTHER_CORRELATION, _OTHER_TANK_DAYS = 0.25, 0.6, 7


@dataclass(frozen=True)
class Material:
    """An input or an output. `unit` and `price_unit` are the US ones, and "$" stands for the plant's currency.

    `made` is the yield: pounds or gallons a bushel, or in a plant of another kind, per cent by weight. `correlation`
    is with the input. A by-product, which has no volatility, sells at a flat price.
    """

    name: str
    commodity: str | None
    unit: str
    price_unit: str
    volatility: float | None
    made: float = 0.0
    correlation: float = 0.0
    tank_days: float = 0.0

    @property
    def is_listed(self) -> bool:
        """Whether it is known to have futures."""
        return bool(self.commodity and COMMODITIES[self.commodity].exchange)


@dataclass(frozen=True)
class PlantKind:
    """`currency` and `metric` are the usual ones. `between_outputs` is the correlation of any two outputs."""

    key: str
    title: str
    input: Material
    outputs: tuple[Material, ...]
    between_outputs: float
    currency: str = "USD"
    metric: bool = False

    @property
    def materials(self) -> tuple[Material, ...]:
        return (self.input, *self.outputs)


# The volatilities and correlations of soybeans are those of the CBOT July contracts, from October 2020 to October 2025.
PLANT_KINDS = {
    kind.key: kind
    for kind in (
        PlantKind(
            "soybeans",
            "Soybeans",
            Material("Soybeans", "soybeans", "bu", "cents/bu", 0.17),
            (
                Material("Meal", "soybean_meal", "short ton", "$/short ton", 0.19, 44, 0.71, 3),
                Material("Oil", "soybean_oil", "lb", "cents/lb", 0.28, 11.7, 0.67, 30),
                Material("Hulls", None, "short ton", "$/short ton", None, 3.5),
            ),
            0.05,
        ),
        PlantKind(
            "canola",
            "Canola",
            Material("Canola", "canola", "bu", "$/bu", 0.22),
            (
                Material("Oil", "canola_oil", "lb", "cents/lb", 0.26, 21.5, 0.85, 14),
                Material("Meal", "canola_meal", "short ton", "$/short ton", 0.24, 28, 0.5, 3),
            ),
            0.2,
            currency="CAD",
            metric=True,
        ),
        PlantKind(
            "corn_ethanol",
            "Corn ethanol",
            Material("Corn", "corn", "bu", "cents/bu", 0.25),
            (
                Material("Ethanol", "ethanol", "gal", "$/gal", 0.3, 2.9, 0.6, 10),
                Material("Distillers grains", "distillers_grains", "short ton", "$/short ton", 0.25, 15, 0.65, 5),
                Material("Corn oil", "corn_oil", "lb", "cents/lb", None, 0.9),
            ),
            0.4,
        ),
    )
}


def other_kind(source: str, yields: Sequence[tuple[str, float]]) -> PlantKind:
    """A plant that makes these outputs, each named with its per cent of the input's weight."""
    if not 1 <= len(yields) <= MOST_OTHER_OUTPUTS:
        raise ScenarioError(f"Name 1 to {MOST_OTHER_OUTPUTS} outputs. More can be added on the Plant page.")
    names = [name.strip() for name in (source, *(name for name, _ in yields))]
    for position, name in enumerate(names):
        if not name:
            raise ScenarioError("Give the input and each output a name.")
        if name.casefold() in map(str.casefold, names[:position]):
            raise ScenarioError(f"Two commodities are named {shown(name)}. Rename one.")
    for name, share in yields:
        if not 0 < share <= 100:
            raise ScenarioError(f"The yield of {name} must be above 0 and at most 100% by weight, not {share:g}.")
    first, *outputs = (
        Material(name, _known(name), "short ton", "$/short ton", _OTHER_VOLATILITY, share, _OTHER_CORRELATION, days)
        for name, share, days in zip(
            names, (0, *(share for _, share in yields)), (0, *[_OTHER_TANK_DAYS] * len(yields)), strict=True
        )
    )
    # The outputs are then related through the input alone, which is valid however many they are.
    return PlantKind(OTHER_KIND, first.name, first, tuple(outputs), round(_OTHER_CORRELATION**2, 4), metric=True)


def _known(name: str) -> str | None:
    """By its full name only, as a bare "Oil" could be any crop's; and only one that is traded by weight."""
    known = find_commodity(name)
    is_meant = known and known.name.casefold() == name.casefold() and known.unit not in ("gal", "bbl")
    return known.key if known and is_meant else None
