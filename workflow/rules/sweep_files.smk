import json

from tensorid.pipeline.sweep import stores
from tensorid.pipeline.sweep.shards import shard_named, shards
from tensorid.pipeline.sweep.sweeps import RANKS, SWEEPS, SYMMETRIC, THEOREM

BOUNDS = {"theorem": SETTINGS.max_size, "ranks": SETTINGS.max_size, "symmetric": SETTINGS.symmetric_bound}
SHARDS = {name: shards(SETTINGS.method, SETTINGS.seed, bound) for name, bound in BOUNDS.items()}
SHARDS_BY_NAME = {shard.name: shard for each in SHARDS.values() for shard in each}
COLLECTED = {
    name: stamp("collect", SETTINGS.family, bound, folder=f"collect-{name}") for name, bound in BOUNDS.items()
}
FOUNDATION = literal(Path(SETTINGS.build_on).absolute()) if SETTINGS.build_on else ""
STORE = (HOME / SETTINGS.publish_to).absolute()
RECORDED = stamp("record_run", startup.settings_digest(SETTINGS), code_digest(PACKAGE, ROOT / "workflow"))


@cache
def part(name, shard):
    """The output of the shard's job in the sweep of this name."""
    return startup.shard_output(SWEEPS[name], shard, code("prove"), HOME, INSPECT)


def parts(name):
    return [part(name, shard) for shard in SHARDS[name]]


def shard_of(wildcards):
    name = f"{wildcards.start}-{wildcards.last}"
    return SHARDS_BY_NAME.get(name) or shard_named(name)


def tables_of(sweep):
    names = [*(table.name for table in sweep.tables), sweep.summary]
    return [f"results/{name}" for name in names]


def unpublished(shelf):
    """The parts of the sizes that the store lacks. The store is read only if a target asks for them."""
    first = startup.or_refuse(stores.next_size, STORE / shelf.folder, SETTINGS.publish_from)
    jobs = shards(SETTINGS.method, SETTINGS.seed, BOUNDS[shelf.sweeps[0].name], first)
    return [part(sweep.name, shard) for sweep in shelf.sweeps for shard in jobs]


def publishing(shelf):
    sizes = SETTINGS.publish_from or 0, BOUNDS[shelf.sweeps[0].name]
    step = shelf.name, SETTINGS.method, SETTINGS.seed, *sizes
    return job("publish", literal("results", STORE, "--step", *step), replaces=None)


# All the files of each sweep, with those that only say that it is up to date.
SWEEP_FILES = {
    name: [*parts(name), *damage(COLLECTED[name]), COLLECTED[name], *tables_of(sweep)]
    for name, sweep in SWEEPS.items()
}
SWEEP_FILES["theorem"] += [*damage(RECORDED), RECORDED, "results/run.json"]
