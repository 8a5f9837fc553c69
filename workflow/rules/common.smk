import os
from pathlib import Path

from snakemake.utils import available_cpu_count

from tensorid.pipeline.job import QUIET_VARIABLE
from tensorid.pipeline.ownership import OwnFiles
from tensorid.pipeline.report.files import fragment_names, missing_tex
from tensorid.pipeline.settings import digest
from tensorid.pipeline.sweep import publish
from tensorid.pipeline.sweep.shards import shards
from tensorid.pipeline.sweep.sweeps import SWEEPS
from tensorid.support import PACKAGE

ROOT = Path(workflow.snakefile).resolve().parents[2]
# The folder that holds results/ and reports/: the working directory, unless an importer sets a prefix.
HOME = Path(workflow.modifier.modify_path("results", "output")).parent
# Snakemake watches a script, but not what it imports. So every rule has this among its params.
CODE = digest(PACKAGE)
# Snakemake would read braces in this path as wildcards.
ENVIRONMENT = str(ROOT / "workflow/envs/tools.yaml").replace("{", "{{").replace("}", "}}")

EXAMPLE_FOLDERS = [ROOT / "config/examples", HOME / "config/examples"]
PRINTED = ROOT / "config/printed"
STORE = HOME / SETTINGS.publish_to
MISSING_TEX = missing_tex()
PARTS = [*SWEEPS, "paper"]

startup.name_python_plainly()
# A profile of the workflow cannot say this, because it would override the user's own.
if workflow.resource_settings.cores is None:
    workflow.resource_settings.cores = available_cpu_count()
    workflow.register_resource("_cores", available_cpu_count())


def bound_of(sweep):
    return SETTINGS.bound(SWEEPS[sweep].family)


def settings_file(step):
    """The output of the rule `note_settings` for a sweep, or for the tables, the examples or the run."""
    values = [SETTINGS.points, CODE]
    if step in SWEEPS:
        values.append(bound_of(step))
    if step == "examples":
        values.append(digest(*EXAMPLE_FOLDERS))
    if step == "run":
        values += map(bound_of, SWEEPS)
    return f"results/.status/settings/{step}/{'-'.join(map(str, values))}"


def shards_of(sweep, first=1):
    return shards(sweep, SETTINGS.method, SETTINGS.seed, bound_of(sweep), first)


SHARDS = {(sweep, shard.last): shard for sweep in SWEEPS for shard in shards_of(sweep)}


def shard_of(wildcards):
    """A step of publishing may begin in the middle of a shard."""
    first = int(wildcards.first)
    shard = SHARDS[wildcards.sweep, int(wildcards.last)]
    return shard._replace(first=first, ranges=tuple(sizes for sizes in shard.ranges if sizes[1] >= first))


def priority_of(wildcards):
    """The first shard compiles the kernels, while the other cores take the jobs that need few of them."""
    if wildcards.sweep == "theorem" and int(wildcards.first) == 1:
        return 4
    return {"skew": 3, "symmetric": 2, "theorem": 1}.get(wildcards.sweep, 0)


def shapes_file(shard):
    return f"results/shards/{SWEEPS[shard.sweep].family}-shapes/{shard.sizes}.txt"


def rows_file(shard):
    return f"results/shards/{shard.sweep}/{SETTINGS.points}-{shard.sizes}.json"


def theorem_first(wildcards):
    """The ranks of a shard go on from its certificates for the theorem."""
    return rows_file(shard_of(wildcards)._replace(sweep="theorem")) if wildcards.sweep == "ranks" else []


def damaged_cache(wildcards):
    """As a param, this makes a finished shard run again if its certificates have been changed or lost.

    It is then a time, so that it also differs from what it was at the last repair.
    """
    shard = shard_of(wildcards)
    rows = HOME / rows_file(shard)
    return rows.stat().st_mtime_ns if rows.exists() and shard.is_damaged(HOME / "results") else None


def tables_of(sweep):
    return [
        f"results/{name}" for name in (*(table.name for table in SWEEPS[sweep].tables), SWEEPS[sweep].summary)
    ]


def files_of(part):
    """All the files behind one part of the reports."""
    if part == "paper":
        return [*TABLE_FILES, *EXAMPLE_FILES, *rules.compare.output]
    files = [settings_file(part), *map(rows_file, shards_of(part)), *tables_of(part)]
    return [*files, settings_file("run"), "results/run.json"] if part == "theorem" else files


def parts_of(target):
    """A sweep is reported with the theorem, and with whatever else was made here for the same settings."""
    made = [sweep for sweep in SWEEPS if (HOME / settings_file(sweep)).exists()]
    if (HOME / "results/table1.csv").exists() or (HOME / "results/claims.json").exists():
        made.append("paper")
    return [part for part in PARTS if target == "all" or part in ("theorem", target, *made)]


def report_inputs(target):
    return [file for part in parts_of(target) for file in files_of(part)]


def report_outputs(target):
    return rules.render.output if parts_of(target) == PARTS else [f"results/.status/rendered-{target}"]


def lost_report(wildcards):
    """As `damaged_cache`, for the reports of a sweep, if one of their files has been deleted."""
    rendered = HOME / f"results/.status/rendered-{wildcards.target}"
    names = ["index.html", "report.tex", *fragment_names([wildcards.target])]
    lost = not all((HOME / "reports" / name).exists() for name in names)
    return rendered.stat().st_mtime_ns if rendered.exists() and lost else None


def target_files(target):
    return [*report_inputs(target), *report_outputs(target), f"results/.status/checked-{target}"]


def unpublished(family):
    """The rows of the sizes that the store lacks. The store is read only if a target asks for them."""
    with startup.refusing():
        first = publish.next_size(STORE, family, SETTINGS.publish_from)
    return [rows_file(shard) for sweep in publish.FAMILIES[family] for shard in shards_of(sweep.name, first)]


def check_the_surroundings():
    """Stop at a file that is not as tensorid wrote it, or at a store that cannot be built on."""
    if not workflow.is_main_process:  # A cluster's node parses the workflow again.
        return
    paper = [*rules.table1.output, *rules.table2.output, *rules.confinement.output]
    declared = [*paper, *rules.check_examples.output, *rules.compare.output, *rules.render.output]
    others = ["results/run.json", "reports/report.pdf", "reports/no-pdf.txt"]
    others += [file for sweep in SWEEPS for file in tables_of(sweep)]
    with startup.refusing():
        OwnFiles(HOME).check([*declared, *(HOME / name for name in others)])
        if SETTINGS.build_on:
            publish.check_foundation(Path(SETTINGS.build_on), SETTINGS.method, SETTINGS.seed)


def print_the_result():
    if QUIET_VARIABLE not in os.environ:  # Otherwise `tensorid run` prints it.
        for line in startup.result_lines(workflow.dag_settings.targets):
            print(line, flush=True)
