"""Usage: record_run.py CONFIG. Writes run.json: that JSON object, the commit and the versions."""

import json
import platform
import sys
from importlib.metadata import version
from pathlib import Path

from tensorid.pipeline.runtime.guard import run_script
from tensorid.pipeline.runtime.provenance import commit
from tensorid.support import write_atomically

_PACKAGES = ("tensorid", "snakemake", "numpy", "numba", "scipy", "pandas", "jinja2")


def main() -> None:
    run = {
        "config": json.loads(sys.argv[1]),
        "versions": {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES},
        "commit": commit(),
    }
    write_atomically(Path("results", "run.json"), json.dumps(run, indent=2) + "\n")


if __name__ == "__main__":
    run_script(main)
