"""Usage: merge.py STORE PART... Adds the ranges that were published into the parts to the store."""

import sys
from pathlib import Path

from tensorid.errors import InputError
from tensorid.pipeline.certificates.store import MANIFEST
from tensorid.pipeline.runtime.guard import run_script
from tensorid.pipeline.sweep.stores import SHELVES, coverage_line, has_manifest, merge


def main() -> None:
    store, *parts = map(Path, sys.argv[1:])
    if not parts:
        raise InputError("name the parts to merge, as in --config merge_from=part-1,part-2")
    for part in parts:
        if not has_manifest(part):
            raise InputError(f"cannot merge {part}: it has no {MANIFEST}")
    for shelf in SHELVES.values():
        if any((part / shelf.folder / MANIFEST).exists() for part in parts):
            print(coverage_line(shelf, store, merge(shelf, parts, store)))


if __name__ == "__main__":
    run_script(main)
