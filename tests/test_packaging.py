"""The built wheel, installed away from the checkout."""

import json
import math
import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SHIPPED = ("app.py", "engine", "pages", "data", ".streamlit", "py.typed")
SCENARIO = ROOT / "tests" / "reference" / "study-10.toml"
# Root may write anywhere, so a file stands where each cache folder would have to be made.
BLOCKED = "not-a-folder"


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("build")
    source = folder / "source"
    # Other tests write to the caches meanwhile.
    unwanted = shutil.ignore_patterns(".venv", ".git", "__pycache__", "build", ".*_cache", ".hypothesis", "*.egg-info")
    shutil.copytree(ROOT, source, ignore=unwanted)
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, source]
    build = subprocess.run(command, capture_output=True, text=True)
    assert build.returncode == 0, build.stdout + build.stderr
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def run_installed(wheel, tmp_path_factory):
    """Runs Python on an install in which no cache can be written, from a folder of its own."""
    folder = tmp_path_factory.mktemp("installed")
    zipfile.ZipFile(wheel).extractall(folder / "site")
    for package in {path.parent for path in (folder / "site").rglob("*.py")}:
        (package / "__pycache__").touch()
    (folder / BLOCKED).touch()
    nowhere = str(folder / BLOCKED / "home")
    environment = {**os.environ, "PYTHONPATH": str(folder / "site"), "HOME": nowhere, "XDG_CACHE_HOME": nowhere}
    environment.pop("NUMBA_CACHE_DIR", None)

    def run(program):
        done = subprocess.run(
            [sys.executable, "-c", program], cwd=folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def test_the_wheel_holds_the_whole_product_under_one_name(wheel):
    paths = [path for name in SHIPPED for path in (ROOT / name, *(ROOT / name).rglob("*"))]
    wanted = {
        f"crushplan/{path.relative_to(ROOT).as_posix()}"
        for path in paths
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name} == wanted


def test_the_command_and_the_library_agree_on_a_read_only_install(run_installed):
    module, function = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]["crushplan"].split(
        ":"
    )
    output = run_installed(f"""
import sys
from crushplan.engine import load_scenario, solve
from {module} import {function}
print(solve(load_scenario({str(SCENARIO)!r})).policies["optimized"].mean)
assert not {{"engine", "streamlit", "plotly"}} & set(sys.modules)
{function}(["solve", {str(SCENARIO)!r}, "--json"])
""")
    library, command = output.split("\n", 1)
    found = json.loads(command)["policies"]["optimized"]
    known = json.loads((SCENARIO.parent / "values.json").read_bytes())[SCENARIO.stem]
    noise = 4 * math.hypot(found["stderr"], known["stderr"])
    assert known["optimum_at_least"] - noise <= found["mean"] == float(library) <= known["optimum_at_most"] + noise
