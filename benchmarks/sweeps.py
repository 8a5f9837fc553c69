"""The workflow and its searches, beside the release and the dense floor. All take about ten minutes.

A shared host's speed drifts from minute to minute, so the two versions take turns on one core. With a core
each, they may slow each other down, and the one that ends last then has its last part cheaply.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from math import sqrt
from pathlib import Path
from statistics import variance

from harness import RELEASE, TENSORID, Usage, dense_floor, environments, measure, table

from tensorid.proofs.varieties.enumeration import enumerate_shapes, enumerate_symmetric_shapes
from tensorid.proofs.varieties.shapes import Shape

IMPORTS = {
    RELEASE: """
from tensorid.general import search
from tensorid.general.survey import survey
from tensorid.shapes import Shape

def settle(shapes):
    for shape in shapes:
        survey(shape)
""",
    "today": """
from tensorid.proofs.general import search
from tensorid.proofs.general.survey import Finder, survey
from tensorid.proofs.varieties.shapes import Shape

def settle(shapes):
    finder = Finder()
    finder.test_together(shapes)
    for shape in shapes:
        survey(shape, finder)
""",
}
WORKER = """
import gc, json, sys, time

def test(shapes):
    search.prove_each([(shape, shape.subgeneric_rank) for shape in shapes])

def twins(shapes):
    for shape in shapes:
        search.prove_twins(shape)

search.load_kernels()
for line in sys.stdin:
    shapes = [Shape(tuple(dims), tuple(degrees)) for dims, degrees in json.loads(line)]
    gc.freeze()
    start = time.process_time()
    globals()[sys.argv[1]](shapes)
    print(time.process_time() - start, flush=True)
"""


def theorem() -> None:
    """The target `theorem` up to 15,000, from an empty cache, with Snakemake and the report."""
    usages = _run_both("theorem")
    floor = dense_floor(shape.size for shape in enumerate_shapes(15000, balanced_only=True))
    print(f"The floor is {floor / 3600:,.0f} CPU hours, or {floor / usages['today'].cpu:,.0f} times today's.")


def workflow() -> None:
    """The whole default workflow, with the kernels compiled."""
    _run_both("all")


def symmetric() -> None:
    """All the certificates of the symmetric shapes up to 15,000, scaled from a seeded sample."""
    shapes = enumerate_symmetric_shapes(15000, balanced_only=True)
    seconds = _take_turns("settle", shapes, 4000, 40)
    floor = dense_floor(shape.size for shape in shapes)
    print(f"The floor is {floor / 3600:,.0f} CPU hours, or {floor / seconds:,.0f} times today's.")


def twins() -> None:
    """The twins of the ordinary perfect shapes up to 15,000, scaled from a seeded sample."""
    shapes = enumerate_shapes(15000, balanced_only=True)
    _take_turns(
        "twins", [shape for shape in shapes if shape.perfect and shape.slices < shape.boundary], 1000, 50
    )


def search() -> None:
    """The test at r̲ from 100,000 to 200,000 entries, on seeded shapes of 2,000 of those sizes."""
    starts = range(100_001, 200_000, 1000)
    shapes = [shape for start in starts for shape in enumerate_shapes(start + 19, start, balanced_only=True)]
    _take_turns("test", shapes, 1000, 20)


def first_question() -> None:
    """`tensorid generic 30x30x30` with no compiled kernel, and then again."""
    code = environments()
    with tempfile.TemporaryDirectory() as scratch, _two_on_one_core() as pool:

        def twice(name: str) -> list[float]:
            environment = code[name] | {"NUMBA_CACHE_DIR": str(Path(scratch, name))}
            command = [*TENSORID, "generic", "30x30x30"]
            return [measure(command, cwd=scratch, env=environment).cpu for _ in range(2)]

        seconds = dict(zip(code, pool.map(twice, code), strict=True))
    rows = [
        (name, f"{first:.1f}", f"{seconds[RELEASE][0] / first:.2f}", f"{second:.1f}")
        for name, (first, second) in seconds.items()
    ]
    table(["code", "first, CPU s", "speed-up", "second, CPU s"], rows)


def _two_on_one_core() -> ThreadPoolExecutor:
    """Two threads, whose child processes all get the same core."""
    return ThreadPoolExecutor(
        2, initializer=os.sched_setaffinity, initargs=(0, {min(os.sched_getaffinity(0))})
    )


def _run_both(target: str) -> dict[str, Usage]:
    """Run a target with both versions, and print what they used. A small run compiles the kernels first."""
    code = environments()
    with tempfile.TemporaryDirectory() as scratch, _two_on_one_core() as pool:

        def run(name: str, *config: str) -> Usage:
            # Today's code gets a fifth less of the core, so that both end at about the same time.
            command = ["nice", "-n", int(name == "today"), *TENSORID, "run", target, "--cores", 1, *config]
            return measure(command, cwd=tempfile.mkdtemp(dir=scratch), env=code[name])

        list(pool.map(lambda name: run(name, "--config", "max_size=400"), code))
        usages = dict(zip(code, pool.map(run, code), strict=True))
    rows = [
        (name, f"{usage.cpu:.1f}", f"{usages[RELEASE].cpu / usage.cpu:.2f}", f"{usage.peak_mb:.0f}")
        for name, usage in usages.items()
    ]
    table(["code", "CPU s", "speed-up", "largest process, MB"], rows)
    return usages


def _take_turns(job: str, shapes: list[Shape], count: int, together: int) -> float:
    """Time a job of the worker on a sample, so many shapes a turn. Gives today's time for all shapes."""
    sample = random.Random(0).sample(shapes, count)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    workers = {
        name: subprocess.Popen([sys.executable, "-P", "-c", IMPORTS[name] + WORKER, job], env=code, **pipes)
        for name, code in environments().items()
    }
    turns = {name: [] for name in workers}
    for start in (0, *range(0, count, together)):
        batch = json.dumps([(shape.dims, shape.degrees) for shape in sample[start : start + together]])
        for name, worker in workers.items():
            print(batch, file=worker.stdin, flush=True)
            turns[name].append(float(worker.stdout.readline()))
    for name, worker in workers.items():
        worker.communicate()
        del turns[name][0]  # That turn only warmed it up.

    rows, scale = [], len(shapes) / count
    for name, times in turns.items():
        whole = f"{scale * sum(times):,.0f} ± {scale * sqrt(variance(times) * len(times)):,.0f}"
        rows.append(
            (name, f"{1000 * sum(times) / count:.2f}", whole, f"{sum(turns[RELEASE]) / sum(times):.2f}")
        )
    table(["code", "ms a shape", f"CPU s for all {len(shapes):,}", "speed-up"], rows)
    return scale * sum(turns["today"])


FIGURES = [theorem, workflow, symmetric, twins, search, first_question]
