"""Reads the manual itself, so that what is tested is what is printed."""

import re

from tests.browser.harness import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
_FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def blocks(page, *languages):
    return [code for language, code in _FENCE.findall(page.read_text(encoding="utf-8")) if language in languages]


def prose(page):
    return _FENCE.sub("", page.read_text(encoding="utf-8"))
