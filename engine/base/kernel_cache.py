"""Compiled kernels on disk: Numba's cache, made safe across upgrades, damage and a full disk.

A kernel's machine code holds the kernels that it calls and the constants that it reads, but Numba watches only the
kernel's own file. Here an entry is named by a digest of that file and of all that it imports from the engine, at any
depth. The name says nothing of where the source lies, so copies of one release share their entries.
"""

import contextlib
import hashlib
import os
import pickle
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core import caching, serialize

# About ten releases' worth, at 0.1 MB each.
MOST_ENTRIES = 300
KEPT_SECONDS = 90 * 24 * 3600

# Numba makes its settings at run time, from the environment.
_SETTINGS: Any = numba.config
_ENTRY = re.compile(r"[0-9a-f]{16}(?=\.(\d+\.nbc|nbi))")
_RELATIVE_IMPORT = re.compile(r"^ *from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def cache_folder() -> Path | None:
    """The first that can be written: within NUMBA_CACHE_DIR, the user's cache folder, or beside the source."""
    chosen = [Path(_SETTINGS.CACHE_DIR, "crushplan")] if _SETTINGS.CACHE_DIR else []
    usual = platformdirs.user_cache_path("crushplan", appauthor=False)
    for folder in (*chosen, usual, Path(__file__).with_name("__pycache__")):
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def entry_name(function: Callable[..., Any]) -> str:
    """Short, for Windows' sake. `engine` and `crushplan.engine` differ, as their named tuples are different classes."""
    compiler = (sys.implementation.cache_tag, numba.__version__, np.__version__, _SETTINGS.BOUNDSCHECK)
    source = _digest_with_imports(Path(function.__code__.co_filename))
    return hashlib.sha256(repr((function.__module__, function.__qualname__, source, compiler)).encode()).hexdigest()[
        :16
    ]


@cache
def _digest_with_imports(module: Path) -> str:
    reached, waiting = set(), [module]
    while waiting:
        if (file := waiting.pop()) not in reached:
            reached.add(file)
            waiting += _imported_by(file)
    return hashlib.sha256("\0".join(sorted(map(_source, reached))).encode()).hexdigest()


@cache
def _source(file: Path) -> str:
    return file.read_text(encoding="utf-8")


@cache
def _imported_by(file: Path) -> list[Path]:
    """Found by pattern, as parsing every file would slow each start. An imported name may itself be a module."""
    modules = []
    for dots, dotted, names in _RELATIVE_IMPORT.findall(_source(file)):
        home = file.parents[len(dots) - 1].joinpath(*dotted.split("."))
        modules += [home, *(home / name for name in re.findall(r"\w+", names) if home.is_dir())]
    files = (path for module in modules for path in (module.with_suffix(".py"), module / "__init__.py"))
    return [path for path in files if path.is_file()]


def prune(folder: Path) -> None:
    """Delete the entries that have long gone unused, and the least recently used of too many."""
    last_used: dict[str, float] = {}
    files = list(_entry_files(folder))
    for entry, path in files:
        last_used[entry] = max(last_used.get(entry, 0), path.stat().st_mtime)
    recent = sorted(last_used, key=last_used.__getitem__, reverse=True)[:MOST_ENTRIES]
    kept = {entry for entry in recent if time.time() - last_used[entry] < KEPT_SECONDS}
    for entry, path in files:
        if entry not in kept:
            path.unlink(missing_ok=True)


def _entry_files(folder: Path) -> Iterator[tuple[str, Path]]:
    return ((found[0], path) for path in folder.iterdir() if (found := _ENTRY.match(path.name)))


class _CheckedFiles(caching.IndexDataCacheFile):
    """An entry's index and data files. A fault in them costs a compilation, and never a solve."""

    def load(self, key: Any) -> Any:
        try:
            checksum, content = super().load(key) or (None, b"")
            if hashlib.sha256(content).digest() != checksum:
                return None
            saved_key, code = pickle.loads(content)
        except Exception:
            # A damaged pickle may raise anything. An empty index lets the next save begin again.
            with contextlib.suppress(OSError):
                self.flush()
            return None
        with contextlib.suppress(OSError):
            os.utime(self._index_path)
        # Two processes that save different signatures at once can pick the same data file.
        return code if saved_key == key else None

    def save(self, key: Any, code: Any) -> None:
        content = serialize.dumps((key, code))
        with contextlib.suppress(OSError):
            prune(Path(self._cache_path))
        with contextlib.suppress(Exception):
            super().save(key, (hashlib.sha256(content).digest(), content))


class _Locator(caching.InTreeCacheLocator):
    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator | None":
        return cls(function, file) if cache_folder() else None

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def ensure_cache_path(self) -> None:
        with contextlib.suppress(OSError):
            super().ensure_cache_path()


class _Located(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]  # noqa: RUF012


class KernelCache(caching.FunctionCache):
    """Stands in for the cache that `numba.njit(cache=True)` makes. Raises RuntimeError if no folder can be written."""

    _impl_class = _Located

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name = entry_name(function)
        self._cache_file = _CheckedFiles(self.cache_path, filename_base=name, source_stamp=name)
