"""The installed product runs away from the checkout. Its dependencies are the tests' own."""

import os
import subprocess
import sys
from importlib.util import find_spec

import pytest

from tests.support.tools import PROJECT, require_tool

PACKAGES = ("agent", "reporting", "schemas", "scores", "simulator", "wakeledger")
# Without the build backend at hand, pip fetches it.
BUILD = ["--no-deps", *(["--no-build-isolation"] if find_spec("hatchling") else [])]
OPEN_HELP = """
import pathlib, re
from agent.ledger.book import Ledger
from agent.serving.address import DEFAULT_ADDRESS
from agent.web.ship_page import ship_site
client = ship_site(Ledger(pathlib.Path("new")), DEFAULT_ADDRESS, list, None).test_client()
for path in "/help", "/help/glossary", *re.findall('src="(/help[^"]+)', client.get("/help").text):
    print(client.get(path).status_code)
"""


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(tmp_path):
    run(sys.executable, "-m", "pip", "wheel", *BUILD, "--wheel-dir", tmp_path, PROJECT)
    (built,) = tmp_path.glob("wakeledger-*.whl")
    return built


def repository(tmp_path):
    require_tool("git")
    if not (PROJECT / ".git").exists():
        pytest.skip("the project is not a git checkout")
    return f"git+{PROJECT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, repository])
def test_the_installed_command_runs_the_demo(tmp_path, source):
    target = tmp_path / "installed"
    install = sys.executable, "-m", "pip", "install", "--no-compile", *BUILD
    run(*install, "--target", target, source(tmp_path))
    outside = {
        "cwd": tmp_path,
        "env": os.environ | {"PYTHONPATH": str(target), "TMPDIR": str(tmp_path)},
    }
    code = "; ".join(f"import {name}; print({name}.__file__)" for name in PACKAGES)
    found = run(sys.executable, "-c", code, **outside).splitlines()
    assert [each.startswith(str(target)) for each in found] == [True] * len(PACKAGES)
    assert (target / "wakeledger" / "py.typed").exists()
    command = target / "bin" / "wakeledger"
    assert run(command, "demo", "--period", "2025-01", **outside).count("6.892") == 1
    assert list(tmp_path.glob("wakeledger-demo-*/reports/**/*.html"))
    run(command, "--dir", "new", "init", **outside)
    assert (tmp_path / "new" / "ship.toml").exists()
    pictures = len(list((PROJECT / "docs" / "images" / "crew").iterdir()))
    assert run(sys.executable, "-c", OPEN_HELP, **outside).split() == ["200"] * (2 + pictures)
