"""Usage: python .ci/lowest.py [PYTEST ARGUMENT...]

Run the tests in a scratch environment that has every dependency at exactly its declared lower bound.
The tools of the tests have no bounds, and take the latest versions that fit.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WARM_UP = "from tensorid.proofs.general.search import load_kernels; load_kernels()"


def lowest(requirement: str) -> str:
    found = re.fullmatch(r"([\w.-]+)>=([\w.]+)(?:,[^;]*)?(;.*)?", requirement)
    if not found:
        sys.exit(f"pyproject.toml: {requirement!r} needs a lower bound, written NAME>=VERSION")
    return f"{found[1]}=={found[2]}{found[3] or ''}"


def main() -> int:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = [lowest(requirement) for requirement in project["dependencies"]]
    with tempfile.TemporaryDirectory() as scratch:
        venv.create(scratch, with_pip=True, symlinks=True)
        python = Path(scratch, "bin", "python")
        environment = os.environ | {"NUMBA_CACHE_DIR": f"{scratch}/kernels"}
        install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--prefer-binary"]
        for step in (
            [*install, "--editable", ".[test]", *pins],
            ["-c", WARM_UP],
            ["-m", "pytest", *sys.argv[1:]],
        ):
            if status := subprocess.call([python, *step], cwd=ROOT, env=environment):
                return status
    return 0


if __name__ == "__main__":
    sys.exit(main())
