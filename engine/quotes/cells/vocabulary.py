"""The words of column headings, in lower case and without accents, and what they say a column holds."""

import re
from functools import lru_cache

from ..months import MONTHS, fold


def _set(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


# Best first: of several prices for one thing, the earliest here is read.
PRICE_FIELDS = (
    _set(
        "settle settles settlement settlements settled sett settl settlmt settlmnt setl sttl stl stlmt dsp ajuste "
        "abrechnung abrechnungspreis compensation liquidacion 结算价 今结算"
    ),
    _set(
        "close closing fechamento cierre schluss schlusskurs cloture chiusura zamkniecie kapanış закрытие "
        "收盘 收盘价 收市 終値 종가"
    ),
    _set("last latest ultimo zuletzt letzter dernier laatste ostatnio senaste terakhir şimdi viimeisin"),
    _set("price prices px value valor preco precio prix preis kurs prezzo prijs cena цена cotacao quote 价格 価格"),
    _set("adj adjusted adjclose"),
    _set("mid bid ask offer"),
)
# The places in PRICE_FIELDS of the last trade, and of a price that is called no more than that.
LAST_PRICE, PLAIN_PRICE = 2, 3
NOT_PRICES = _set(
    "open opening high low volume vol vlm change chg chng var variation variacao variacion pct percent return returns "
    "oi interest int openint openinterest prev previous prior pre days dte ttm nearby position rank id unnamed count "
    "yesterday yday yoy ytd dividends splits qty quantity lots trades turnover strike year month day week weekday row "
    "abertura maxima minima apertura maximo minimo max min eroffn eroffnung hoch tief volumen ouv ouverture haut bas "
    "massimo minimo откр макс мин объем изм 开盘 开盘价 高 低 最高价 最低价 交易量 成交量 持仓量 涨跌幅 前结算价 "
    "otwarcie najwyzszy najnizszy wolumen wol lop açılış yüksek düşük hac pembukaan tertinggi terendah oppen hogst "
    "lagst hoog laag 시가 고가 저가 거래량 始値 高値 安値 出来高"
)
COUNTERS = _set("index no nr n obs")
GRADES = _set("protein pro sulfur sulphur oleic grade market")
DERIVED = _set("basis spread spreads crush margin premium premio ratio index indices")
CASH = _set("cash spot vista physical")
TERMS = {
    **dict.fromkeys(
        ("volatility", "implied volatility", "implied vol", "impl vol", "imp vol", "iv", "vol"), "volatility"
    ),
    **dict.fromkeys(("delivery period", "delivery week", "period"), "delivery_period"),
    **dict.fromkeys(("basis", "cash basis", "our basis", "local basis"), "basis"),
}
# Words that do not tell one series from another.
FILLERS = _set(
    "cbot cme ice nymex globex us future futures fut contract contracts comdty daily weekly monthly history historical "
    "data download export chart of the for p trade de da do delivery est"
)

_DATE_WORDS = _set("date dates data datum fecha tarih tanggal dt дата 日期 日付 날짜")
_ROLES = {
    "trade_date": "tradedate tradingday tradingdate tradeday bizdt businessdate pricedate asof asofdate 交易日期",
    "date": " ".join(_DATE_WORDS) + " day dia tag jour observationdate reportdate",
    "time": "time timestamp datetime hora zeit exchangedate tsevent",
    "month": "month mes mois monat period yearmonth year ano",
    "expiry": "lasttradedate lasttradingday lasttradingdate lasttradeday lasttrddt ltd expiry expirydate expiration "
    "expirationdate expires maturity maturitydate matdt deliverydate",
    "contract": "contract contractmonth contractname contractcode delivery deliverymonth futuresmonth futuremonth mmy "
    "expirymonth expirationmonth strip contrato vencimento vencimiento kontrakt echeance contrat 合约",
    "symbol": "symbol sym ticker security instrument code ric root",
    "series": "series commodity product name item market location produto producto commodityname productname",
    "unit": "unit units uom currency ccy priceunit unidade",
}
_ROLE_OF = {fold(name): role for role, names in _ROLES.items() for name in names.split()}
_KNOWN = frozenset().union(*PRICE_FIELDS, NOT_PRICES, _ROLE_OF, MONTHS, ["oleo", "avg", "sum"])
_SEAMS = (
    "jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec|cash|spot|basis|soybeans?|beans?|meal|oil|corn|wheat|canola|eth|"
    "ddgs?|price|settle|close|last|open|high|low|volume|prev"
)
_GLUED = re.compile(rf"(?<![a-z])({_SEAMS})({_SEAMS})(?![a-z])", re.IGNORECASE)
_UNIT_CAPTION = re.compile(
    r"[-–—]*|[(\[]?(-|units?|%|kg|t|mt|lbs?|bu|lots|contracts|days|[dmy]{2,4}([-/.][dmy]{2,4})+)[)\]]?",
    re.IGNORECASE,
)
_TOKEN = re.compile(r"[A-Z]+(?![^\W\d_A-Z])|[^\W\d_][^\W\d_A-Z]*|\d+|%")


def tokens(text: str) -> list[re.Match[str]]:
    """The words of a heading, also where only capitals part them, as in `openInterest`."""
    return list(_TOKEN.finditer(text)) if not text.isupper() else list(re.finditer(r"[^\W\d_]+|\d+|%", text))


def words(text: str) -> list[str]:
    return [fold(token[0]) for token in tokens(text)]


def unglued(text: str) -> str:
    """AUGBEANS as two words, where no capital shows the seam."""
    return _GLUED.sub(r"\1 \2", text) if text.isupper() or text.islower() or text.istitle() else text


def is_unit_caption(text: str) -> bool:
    """Whether a cell is one that a row of units under the headings might hold, other than a price's unit."""
    return bool(_UNIT_CAPTION.fullmatch(text))


def is_known_word(word: str) -> bool:
    return fold(word) in _KNOWN


@lru_cache(maxsize=4096)
def role(heading: str) -> str | None:
    """What a column that holds no prices is for: a key of _ROLES, "other_date" or None."""
    parts = [word for word in words(re.sub(r"\(.*?\)|\[.*?\]", "", heading[:80])) if not word.isdigit()]
    if found := _ROLE_OF.get("".join(parts)):
        return found
    if not _DATE_WORDS.intersection(parts) or len(parts) > 4 or parts[-1] == "data":
        return None
    return "expiry" if {"expiry", "expiration", "maturity", "notice", "delivery"}.intersection(parts) else "other_date"
