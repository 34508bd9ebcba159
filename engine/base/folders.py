"""The user's own files: where they live, finding them by wildcard, and writing them whole."""

import contextlib
import errno
import glob
import os
import secrets
import time
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import platformdirs

from .errors import InputError

UNFINISHED = ".partial"
# On Windows, a virus scanner or a reader holds a file for a moment.
_WAITS = (0.02, 0.2)


def data_folder() -> Path:
    """CRUSHPLAN_HOME if set, else the platform's folder for user data. It may not exist yet."""
    home = os.environ.get("CRUSHPLAN_HOME")
    return Path(home).expanduser() if home else platformdirs.user_data_path("crushplan", appauthor=False)


def with_wildcards_expanded(arguments: Iterable[str]) -> list[str]:
    """Do for `*`, `?` and `~` what Windows' shells leave undone. A word that matches no file stays as it is."""
    expanded = []
    for word in arguments:
        if word.startswith(("~/", "~\\")):
            word = os.path.expanduser(word)  # noqa: PTH111
        matches = []
        if {"*", "?"} & set(word) and not word.startswith("-") and not os.path.lexists(word):
            matches = glob.glob(word.replace("[", "[[]"))  # noqa: PTH207
        # Excel keeps a lock file, ~$name.xlsx, beside each open workbook.
        expanded += sorted(match for match in matches if not Path(match).name.startswith("~$")) or [word]
    return expanded


def write_whole(files: Mapping[Path, bytes]) -> None:
    """Write all the files or, if one cannot be written, none. The OSError then has that one as its `filename`."""
    staged: dict[Path, tuple[Path, Path]] = {}
    try:
        for path, content in files.items():
            with _blaming(path):
                target = Path(os.path.realpath(path))
                staged[path] = target.with_name(f".{secrets.token_hex(6)}{UNFINISHED}"), target
                _stage(content, *staged[path])
        for path, (unfinished, target) in staged.items():
            with _blaming(path):
                _patiently_replace(unfinished, target)
    finally:
        for unfinished, _ in staged.values():
            with contextlib.suppress(OSError):
                unfinished.unlink()


def save_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """A command's `--out`: the folder never ends with some of this run's files beside the last run's."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_whole({folder / name: content for name, content in files.items()})
    except OSError as error:
        raise InputError(
            f"Cannot write {error.filename}: {why_unwritten(error)}. Mend that, or choose another folder with --out."
        ) from None


def why_unwritten(error: OSError) -> str:
    """The cause, in words that suggest the remedy."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full"
    if error.errno == errno.EROFS:
        return "the disk is read-only"
    if isinstance(error, PermissionError):
        return "it is read-only, or open in another program such as Excel"
    if isinstance(error, FileExistsError | NotADirectoryError):
        return "a file stands where the folder should be"
    if isinstance(error, FileNotFoundError):
        return "the folder does not exist, or the path is too long"
    return (error.strerror or str(error)).lower()


def _stage(content: bytes, unfinished: Path, target: Path) -> None:
    if target.exists():
        if not target.is_file():
            raise OSError(errno.EISDIR, "A folder or a device has that name")
        # Fails now, before anything is replaced, if the file is read-only or Excel holds it.
        target.open("r+b").close()
    with unfinished.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    if target.exists():
        unfinished.chmod(target.stat().st_mode)


def _patiently_replace(unfinished: Path, target: Path) -> None:
    for seconds in _WAITS:
        with contextlib.suppress(PermissionError):
            unfinished.replace(target)
            return
        time.sleep(seconds)
    unfinished.replace(target)


@contextlib.contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
