# The stamp of a job holds the digests of its files. If one differs, `damage` gives the job this as an input.
rule notice_damage:
    output:
        stamp=touch("results/.status/damage/{job}/notice-{edition}"),
    log:
        "results/logs/notice_damage-{job}-{edition}.log",
    localrule: True
    resources:
        mem_mb=100,
        runtime=1,
    message:
        "Looking for the files that have changed"
    shell:
        job("notice_damage", "results/.status/{wildcards.job}")
