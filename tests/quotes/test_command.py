import pytest

from engine.cli import main


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["prices", *map(str, arguments)])
    return stop.value.code, *capsys.readouterr()


def test_output_is_ascending_exact_and_safe_in_a_spreadsheet(tmp_path, capsys):
    path = tmp_path / "a.csv"
    path.write_text('Date,"=SUM(A1,A2)",ZSX25\n2025-10-15,-37.630001068115234,1007\n2025-10-14,,1003.5\n')
    code, out, err = run(capsys, path)
    assert code == 0
    assert out.splitlines() == [
        "date,series,contract,price",
        "2025-10-14,Soybeans,2025-11,1003.5",
        '2025-10-15,"\'=SUM(A1,A2)",,-37.630001068115234',
        "2025-10-15,Soybeans,2025-11,1007",
    ]
    assert "Warning: =SUM(A1,A2): 1 price is zero or negative" in err
    path.write_text(out)
    assert run(capsys, path)[1] == out


def test_an_ambiguous_file_exits_2_and_its_flag_settles_it(tmp_path, capsys):
    path = tmp_path / "a.csv"
    path.write_text("Date,Corn\n01/02/2024,450\n")
    code, out, err = run(capsys, path)
    assert (code, out) == (2, "")
    assert "a.csv" in err
    assert "--date-order dmy" in err
    assert run(capsys, path, "--date-order", "dmy")[1].endswith("2024-02-01,Corn,,450\n")


@pytest.mark.parametrize(("name", "flags"), [("absent.csv", []), ("", []), ("a.csv", ["--unit", "Typo=$/bu"])])
def test_bad_arguments_exit_2(tmp_path, capsys, name, flags):
    (tmp_path / "a.csv").write_text("Date,Corn\n2024-01-02,450\n")
    code, _, err = run(capsys, tmp_path / name, *flags)
    assert code == 2
    assert err.startswith("Error: ")
