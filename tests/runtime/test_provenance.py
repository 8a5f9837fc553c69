import shutil
import subprocess

import pytest

from tensorid.pipeline.runtime import provenance

FILES = {
    "__init__.py": "",
    "shapes.py": "",
    "field/__init__.py": "",
    "field/lanes.py": (
        "'''\nimport tensorid.report\n'''\nfrom ..orbit import near\n\n\n"
        "try:\n    from .far import *\n\n"
        "    if near: import os, tensorid.field.inline\n\nfinally:\n    pass\n"
    ),
    "field/other.py": "",
    "orbit/__init__.py": "",
    "orbit/blocks.py": "import tensorid.shapes\ndef f():\n    from tensorid.field import (\n  lanes as l,\n)",
    "orbit/table.txt": "",
    "orbit/near.py": "",
    "field/far.py": "",
    "field/inline.py": "",
    "report/__init__.py": "",
    "script.py": "from tensorid.orbit.blocks import f",
}


@pytest.mark.parametrize(
    ("edited", "job_changes", "kernel_changes"),
    [
        ("field/lanes.py", True, True),
        ("orbit/blocks.py", True, True),
        ("orbit/near.py", True, True),
        ("field/far.py", True, True),
        ("field/inline.py", True, True),
        ("field/other.py", True, False),
        ("orbit/table.txt", True, False),
        ("shapes.py", True, False),
        ("report/__init__.py", False, False),
        ("orbit/__pycache__/blocks.pyc", False, False),
    ],
)
def test_a_digest_follows_the_imports_and_no_further(
    tmp_path, monkeypatch, edited, job_changes, kernel_changes
):
    def digests(package, files):
        for name, text in files.items():
            (package / name).parent.mkdir(parents=True, exist_ok=True)
            (package / name).write_text(text)
        monkeypatch.setattr(provenance, "PACKAGE", package)
        provenance._module.cache_clear()
        return provenance.code_digest(package / "script.py"), provenance.kernel_digest(
            package / "orbit/blocks.py"
        )

    before = digests(tmp_path / "a", FILES)
    after = digests(tmp_path / "b", FILES | {edited: FILES.get(edited, "") + "\n# edited"})
    provenance._module.cache_clear()
    assert (before[0] != after[0], before[1] != after[1]) == (job_changes, kernel_changes)


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_the_commit_is_named_only_for_the_code_that_it_holds(tmp_path):
    def git(*words):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        return subprocess.check_output(["git", *identity, *words], cwd=tmp_path, text=True).strip()

    (tmp_path / "src").mkdir()
    (tmp_path / "src/a.py").touch()
    assert provenance.commit_of(tmp_path) is None
    git("init", "--quiet")
    git("add", ".")
    git("commit", "--quiet", "--message", "First")
    (tmp_path / "notes.txt").touch()
    assert provenance.commit_of(tmp_path) == git("rev-parse", "HEAD")
    assert provenance.commit_of(tmp_path / "src") is None
    (tmp_path / "src/a.py").write_text("edited")
    assert provenance.commit_of(tmp_path) == git("rev-parse", "HEAD") + "-dirty"
