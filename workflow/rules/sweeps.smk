# The sweeps over all shapes: enumerate them, prove each shard, and collect the rows.


# Snakemake ignores changed params once .snakemake/ is lost, so the settings also go into a file's name.
rule note_settings:
    output:
        "results/.status/settings/{step}/{values}",
    log:
        "results/logs/tensorid-settings-{step}-{values}.log",
    priority: 5
    localrule: True
    conda:
        ENVIRONMENT
    message:
        "Noting the settings"
    shell:
        'rm -f "$(dirname {output:q})"/* && touch {output:q}'


rule enumerate_shapes:
    output:
        "results/shards/{family}-shapes/{first,[0-9]+}-{last,[0-9]+}.txt",
    log:
        "results/logs/tensorid-enumerate-{family}-{first}-{last}.log",
    priority: 5
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=CODE,
    message:
        "Enumerating the shapes"
    script:
        "../scripts/enumerate_shapes.py"


# The certificates go to the cache, which is not declared: a job that runs again searches for nothing.
rule prove:
    input:
        theorem_first,
        shapes=lambda wildcards: shapes_file(shard_of(wildcards)),
    output:
        f"results/shards/{{sweep}}/{SETTINGS.points}-{{first,[0-9]+}}-{{last,[0-9]+}}.json",
    log:
        "results/logs/tensorid-prove-{sweep}-{first}-{last}.log",
    priority: priority_of
    conda:
        ENVIRONMENT
    resources:
        mem_mb=lambda wildcards: shard_of(wildcards).megabytes,
        runtime=lambda wildcards: shard_of(wildcards).minutes,
    params:
        code=CODE,
        shard=lambda wildcards: shard_of(wildcards)._asdict(),
        build_on=SETTINGS.build_on and Path(SETTINGS.build_on),
        damaged=damaged_cache,
    message:
        "Proving the shards"
    script:
        "../scripts/prove.py"


for sweep in SWEEPS:

    rule:
        name:
            f"collect_{sweep}"
        input:
            settings_file(sweep),
            rows=[rows_file(shard) for shard in shards_of(sweep)],
        output:
            tables_of(sweep)[0],
            [report(name, category=sweep.title()) for name in tables_of(sweep)[1:]],
        log:
            f"results/logs/tensorid-collect-{sweep}.log",
        priority: 5
        conda:
            ENVIRONMENT
        resources:
            mem_mb=600,
            runtime=10 + bound_of(sweep) // 20000,
        params:
            code=CODE,
            sweep=sweep,
            max_size=bound_of(sweep),
        message:
            f"Collecting {tables_of(sweep)[0]}"
        script:
            "../scripts/collect.py"


rule record_run:
    input:
        settings_file("run"),
        "results/summary.json",
    output:
        report("results/run.json", category="Theorem"),
    log:
        "results/logs/tensorid-record-run.log",
    priority: 5
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=CODE,
        config=SETTINGS.recorded,
    message:
        "Recording the version and the settings"
    script:
        "../scripts/record_run.py"
