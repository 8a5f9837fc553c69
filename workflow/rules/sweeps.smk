# Two rules for each sweep. A shell command is read when its job runs, so it must not use the loop's variables.
for sweep, shard_rule, collect_rule, working, collecting in (
    (THEOREM, "prove", "collect", "Proving the shard", "the theorem"),
    (RANKS, "complete", "collect_ranks", "Finding twins and defects in the shard", "the generic ranks"),
    (SYMMETRIC, "survey", "collect_symmetric", "Surveying the symmetric shard", "the symmetric shapes"),
):

    rule:
        name:
            shard_rule
        input:
            (lambda wildcards: part("theorem", shard_of(wildcards))) if sweep is RANKS else [],
        output:
            table="results/shards/{sweep}-{start}/{last}-{edition}.csv",
        log:
            "results/logs/{sweep}-{start}-{last}-{edition}.log",
        wildcard_constraints:
            sweep=sweep.name,
            start="(auto|dense)-seed[0-9]+-[0-9]+",
            last="[0-9]+",
        resources:
            mem_mb=lambda wildcards: shard_of(wildcards).megabytes,
            runtime=lambda wildcards: shard_of(wildcards).minutes,
        message:
            f"{working} {{wildcards.start}}-{{wildcards.last}}"
        shell:
            job(
                "prove",
                f"{{wildcards.sweep}} {{wildcards.start}}-{{wildcards.last}} {{output.table:q}} {FOUNDATION}",
                replaces="table",
            )

    rule:
        name:
            collect_rule
        input:
            damage(COLLECTED[sweep.name]),
            parts=parts(sweep.name),
        output:
            tables_of(sweep)[0],
            [report(name, category=sweep.name.title()) for name in tables_of(sweep)[1:]],
            stamp=touch(COLLECTED[sweep.name]),
        log:
            f"results/logs/{collect_rule}.log",
        resources:
            mem_mb=600,
            runtime=10 + BOUNDS[sweep.name] // 20000,
        message:
            f"Collecting {collecting}"
        shell:
            job("collect", "{input.parts:q}")


rule record_run:
    input:
        damage(RECORDED),
        "results/summary.json",
    output:
        report("results/run.json", category="Theorem"),
        stamp=touch(RECORDED),
    log:
        "results/logs/record_run.log",
    localrule: True
    resources:
        mem_mb=100,
        runtime=1,
    message:
        "Recording the version and the settings"
    shell:
        job("record_run", literal(json.dumps(SETTINGS.recorded)))
