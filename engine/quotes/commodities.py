"""The commodities that Crushplan knows: their futures, usual units and plausible prices."""

from dataclasses import dataclass

MONTH_CODES = "FGHJKMNQUVXZ"


@dataclass(frozen=True)
class Commodity:
    """`lot_size` is in `unit`, and None without a liquid future. `price_range` is in `price_unit`, and wide.

    A future that `expires_early` stops trading in the month before its delivery.
    """

    key: str
    name: str
    unit: str
    price_unit: str
    price_range: tuple[float, float]
    month_codes: str = MONTH_CODES
    lot_size: float | None = None
    tickers: tuple[str, ...] = ()
    bushel_weight: float | None = None
    aliases: tuple[str, ...] = ()
    currency: str = "USD"
    exchange: str = ""
    expires_early: bool = False

    @property
    def months(self) -> tuple[int, ...]:
        """The listed months, January being 1."""
        return tuple(MONTH_CODES.index(code) + 1 for code in self.month_codes)


# fmt: off
COMMODITIES = {
    commodity.key: commodity
    for commodity in (
        Commodity("soybeans", "Soybeans", "bu", "cents/bu", (400, 2000), "FHKNQUX", 5000, ("ZS", "S"), 60,
                  ("soybean", "beans", "soy"), exchange="CBOT"),
        Commodity("soybean_meal", "Soybean meal", "short ton", "$/short ton", (110, 600), "FHKNQUVZ", 100,
                  ("ZM", "SM"), None, ("meal", "soymeal", "soy meal"), exchange="CBOT"),
        Commodity("soybean_oil", "Soybean oil", "lb", "cents/lb", (13, 100), "FHKNQUVZ", 60000, ("ZL", "BO"), None,
                  ("oil", "soyoil", "soy oil", "bean oil"), exchange="CBOT"),
        Commodity("corn", "Corn", "bu", "cents/bu", (170, 900), "HKNUZ", 5000, ("ZC", "C"), 56, ("maize",),
                  exchange="CBOT"),
        Commodity("wheat", "Wheat", "bu", "cents/bu", (220, 1450), "HKNUZ", 5000, ("ZW", "W"), 60,
                  exchange="CBOT"),
        Commodity("ethanol", "Ethanol", "gal", "$/gal", (0.8, 4.5), MONTH_CODES, 42000, ("CU",),
                  exchange="NYMEX"),
        Commodity("distillers_grains", "Distillers grains", "short ton", "$/short ton", (60, 350),
                  aliases=("ddg", "ddgs")),
        Commodity("corn_oil", "Corn oil", "lb", "cents/lb", (15, 100)),
        Commodity("canola", "Canola", "tonne", "$/tonne", (230, 1300), "FHKNX", 20, ("RS",), 50, (), "CAD",
                  exchange="ICE"),
        Commodity("canola_oil", "Canola oil", "tonne", "$/tonne", (450, 3200), "FHKNQUVZ", currency="CAD"),
        Commodity("canola_meal", "Canola meal", "tonne", "$/tonne", (120, 700), "FHKNQUVZ", currency="CAD"),
        Commodity("rapeseed", "Rapeseed", "tonne", "EUR/tonne", (170, 1150), "GKQX", 50, ("ECO", "IJ"), 50,
                  ("colza", "raps"), "EUR", exchange="Euronext", expires_early=True),
        Commodity("rapeseed_oil", "Rapeseed oil", "tonne", "EUR/tonne", (350, 2400), currency="EUR"),
        Commodity("rapeseed_meal", "Rapeseed meal", "tonne", "EUR/tonne", (80, 600), currency="EUR"),
        Commodity("crude_oil", "Crude oil", "bbl", "$/bbl", (10, 160), MONTH_CODES, 1000, ("CL",), None,
                  ("crude", "wti"), exchange="NYMEX", expires_early=True),
        Commodity("gasoline", "Gasoline", "gal", "$/gal", (0.3, 4.5), MONTH_CODES, 42000, ("RB",), None, ("rbob",),
                  exchange="NYMEX", expires_early=True),
        Commodity("diesel", "Diesel", "gal", "$/gal", (0.3, 5.5), MONTH_CODES, 42000, ("HO",), None,
                  ("ulsd", "heating oil"), exchange="NYMEX", expires_early=True),
    )
}
# fmt: on


def find_commodity(text: str) -> Commodity | None:
    """The commodity with exactly this key, name, alias or ticker, in any case."""
    word = " ".join(text.casefold().replace("_", " ").split())
    for commodity in COMMODITIES.values():
        if word in (name.casefold() for name in (commodity.name, *commodity.aliases, *commodity.tickers)):
            return commodity
    return None
