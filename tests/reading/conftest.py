import pytest

from tensorid.reading.files import child


@pytest.fixture(autouse=True)
def _in_scratch_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def in_process(monkeypatch):
    """Parse binary files here, which saves starting a child for each."""
    monkeypatch.setattr(child, "ask", child.parse_here)
