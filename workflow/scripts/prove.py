"""Usage: prove.py SWEEP SHARD OUTPUT [STORE], where SHARD is a name such as auto-seed0-000001-001000.

Certificates that the published STORE has are copied from it, and not searched for.
"""

import sys
from pathlib import Path

from tensorid.pipeline.runtime.allocator import keep_freed_memory
from tensorid.pipeline.runtime.guard import run_script
from tensorid.pipeline.sweep.part import Part, write_part
from tensorid.pipeline.sweep.prove import prove_shard
from tensorid.pipeline.sweep.shards import shard_named
from tensorid.pipeline.sweep.stores import folder_for
from tensorid.pipeline.sweep.sweeps import SWEEPS


def main() -> None:
    name, shard_name, output, *store = sys.argv[1:]
    keep_freed_memory()
    sweep, shard = SWEEPS[name], shard_named(shard_name)
    tally = prove_shard(sweep, shard, Path("results"), folder_for(sweep, Path(*store)) if store else None)
    write_part(Path(output), Part(name, shard.name, tally))


if __name__ == "__main__":
    run_script(main)
