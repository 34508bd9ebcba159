import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.scenario import ScenarioError, parse_curve, with_contracts, with_input_model
from tests.quotes.helpers import read, rows
from tests.scenario.cases import PAPER, SOY


def changes(text, commodity=0, scenario=SOY):
    after = with_contracts(scenario, commodity, parse_curve(text, scenario, commodity).contracts)
    return [c for c in after.commodities[commodity].contracts if c not in scenario.commodities[commodity].contracts]


@pytest.mark.parametrize(
    "text",
    [
        "Jan 2027\t1012.5\nMar 2027\t1020.25",
        "Jan 2027 1012.5\r\nMar 2027 1020.25\r\n",
        "Jan 27   1,012.50\nMar 27   1,020.25",
        "Jan 1012,5\nMar 1020,25",
        "Jan 2027 1012 1/2\nMar 2027 1020 1/4",
        "2027-01 1012.5\n2027-03 1020.25",
        "ZSF27,1012'4\nZSH27,1020'2",
        'Month,Price\nJan-27,"1,012.50"\nMar-27,"1,020.25"',
        "\ufeffMonth;Settle\n2027-03;1.020,25\n2027-01;1.012,50",
        "\t\nCBOT soybeans\nMONTH\tOPEN\tLAST\tCHANGE\tSETTLE\tVOL\n"
        "JAN 27\t1\t2\t+1'0\t1012'4\t9,000\nMAR 27\t1\t2\t-1'0\t1020'2\t8\nMAY 27\t-\t-\t-\t-\t0\nTotal",
        "\tJan 2027\tMar 2027\nPrice\t1012.5\t1020.25",
        "Jan 2027\tMar 2027\n1012.5\t1020.25",
        "| Contract | Price |\n|---|---|\n| S F7 Comdty | 1012.5 |\n| S H7 Comdty | 1020.25 |",
        "Nov 2026\t1000\nJan 2027\t1012.5\nJan 2027\t1012.5\nMar 2027\t1020.25",
    ],
)
def test_a_curve_reads_in_any_usual_layout(text):
    assert [(c.name, c.price, c.volatility) for c in changes(text)] == [
        ("Jan 2027", 1012.5, 0.18),
        ("Mar 2027", 1020.25, 0.18),
    ]


@pytest.mark.parametrize("cell", ["0.31", "31%", "31", "31,0 %"])
def test_volatility_may_be_a_fraction_or_a_percentage(cell):
    assert changes(f"Mar 2027\t46\t{cell}", 2)[0].volatility == 0.31


def test_a_comma_before_three_digits_is_settled_by_the_present_price():
    assert changes("Mar 2027\t1,020")[0].price == 1020
    assert changes("Mar 2027\t46,125", 2)[0].price == 46.125
    assert "was read as 46.125" in parse_curve("Mar 2027\t46,125", SOY, 2).notes[0]


@pytest.mark.parametrize("headings", ["Last\tSett", "Price\tClose", "Price\tLast", "PX_LAST\tPX_SETTLE"])
def test_a_paste_and_a_file_take_the_same_price_column(headings):
    text = f"Month\t{headings}\nJan 2027\t1000\t1012.5\nMar 2027\t1001\t1020.25"
    in_file = [price for *_, price in rows(read(text, date="2026-12-21"))]
    assert [c.price for c in changes(text)] == in_file == [1012.5, 1020.25]


def test_prices_alone_update_the_contracts_in_order():
    assert [(c.name, c.price) for c in changes("1000\n1001,5\n#N/A\n1003", 1, PAPER)] == [
        ("Jul", 1000),
        ("Aug", 1001.5),
        ("Oct", 1003),
    ]


def test_new_contracts_borrow_from_the_nearest_and_the_notes_tell_all():
    text = "ZLZ26\t44\nZLH28\t46\nZLZ29\t47"
    assert [(c.month, c.volatility) for c in changes(text, 2)] == [("2028-03", 0.23)]
    assert [note.rpartition(": ")[2][:8] for note in parse_curve(text, SOY, 2).notes] == [
        "Dec 2026",
        "Dec 2029",
        "Mar 2028",
        "Jan 2027",
    ]


def test_an_undated_plan_takes_names_and_delivery_periods():
    pasted = changes("Name\tDelivery period\tPrice\tBasis\naug\t11\t1000\t-2\nDec\t28\t990\t0", 1, PAPER)
    assert [(c.name, c.delivery_period, c.basis) for c in pasted] == [("Aug", 11, -2), ("Dec", 28, 0)]
    with pytest.raises(ScenarioError, match="start date"):
        parse_curve("Dec 2010\t990", PAPER, 1)


def test_a_pasted_curve_replaces_a_spot():
    assert len(changes("Jul 2027\t1080\nJan 2028\t1090", 0, with_input_model(SOY, "spot"))) == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (" \n", "nothing to read"),
        ("ZMH27\t305", "is soybean meal, not Soybeans"),
        ("Mar 2027\t1020\nZSH27\t1021", "second time"),
        ("Mar 2027\t10x20", "Line 1"),
        ("Mar 2027\t-1020", "above zero"),
        ("Mar 2027\t1020.5\nMay 2027\t1030,5", "decimal comma"),
        ("Mar 2027,1,020.50", "third column"),
        ("Mar 2027,1020,25", "third column"),
        ("Mar 2027\t1020\t+0.25", "third column"),
        ("Month,Price\nMar 2027,1,020.50", "too many or too few cells"),
        ("Mar 2027\t1\t2\t3\t4", "no headings"),
        ("1020\n1030", "2 prices for 8 contracts"),
        ("Mar 2020\t1020", "within the plan"),
        ("x" * 100_001, "characters"),
    ],
    ids=lambda value: value[:24],
)
def test_what_is_unclear_is_refused(text, words):
    with pytest.raises(ScenarioError, match=words):
        parse_curve(text, SOY, 0)


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.lists(
        st.sampled_from(
            [
                *'\t\t\n\n ,;"%-0',
                "Mar 2027",
                "ZSF7",
                "May 1901",
                "1020.5",
                "1,5",
                "Price",
                "Basis",
                "Period",
                "Vol",
                "1e999",
                "3",
            ]
        ),
        max_size=12,
    )
)
def test_any_text_gives_a_curve_or_a_message(pieces):
    try:
        assert len(parse_curve("".join(pieces), SOY, 0).contracts) >= 8
    except ScenarioError as error:
        assert error.reason.endswith((".", ")"))
