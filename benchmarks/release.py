"""The code of the release that the speed targets refer to, unpacked from git beside today's."""

import os
import subprocess
import tarfile
from io import BytesIO
from pathlib import Path

COMMIT = "c11adeb"
ROOT = Path(__file__).resolve().parents[1]


def environments(scratch: Path) -> dict[str, dict[str, str]]:
    """For the release and for today's code, an environment in which `tensorid` means that one.

    If the variable RELEASE_DIR names a directory, the release is kept there, and so is compiled only once.
    """
    release = Path(os.environ.get("RELEASE_DIR", scratch / COMMIT))
    if not (release / "src").exists():
        archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(release, filter="data")
    return {
        name: os.environ | {"PYTHONPATH": str(root / "src"), "OPENBLAS_NUM_THREADS": "1"}
        for name, root in ((COMMIT, release), ("today", ROOT))
    }
