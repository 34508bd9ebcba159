"""Folders and files that refuse to be written. Imitated, as root may write anywhere and Linux locks nothing."""

import contextlib
import errno
import os
from pathlib import Path

import pytest


@contextlib.contextmanager
def full_disk(_place):
    """Files are made and written, and the fault comes as they are flushed."""

    def fsync(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        yield


@contextlib.contextmanager
def read_only(place):
    """A folder that may not be written, or a file as Windows treats it while Excel has it open."""

    def guarded(name, touched):
        usual = getattr(Path, name)

        def method(path, *arguments, **options):
            if (target := touched(path, *arguments, **options)) and Path(target).is_relative_to(place):
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(target))
            return usual(path, *arguments, **options)

        patch.setattr(Path, name, method)

    with pytest.MonkeyPatch.context() as patch:
        guarded("open", lambda path, mode="r", *_, **__: set(mode) & set("wxa+") and path)
        guarded("replace", lambda path, target: target)
        guarded("unlink", lambda path, **_: path)
        yield
