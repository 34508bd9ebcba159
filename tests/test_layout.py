"""Rules of the source that no linter checks. The layers are import-linter's contracts, in pyproject.toml."""

import ast
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]

pytestmark = pytest.mark.quick


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path in (*ROOT.glob("engine/**/*.py"), *ROOT.glob("pages/**/*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(path.relative_to(ROOT).as_posix())
    assert "Scenario" in homes
    shared = [f"{name}: {', '.join(paths)}" for name, paths in homes.items() if len(paths) > 1]
    assert not shared, "\n".join(shared)
