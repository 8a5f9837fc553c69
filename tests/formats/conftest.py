import pytest

from tensorid.reading.formats import isolation
from tensorid.reading.formats.child import carry_out


@pytest.fixture(autouse=True)
def _in_scratch_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def in_process(monkeypatch):
    """Parse binary files here, which saves starting a child for each."""
    monkeypatch.setattr(isolation, "ask_child", carry_out)
