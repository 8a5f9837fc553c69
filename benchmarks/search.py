"""The search on seeded samples of balanced shapes, beside that of the release.

Usage: python benchmarks/search.py [FIRST LAST [COUNT]]   (default 100001 200000 1000: about two minutes)

The two take turns, ten shapes at a time, so that a drifting host affects both alike.
"""

import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from baseline import use_fastest_blas
from release import COMMIT, environments

from tensorid.proofs.varieties.enumeration import enumerate_shapes

WORKER = """
import gc, json, sys, time
from tensorid.proofs.general.search import prove, prove_twins
from tensorid.proofs.varieties.shapes import Shape

for line in sys.stdin:
    shapes, start = [Shape(tuple(dims)) for dims in json.loads(line)], time.process_time()
    found = [prove(shape, shape.subgeneric_rank) for shape in shapes]
    middle = time.process_time()
    twins = [prove_twins(shape) for shape in shapes if shape.perfect and shape.dims[0] < shape.boundary]
    first_plans = sum(each.attempt == 0 for each in found)
    print(json.dumps([middle - start, time.process_time() - middle, len(twins), first_plans]), flush=True)
    gc.freeze()
"""
SIZES_AT_ONCE = 20


def draw(first: int, last: int, count: int) -> list[tuple[int, ...]]:
    """Seeded shapes from a hundred short ranges of sizes. To list them all would take long."""
    starts = range(first, last + 1, max(SIZES_AT_ONCE, (last - first) // 100))
    ranges = ((min(start + SIZES_AT_ONCE - 1, last), start) for start in starts)
    shapes = [shape.dims for sizes in ranges for shape in enumerate_shapes(*sizes, balanced_only=True)]
    return random.Random(0).sample(shapes, count)


def main() -> None:
    use_fastest_blas()
    first, last, count = [*map(int, sys.argv[1:]), *(100001, 200000, 1000)[len(sys.argv) - 1 :]]
    sample = draw(first, last, count)
    batches = [[(5, 5, 5), (12, 5, 5), (60, 50, 40)], *(sample[at : at + 10] for at in range(0, count, 10))]
    with tempfile.TemporaryDirectory() as scratch:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        workers = {
            name: subprocess.Popen([sys.executable, "-P", "-c", WORKER], env=environment, **pipes)
            for name, environment in environments(Path(scratch)).items()
        }
        answers = {name: [] for name in workers}
        for batch in batches:
            for name, worker in workers.items():
                print(json.dumps(batch), file=worker.stdin, flush=True)
                answers[name].append(json.loads(worker.stdout.readline()))
        for worker in workers.values():
            worker.communicate()

    # The first batch only compiles the kernels.
    totals = {
        name: [sum(column) for column in zip(*turns[1:], strict=True)] for name, turns in answers.items()
    }
    print(
        "| code | ms a shape | speed-up | first plan passes | ms for twins | speed-up |\n"
        + "| --- " * 6
        + "|"
    )
    for name, (tests, twins, perfect, first_plans) in totals.items():
        print(
            f"| {name} | {1000 * tests / count:.2f} | {totals[COMMIT][0] / tests:.2f} "
            f"| {first_plans / count:.0%} | {1000 * twins / max(1, perfect):.1f} "
            f"| {totals[COMMIT][1] / twins:.2f} |"
        )


if __name__ == "__main__":
    main()
