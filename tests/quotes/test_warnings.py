import numpy as np
import pandas as pd
import pytest

from tests.quotes.helpers import dated, read, read_many, rows

DAYS = [f"{day:%Y-%m-%d}" for day in pd.bdate_range("2025-06-02", periods=60)]
CALM = (1000 * np.exp(np.random.default_rng(0).normal(0, 0.012, 60).cumsum())).round(2)


def with_prices(prices, name="zsx25.csv", **options):
    return read(dated(DAYS, list(prices)), name, **options)


def changed(place, factor):
    prices = CALM.copy()
    prices[place] *= factor
    return prices.round(4)


def test_ordinary_prices_give_no_warning():
    assert with_prices(CALM).warnings == ()


@pytest.mark.parametrize(
    ("prices", "words"),
    [
        (changed(slice(40, None), 0.01), "Cents seem mixed with dollars"),
        (changed(30, 1.25), "outlier"),
        (changed(30, 0), "zero or negative"),
        (changed(30, -0.04), "zero or negative"),
        (changed(slice(None), 0.3), "would suit soybean meal"),
        (changed(slice(None), 0.01), "probably in $/bu"),
    ],
)
def test_odd_prices_are_kept_with_one_warning(prices, words):
    history = with_prices(prices)
    assert [row[3] for row in rows(history)] == list(prices)
    assert [words in warning for warning in history.warnings] == [True]


def test_a_stated_unit_explains_the_level_or_contradicts_it():
    assert with_prices(changed(slice(None), 0.01), units=("$/bu",)).warnings == ()
    assert "not plausible in $/bu" in with_prices(CALM, units=("$/bu",)).warnings[0]


def test_one_file_in_dollars_among_files_in_cents():
    history = read_many({"zsx25.csv": dated(DAYS, list(CALM)), "zsf26.csv": dated(DAYS, list((CALM / 100).round(4)))})
    assert any("Cents seem mixed" in warning for warning in history.warnings)
    assert any(warning.startswith("zsf26.csv") for warning in history.warnings)


def test_the_step_between_contracts_and_a_negative_basis_are_not_odd():
    assert read("Date,ZSQ25,ZSX25,Basis\n2025-06-02,1400,1000,-20\n2025-06-03,1410,1005,5\n").warnings == ()


def test_prices_after_their_contract_ended():
    assert "after their contract's month" in with_prices(CALM, "zsh25.csv").warnings[0]
