import shutil

import pytest
from workflow.runs import run


@pytest.fixture(scope="session")
def original(tmp_path_factory):
    """A directory in which the theorem target has run at the small bound. Tests must not change it."""
    directory = tmp_path_factory.mktemp("original")
    (directory / "output").write_text(run(directory))
    return directory


@pytest.fixture
def finished(original, tmp_path):
    """A copy of that directory."""
    return shutil.copytree(original, tmp_path / "a café")
