import shutil
import subprocess

import pytest

from tensorid.pipeline.settings import commit_of


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_the_commit_is_named_only_for_the_code_that_it_holds(tmp_path):
    def git(*words):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        return subprocess.check_output(["git", *identity, *words], cwd=tmp_path, text=True).strip()

    (tmp_path / "src").mkdir()
    (tmp_path / "src/a.py").touch()
    assert commit_of(tmp_path) is None
    git("init", "--quiet")
    git("add", ".")
    git("commit", "--quiet", "--message", "First")
    (tmp_path / "notes.txt").touch()
    assert commit_of(tmp_path) == git("rev-parse", "HEAD")
    assert commit_of(tmp_path / "src") is None
    (tmp_path / "src/a.py").write_text("edited")
    assert commit_of(tmp_path) == git("rev-parse", "HEAD") + "-dirty"
