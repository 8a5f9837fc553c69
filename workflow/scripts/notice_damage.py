"""Usage: notice_damage.py FOLDER. Names the files that differ from the record in the folder's stamp."""

import sys
from pathlib import Path

from tensorid.pipeline.runtime import digests
from tensorid.pipeline.runtime.guard import run_script


def main() -> None:
    for stamp in Path(sys.argv[1]).glob("*"):
        for name in digests.changed(stamp, Path()):
            if Path(name).exists():
                print(f"{name} has changed since it was written, and is made again")


if __name__ == "__main__":
    run_script(main)
