# These rules have no output, so they always run, and Snakemake never deletes a published file.
rule publish:
    input:
        lambda wildcards: unpublished(stores.ORDINARY_SHELF),
    log:
        "results/logs/publish.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=120,
    message:
        "Publishing the ordinary shapes"
    shell:
        publishing(stores.ORDINARY_SHELF)


rule publish_symmetric:
    input:
        lambda wildcards: unpublished(stores.SYMMETRIC_SHELF),
    log:
        "results/logs/publish_symmetric.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=120,
    message:
        "Publishing the symmetric shapes"
    shell:
        publishing(stores.SYMMETRIC_SHELF)


rule merge:
    log:
        "results/logs/merge.log",
    localrule: True
    resources:
        mem_mb=300,
        runtime=10,
    message:
        "Merging the published parts"
    shell:
        job("merge", literal(STORE, *(Path(name).absolute() for name in SETTINGS.merge_from)), replaces=None)
