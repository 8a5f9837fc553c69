rule audit:
    input:
        list(SECTIONS.values()),
    log:
        "results/logs/audit.log",
    localrule: True
    threads: workflow.cores
    resources:
        mem_mb=4000,
        runtime=30 + sum(shard.minutes for name in ("theorem", "symmetric") for shard in SHARDS[name]),
    message:
        "Auditing results/"
    shell:
        job("audit", "results --cores {threads}", replaces=None)
