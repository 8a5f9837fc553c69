"""Usage: record_run.py CONFIG. Writes run.json: that JSON object, the commit and the versions."""

import json
import platform
import sys
from importlib.metadata import version
from pathlib import Path

from tensorid.runtime.atomic import write_atomically
from tensorid.runtime.guard import run_script
from tensorid.runtime.provenance import commit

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
