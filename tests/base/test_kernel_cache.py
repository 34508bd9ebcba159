"""A toy engine on the real decorator, run in one fresh process after another."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from engine.base import kernel_cache

pytestmark = pytest.mark.slow

TOY = {
    "__init__.py": "",
    "rates.py": "RATE = 2\n",
    "deep/__init__.py": "",
    "deep/callee.py": """
from .. import (
    rates,
)
from ..kernel import kernel
@kernel
def scaled(amount):
    return rates.RATE * amount
""",
    "caller.py": """
from typing import NamedTuple
from .deep.callee import scaled
from .kernel import kernel
class Lot(NamedTuple):
    amount: int
@kernel
def worth(lot):
    return scaled(lot.amount) + 1
""",
}
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"


class Toy:
    def __init__(self, folder):
        self.source, self.cache = folder / "site" / "toy", folder / "cache"
        (self.source / "deep").mkdir(parents=True)
        for name, text in TOY.items():
            (self.source / name).write_text(text)
        for name in ("kernel.py", "kernel_cache.py"):
            shutil.copy(Path(kernel_cache.__file__).with_name(name), self.source)

    def run(self, first="", package="toy"):
        """The worth of 10, and whether its kernel came from the disk."""
        program = f"{first}\nfrom {package}.caller import *\nprint(worth(Lot(10)), len(worth.stats.cache_hits))"
        done = subprocess.run(
            [sys.executable, "-B", "-c", program],
            cwd=self.source.parents[package.count(".")],
            env=os.environ | {"NUMBA_CACHE_DIR": str(self.cache)},
            capture_output=True,
            text=True,
        )
        assert (done.returncode, done.stderr) == (0, "")
        worth, hits = map(int, done.stdout.split())
        return worth, "loaded" if hits else "compiled"

    def files(self, pattern="*"):
        return [path for path in self.cache.rglob(pattern) if path.is_file()]


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


def test_a_change_in_a_called_kernel_or_its_constant_is_compiled(toy):
    assert toy.run() == (21, "compiled")
    (toy.source / "deep/callee.py").write_text(TOY["deep/callee.py"].replace("* amount", "+ amount"))
    assert toy.run() == (13, "compiled")
    (toy.source / "rates.py").write_text("RATE = 3\n")
    assert toy.run() == (14, "compiled")


def test_a_copy_elsewhere_shares_the_entries_unless_it_is_imported_by_another_name(toy, tmp_path):
    toy.run()
    toy.source = Path(shutil.copytree(toy.source, tmp_path / ("a long way off " * 6) / "outer" / "toy"))
    assert toy.run() == (21, "loaded")
    assert toy.run(package="outer.toy") == (21, "compiled")
    # Numba adds 21 characters while it writes, and Windows allows 260 in all.
    assert max(len(str(path.relative_to(toy.cache))) for path in toy.files()) <= 32


def with_one_byte_wrong(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [("*.nbi", lambda content: b""), ("*.nbc", lambda content: content[:200]), ("*.nbc", with_one_byte_wrong)],
    ids=["empty index", "cut short", "one byte wrong"],
)
def test_a_damaged_entry_mends_itself(toy, pattern, damage):
    toy.run()
    for path in toy.files(pattern):
        path.write_bytes(damage(path.read_bytes()))
    assert [toy.run(), toy.run()] == [(21, "compiled"), (21, "loaded")]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on file size to stand in for a full disk")
def test_a_full_disk_costs_only_a_compilation(toy):
    assert toy.run(FULL_DISK) == (21, "compiled")
    assert toy.files("*.nbc") == toy.files("*.tmp*") == []
    assert [toy.run(), toy.run(FULL_DISK)] == [(21, "compiled"), (21, "loaded")]


def test_old_and_surplus_entries_go_whole_and_other_files_stay(tmp_path, monkeypatch):
    def entry(digit, days_old):
        names = [f"{digit * 16}.nbi", f"{digit * 16}.1.nbc"]
        for name, days in zip(names, (days_old, 400), strict=True):
            (tmp_path / name).touch()
            os.utime(tmp_path / name, (time.time() - days * 24 * 3600,) * 2)
        return set(names)

    newest, older, _ = entry("a", 1), entry("b", 2), entry("c", 200)
    (tmp_path / "notes.txt").touch()
    kernel_cache.prune(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == newest | older | {"notes.txt"}
    monkeypatch.setattr(kernel_cache, "MOST_ENTRIES", 1)
    kernel_cache.prune(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == newest | {"notes.txt"}
