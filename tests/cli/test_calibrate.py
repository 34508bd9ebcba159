import numpy as np
import pandas as pd
import pytest

from engine.cli import main
from engine.history.simulated import simulated_history
from engine.scenario import correlation_matrix, examples, load_example, load_scenario
from tests.history.markets import monthly_cash, real_files

PLANT = str(next(example.path for example in examples() if example.key == "soybean-plant"))


def run(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main(["calibrate", *map(str, arguments)])
    return stopped.value.code


def test_table_ec1_comes_back_from_the_real_prices(tmp_path):
    code = run(
        *real_files("contracts/*.csv"),
        *("--series", "Beans=soybeans", "--series", "Composite=2.2*meal+11*oil"),
        *("--contracts", "Beans=Jul", "--contracts", "Composite=Jul,Aug,Sep,Oct"),
        *("--from", "2001-01-01", "--season", "Jun,Jul", "--frequency", "daily", "--delivery-month", "--common-days"),
        *("--out", tmp_path),
    )
    volatility = pd.read_csv(tmp_path / "volatility.csv")
    correlation = pd.read_csv(tmp_path / "correlation.csv", index_col=0).to_numpy()
    assert code == 0 and set(volatility["Returns"]) == {294}
    assert list(volatility["Volatility (% a year)"][1:] / 100) == pytest.approx([0.269, 0.252, 0.249, 0.257], abs=0.002)
    published = [0.921, 0.914, 0.885, 0.823, 0.946, 0.894, 0.825, 0.976, 0.927, 0.976]
    assert correlation[np.triu_indices(5, 1)] == pytest.approx(published, abs=0.005)


def test_a_price_file_calibrates_a_scenario_into_a_new_file(tmp_path, capsys):
    prices = simulated_history().prices
    prices[prices["date"] > "2024-10"].to_csv(tmp_path / "prices.csv", index=False)
    assert run(tmp_path / "prices.csv", "--scenario", PLANT, "--save", tmp_path / "new.toml", "--out", tmp_path) == 0
    new, printed = load_scenario(tmp_path / "new.toml"), capsys.readouterr()
    written = pd.read_csv(tmp_path / "correlation.csv", index_col=0).to_numpy()
    assert correlation_matrix(new) == pytest.approx(written, abs=1e-6)
    assert new.input.contracts[0].price != load_example().input.contracts[0].price
    assert "Changes to the scenario" in printed.out and "Model against history" in printed.out
    assert "taken as cents/bu" in printed.err


def test_without_a_scenario_it_estimates_the_latest_contracts_and_the_spot(capsys):
    assert run("--simulated", "--series", "Beans=soybeans") == 0
    printed = capsys.readouterr()
    assert "Beans Mar 2027" in printed.out and "Mean reversion" in printed.out
    assert "made up" in printed.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Name one or more price files"),
        (["--simulated", "--save", "new.toml"], "Name one with --scenario"),
        (["--simulated", "--scenario", PLANT, "--save", PLANT], "would overwrite"),
        (["--simulated", "--season", "Jun,Jux"], '"Jux", which is no month'),
        (["--simulated", "--series", "Beans"], "Write NAME=VALUE"),
        (["--simulated", "--series", "A=2*meal+rye"], '"rye" names no series'),
        (["--simulated", "--contracts", "Rye=Jul"], '"Rye" is no series'),
        (["--simulated", "--contracts", "Soybeans=Feb"], "Soybeans Feb has 0"),
        (["--simulated", "--scenario", PLANT, "--series", "Lecithin=meal"], 'no commodity "Lecithin"'),
        (["--simulated", "--scenario", PLANT, "--series", "Hulls=meal"], '--cash "Hulls=SERIES"'),
        (["--simulated", "--years", "nan"], "Give a length above 0"),
        (["--simulated", "--from", "2026-01-01", "--to", "2025-01-01"], "Make it start earlier"),
    ],
)
def test_bad_input_exits_2_with_its_cause(arguments, message, capsys):
    assert run(*arguments) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("file", "flags", "prices"),
    [
        ("central-illinois-monthly", [], ["108 monthly"] * 3),
        ("charleston-missouri-basis", [], ["277 weekly"]),
        ("marshall-missouri-basis", [], ["279 weekly"]),
        ("gulf-soybean-bids", ["--cash", "Soybeans=average Current"], ["196 weekly"]),
    ],
)
@pytest.mark.slow
def test_every_real_cash_file_gives_a_basis(file, flags, prices, tmp_path):
    files = [*real_files("recent/*.csv"), *real_files(f"cash/{file}.csv")]
    assert run(*files, *flags, "--scenario", PLANT, "--out", tmp_path) == 0
    basis = pd.read_csv(tmp_path / "basis.csv")
    assert list(basis["Prices"]) == prices and 15 < basis["Deviation"][0] < 35


def test_a_file_of_monthly_cash_prices_beside_the_futures_gives_basis_risk(tmp_path, capsys):
    futures, cash = monthly_cash()
    futures[futures["date"] > "2023"].to_csv(tmp_path / "futures.csv", index=False)
    wide = cash.assign(Month=cash["date"].dt.strftime("%Y-%m")).pivot(index="Month", columns="series", values="price")
    (wide["Soybeans cash"] / 100).rename("Soybeans ($/bu)").to_csv(tmp_path / "local.csv")
    files = tmp_path / "futures.csv", tmp_path / "local.csv"
    assert run(*files, "--scenario", PLANT, "--save", tmp_path / "new.toml") == 0
    # The file strays by 2.5% of a price near 1,000 cents.
    assert 15 < load_scenario(tmp_path / "new.toml").input.basis_deviation < 45
    printed = capsys.readouterr()
    assert "47 monthly" in printed.out and "taken as averages" in printed.err
