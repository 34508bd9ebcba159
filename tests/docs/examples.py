"""The manual's commands and Python blocks, run as a reader would run them.

`python -m tests.docs.examples` records what they print, for those that have no record or no longer fit it. With words
after it, only for the examples whose name or text holds one of them.
"""

import contextlib
import hashlib
import io
import multiprocessing
import re
import shlex
import shutil
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest

from engine.cli import main
from tests.browser.harness import ROOT
from tests.conftest import shift_seeds
from tests.docs.markdown import PAGES, blocks
from tests.docs.printed import RUNS, missing, record_of

RECORDS = Path(__file__).with_name("records")


@dataclass(frozen=True)
class Example:
    """Python code, or a command's `arguments`."""

    page: str
    code: str = ""
    arguments: tuple[str, ...] = ()

    @property
    def name(self):
        return f"{self.page}-{hashlib.sha256(repr((self.code, self.arguments)).encode()).hexdigest()[:6]}"

    @property
    def record(self):
        return RECORDS / f"{self.name}.txt"

    @property
    def can_run(self):
        """Price files are the reader's own, and the dashboard never returns."""
        own_files = (word for word in self.arguments if word.endswith((".csv", ".txt")) and not (ROOT / word).exists())
        return self.arguments[:1] != ("app",) and not any(own_files)

    def run(self):
        with _readers_folder(), contextlib.redirect_stdout(io.StringIO()) as output:
            if self.code:
                # In the repository the package is `engine`. The packaging test covers its installed name.
                exec(self.code.replace("from crushplan.engine", "from engine"), {})
            else:
                with pytest.raises(SystemExit, match=r"^0$"):
                    main(list(self.arguments))
        return output.getvalue()

    def fault(self):
        """How what it prints departs from its record, or None."""
        if not self.record.exists():
            return "It has no record."
        text = self.run()
        lacking = missing(self.record.read_text(encoding="utf-8"), text)
        return lacking and f"It no longer prints\n{lacking}\nbut\n{text}"


def all_examples():
    """Each once, under the last page that has it."""
    found = {}
    for page in PAGES:
        shell = "".join(blocks(page, "sh", "console", "text")).replace("\\\n", " ")
        for line in re.findall(r"^(?:\$ )?(?:uv run )?crushplan +([^#\s].*)", shell, re.MULTILINE):
            arguments = tuple(shlex.split(line, comments=True))
            found[arguments] = Example(page.stem, arguments=arguments)
        found |= {code: Example(page.stem, code) for code in blocks(page, "python")}
    return list(found.values())


@contextlib.contextmanager
def _readers_folder():
    """The shipped data, with a small example standing in wherever a page means the reader's own scenario."""
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        shutil.copytree(ROOT / "data", Path(folder, "data"))
        for name in ("plant.toml", "scenario.toml"):
            shutil.copy(ROOT / "data/examples/paper-2010.toml", Path(folder, name))
        patch.chdir(folder)
        patch.setenv("CRUSHPLAN_HOME", str(Path(folder, "home")))
        patch.setenv("COLUMNS", "200")
        yield


def _run_all(examples, shift):
    if shift:
        shift_seeds(pytest.MonkeyPatch(), shift)
    return [example.run() for example in examples]


def record(words):
    examples = [example for example in all_examples() if example.can_run]
    RECORDS.mkdir(exist_ok=True)
    for unused in set(RECORDS.iterdir()) - {example.record for example in examples}:
        unused.unlink()
    chosen = (each for each in examples if not words or any(word in f"{each.name} {each}" for word in words))
    outdated = [example for example in chosen if example.fault()]
    # A process for each seed, as solves are cached within one.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        runs = [pool.apply(_run_all, (outdated, shift)) for shift in range(RUNS)]
    for example, *texts in zip(outdated, *runs, strict=True):
        example.record.write_text(record_of(texts), encoding="utf-8", newline="\n")
        print(f"Recorded {example.record.relative_to(ROOT)}: read it before you commit it.")


if __name__ == "__main__":
    record(sys.argv[1:])
