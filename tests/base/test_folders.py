import os
import sys
from pathlib import Path

import pytest

from engine.base.errors import InputError
from engine.base.folders import save_files, with_wildcards_expanded, write_whole
from tests.disks import full_disk, read_only

OLD, NEW = {"a.csv": b"old", "b.csv": b"old"}, {"a.csv": b"new", "b.csv": b"new", "c.csv": b"new"}


def held_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize(
    ("disk", "place", "message"),
    [(full_disk, "", "a.csv: the disk is full"), (read_only, "", "read-only"), (read_only, "b.csv", "b.csv: .* Excel")],
)
def test_a_folder_gets_all_the_new_files_or_keeps_all_the_old(tmp_path, disk, place, message):
    save_files(tmp_path, OLD)
    with disk(tmp_path / place), pytest.raises(InputError, match=message):
        save_files(tmp_path, NEW)
    assert held_in(tmp_path) == OLD
    save_files(tmp_path, NEW)
    assert held_in(tmp_path) == NEW


def test_a_folder_of_the_same_name_stops_the_whole_write(tmp_path):
    (tmp_path / "c.csv").mkdir()
    with pytest.raises(InputError, match=r"c\.csv: a folder"):
        save_files(tmp_path, NEW)
    assert held_in(tmp_path) == {}


def test_a_file_that_is_held_for_a_moment_is_waited_for(tmp_path, monkeypatch):
    def refuse_once(path, target):
        monkeypatch.undo()
        raise PermissionError

    monkeypatch.setattr(Path, "replace", refuse_once)
    write_whole({tmp_path / "a.csv": b"new"})
    assert held_in(tmp_path) == {"a.csv": b"new"}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has neither modes nor ordinary links")
def test_a_link_and_a_private_mode_outlast_a_write(tmp_path):
    (tmp_path / "real").touch(mode=0o600)
    (tmp_path / "link").symlink_to("real")
    write_whole({tmp_path / "link": b"new"})
    assert (tmp_path / "real").read_bytes() == b"new" and (tmp_path / "real").stat().st_mode & 0o777 == 0o600


def test_wildcards_are_expanded_as_a_shell_would_and_other_words_are_left(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    Path("p [1]").mkdir()
    for name in ("p [1]/zs.csv", "p [1]/zm.csv", "zl.xlsx", "~$zl.xlsx"):
        Path(name).touch()
    found = with_wildcards_expanded([f"p [1]{os.sep}z?.csv", "*.xlsx", "~/zl.*"])
    assert list(map(Path, found)) == [Path("p [1]/zm.csv"), Path("p [1]/zs.csv"), Path("zl.xlsx"), tmp_path / "zl.xlsx"]
    others = ["--series", "Composite=2.2*meal+11*oil", "outputs[].yield=1,2", "none*.csv", "-?", ""]
    assert with_wildcards_expanded(others) == others
