"""A day's quotes put into a scenario, from the library and the command line."""

import datetime
import io

import pytest

from engine.base.errors import InputError
from engine.quotes.history import ReadOptions
from engine.quotes.tickers import remembered_tickers
from engine.scenario import (
    add_output,
    dump_scenario,
    load_scenario,
    parse_scenario,
    pasted_file,
    scenario_warnings,
    update_quotes,
)
from tests.quotes.test_inputs import INPUTS, run

PLANT, CANOLA = (load_scenario(INPUTS / name) for name in ("plant.toml", "canola.toml"))
IN_EUROS = parse_scenario(
    dump_scenario(CANOLA)
    .replace('"CAD"', '"EUR"')
    .replace('"canola"', '"soybeans"')
    .replace("canola_", "soybean_")
    .encode(),
    "euros.toml",
)


def prices(update):
    return [(change.commodity, change.after.month, change.after.price) for change in update.changes]


@pytest.mark.parametrize(
    "text",
    [
        "ZSF27\t1058\nZMF27\t303\nZCH27\t440",
        "Soybeans\nJan 27\t1058\nMeal\nJan 27\t303",
        "Month\tBeans\tMeal\nJan 27\t1058\t303",
        "\tJan 27\nSoybeans\t1058\nMeal\t303",
        "Beans\t\tMeal\t\nJan 27\t1058\tJan 27\t303",
        "Date,ZSF27,ZMF27\n2026-12-17,1050,300\n2026-12-18,1058,303",
    ],
)
def test_one_paste_updates_every_commodity_that_it_names(text):
    update = update_quotes(PLANT, text)
    assert (prices(update), update.warnings) == ([(0, "2027-01", 1058), (1, "2027-01", 303)], ())


@pytest.mark.parametrize(
    "text",
    [
        "Jan 27\n1,058.50\nMar 27\n1,072.25",
        "Month\nLast\nChange\nJAN 2027\nZSF7\n1058'4\t+6'2\nMAR 2027\nZSH7\n1072'2\t+5'6",
        "Contract\nLast\nChange\nZSF27\t1058-4\t+6-2\nZSH27\t1072-2\t+5-6",
        "Contract\nLast\nZSY00 (Cash)\n1012-4s\nZSF27 (Jan '27)\n1058-4s\nZSH27 (Mar '27)\n1072-2s",
        "Contract\tLast\tTime\nZSF27\t1058-4s\t13:19 CT\nZSH27\t1072-2s\t12/18/26",
        "Contract,Commit by,Price,Plan date\nJan 2027,2026-12-31,1058.5,2026-11-02\n"
        "Mar 2027,2027-02-26,1072.25,2026-11-02",
        "1/14/2027\t1058.5\n3/12/2027\t1072.25",
        "01.01.2027;1058,5\n01.03.2027;1072,25",
        "Month\tPrice ($/bu)\nJan 27\t10.585\nMar 27\t10.7225",
        "Delivery\tCash\tFutures month\tFutures\nDec 26\t1020\tJan 27\t1058.5\nFeb 27\t1030\tMar 27\t1072.25",
    ],
)
def test_quote_pages_and_sheets_as_they_are_copied(text):
    update = update_quotes(PLANT, text, "Soybeans")
    assert (prices(update), update.warnings) == ([(0, "2027-01", 1058.5), (0, "2027-03", 1072.25)], ())


def test_a_stated_unit_is_converted():
    bushels_a_tonne = 1000 / (60 * 0.45359237)
    update = update_quotes(PLANT, "Month\tPrice (USD/MT)\nJan 27\t390", 0)
    assert prices(update)[0][2] == pytest.approx(39_000 / bushels_a_tonne)


def test_bare_oil_and_meal_are_the_plants_own():
    assert prices(update_quotes(CANOLA, "Month\tOil\tMeal\nJan 27\t1320\t330")) == [
        (1, "2027-01", 1320),
        (2, "2027-01", 330),
    ]


@pytest.mark.parametrize(
    ("scenario", "commodity", "text", "words"),
    [
        (PLANT, 0, "Jan 27\t304.5", "would suit Meal"),
        (PLANT, 0, "Jan 27\t10.5825", "multiplied by 100"),
        (PLANT, 0, "Nov\t1040\nJan\t1058", "from Nov 2026 to Jan 2027"),
        (PLANT, 0, "Date,ZSF27\n2026-11-18,1058", "quotes are of 18 Nov 2026"),
        (PLANT, 0, "Date,ZSF27\n2026-12-28,1058", "--date 2026-12-28"),
        (PLANT, 0, "Month\tPrice\tBasis\nJan 27\t1058\t-20", "basis column is not used"),
        (PLANT, 1, "Jan 27\t303\t25", "read as volatility"),
    ],
    ids=range(7),
)
def test_slips_are_warned_of(scenario, commodity, text, words):
    assert any(words in warning for warning in update_quotes(scenario, text, commodity).warnings)


