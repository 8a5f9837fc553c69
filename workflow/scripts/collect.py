"""Usage: collect.py PART... Writes a sweep's tables and counts into results/."""

import sys
from pathlib import Path

from tensorid.pipeline.runtime.guard import run_script
from tensorid.pipeline.sweep.collect import collect

if __name__ == "__main__":
    run_script(lambda: collect([*map(Path, sys.argv[1:])], Path("results")))
