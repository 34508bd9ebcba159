"""`crushplan book` and `crushplan deal`, and the book in `solve` and `update`."""

import csv
import json

import pytest

from engine.scenario import edit, load_scenario, save_scenario
from tests.analysis.plans import BOOKED
from tests.cli.running import printed_by
from tests.scenario.book.plants import INPUTS, imported, lots_held


def test_book_saves_what_it_read_and_warns_of_what_it_left_out(capsys, tmp_path):
    saved, files = tmp_path / "saved.toml", [str(INPUTS / "options-and-minis.txt"), str(INPUTS / "sales-sheet.csv")]
    for scenario, summary in ((INPUTS / "plant.toml", "4 new"), (saved, "0 new, 4 already")):
        out, err = printed_by(capsys, "book", str(scenario), *files, "--save", str(saved), "--csv")
        assert summary in err and any(line.startswith("Warning") and "C1100" in line for line in err.splitlines())
        totals = {row["Commodity"]: row for row in csv.DictReader(out.splitlines()) if row["Month"] == "Total"}
        assert (totals["Soybeans"]["Futures"], totals["Meal"]["Sold"]) == ("45000", "-20000")
    assert lots_held(load_scenario(saved)) == {"Soybeans May 2027": 9}


def test_a_file_with_nothing_to_read_saves_nothing(capsys, tmp_path):
    (file := tmp_path / "corn.csv").write_text("Symbol,Lots\nZCH7,3\n", encoding="utf-8")
    err = printed_by(capsys, "book", str(INPUTS / "plant.toml"), str(file), "--save", str(tmp_path / "out"), code=2).err
    assert "corn.csv, row 2" in err and not (tmp_path / "out").exists()


def test_a_deal_is_priced_and_booked_and_solve_counts_its_gain(capsys, tmp_path):
    save_scenario(edit(BOOKED, {"name": "Plant"}), plant := tmp_path / "plant.toml")
    deal, quick = ("deal", str(plant), "oil", "2", "3-4", "--each-period"), ("--accuracy", "quick")
    assert "Give --at" in printed_by(capsys, *deal, "--save", str(plant), code=2).err
    assert "Sell 4" in printed_by(capsys, *deal, *quick).out
    before = json.loads(printed_by(capsys, "solve", str(plant), "--json", *quick).out)
    priced = json.loads(printed_by(capsys, *deal, "--at", "65", "--save", str(plant), "--json", *quick).out)
    after = json.loads(printed_by(capsys, "solve", str(plant), "--json", *quick).out)
    assert priced["gain"]["mean"] == pytest.approx(4 * (65 - priced["break_even"]["flat_price"]["mean"]))
    assert after["profit"]["mean"] - before["profit"]["mean"] == pytest.approx(priced["gain"]["mean"], abs=1e-3)
    assert after["locked_in"] > before["locked_in"]
    assert after["locked_in"] + after["still_open"]["mean"] == pytest.approx(after["profit"]["mean"])
    assert "has locked in" in printed_by(capsys, "solve", str(plant), *quick).out


def test_a_later_date_takes_deliveries_off_the_book_and_flags_the_rolls(capsys, tmp_path):
    held = imported("Symbol,Lots\nZSF7,10").scenario
    scenario = imported("Seller,Bushels,From,To,Price\nFarm,40000,2026-12-21,2027-01-17,1045", held).scenario
    save_scenario(scenario, plant := tmp_path / "plant.toml")
    (quotes := tmp_path / "quotes.txt").write_text("ZSH27,1070\n", encoding="utf-8")
    err = printed_by(capsys, "update", str(plant), str(quotes), "--date", "2026-12-28", "--save", str(plant)).err
    assert "as delivered: Soybeans 10,000 bu" in err and "sell Jan 2027 and buy Mar 2027" in err
    assert load_scenario(plant).book.purchases[0].quantity == 30_000