@pytest.mark.parametrize(
    ("scenario", "commodity", "text", "words"),
    [
        (PLANT, None, "Jan 27\t1058", "do not say which commodity"),
        (PLANT, None, "ZKF27\t1058", 'ticker "ZK" is not known'),
        (PLANT, "Hulls", "Jan 27\t1058", "Choose from Soybeans, Meal, Oil"),
        (PLANT, 0, "Month\tCash price\nJan 27\t1020", "adds its basis"),
        (PLANT, 0, "Jan 27\t10.585\nMar 27\t1072.25", "cents seem mixed with dollars"),
        (PLANT, 0, "Jan 27\t€390", "exchange rate"),
        (IN_EUROS, 0, "Jan 27\t$640", "exchange rate"),
        (IN_EUROS, 0, "Jan 27\t1058.5", "CBOT .* exchange rate"),
        (IN_EUROS, 2, "ZMF27\t325", "CBOT quotes, which are in ./short ton"),
        (IN_EUROS, 0, "Jan 27\t700'4", "--rate USD=RATE"),
        (CANOLA, 1, "ZLF27\t45", "is soybean oil"),
        (PLANT, 1, "Jan 27\t303\t12", "--basis-column"),
        (PLANT, 0, "Month\tBid\tAsk\nJan 27\t1057\t1058", "rows start .* --price-column Bid"),
        (PLANT, 0, "Jan 27\n1058\n+6\nMar 27\n1072\nMay 27\n1080\n+5", "lines of their own"),
    ],
    ids=range(14),
)
def test_what_is_not_decisive_is_refused(scenario, commodity, text, words):
    with pytest.raises(InputError, match=words):
        update_quotes(scenario, text, commodity)


def test_the_user_says_which_column_is_which():
    file = pasted_file(
        "Jan 27\t12\t303.5\t30", ReadOptions(price_columns=("3",), basis_column="2", volatility_column="4")
    )
    after = update_quotes(PLANT, [file], "meal").changes[0].after
    assert (after.price, after.basis, after.volatility) == (303.5, 12, 0.3)


def test_a_later_day_moves_the_plan_and_only_what_is_quoted_is_fresh():
    text = "".join(f"{contract.name}\t{contract.price}\n" for contract in PLANT.input.contracts)
    updated = update_quotes(PLANT, text, 0, datetime.date(2027, 1, 11)).scenario
    assert updated.horizon.start_date == datetime.date(2027, 1, 11)
    assert updated.input.contracts[0].month == "2027-03"
    stale = " ".join(warning.message for warning in scenario_warnings(updated) if warning.key.endswith(".quoted"))
    assert [owner.name in stale for owner in updated.commodities] == [False, True, True]


def test_old_quotes_keep_their_date():
    update = update_quotes(PLANT, "Date,ZSF27\n2026-11-18,1058")
    assert update.changes[0].after.quoted == datetime.date(2026, 11, 18)


def test_the_command_saves_only_when_asked_and_then_remembers_the_ticker(capsys, monkeypatch, tmp_path):
    def update(*flags):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"ZKF27 1058.5\n")))
        return run(capsys, "update", INPUTS / "plant.toml", "-", *flags)

    code, out, err = update("--commodity", "Soybeans")
    assert out.splitlines()[1].split() == ["Soybeans", "Jan", "2027", "price", "1052.25", "1058.5", "+6.25", "cents/bu"]
    assert (code, "Nothing is saved" in err, remembered_tickers()) == (0, True, {})
    assert update()[0] == 2
    update("--commodity", "Soybeans", "--save", tmp_path / "new.toml")
    assert load_scenario(tmp_path / "new.toml").input.contracts[0].price == 1058.5
    assert update()[:2] == (0, out)


def test_an_output_at_a_flat_price_takes_no_curve():
    plant = add_output(PLANT, "Hulls", 130)
    assert prices(update_quotes(plant, "ZSF27\t1058")) == [(0, "2027-01", 1058)]
    with pytest.raises(InputError, match="flat price"):
        update_quotes(plant, "Jan 27\t135", "Hulls")
