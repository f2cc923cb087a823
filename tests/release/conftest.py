import json
import shutil
from pathlib import Path

import pytest

FIXTURES = Path(__file__).with_name("0.1.0")


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """A copy of the release's files as the working folder, since resuming writes to them."""
    shutil.copytree(FIXTURES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="session")
def answers():
    return json.loads((FIXTURES / "answers.json").read_text())


@pytest.fixture(scope="session")
def released():
    return json.loads((FIXTURES / "surface.json").read_text())
