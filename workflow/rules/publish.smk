# These rules have no output, so they always run, and Snakemake never deletes a published file.

for family in publish.FAMILIES:

    rule:
        name:
            "publish" if family == "ordinary" else f"publish_{family}"
        input:
            lambda wildcards, family=family: unpublished(family),
        log:
            f"results/logs/tensorid-publish-{family}.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            store=STORE,
            family=family,
            method=SETTINGS.method,
            seed=SETTINGS.seed,
            first=SETTINGS.publish_from,
            last=SETTINGS.bound(family),
        message:
            f"Publishing the {family} shapes"
        script:
            "../scripts/publish.py"


rule merge:
    log:
        "results/logs/tensorid-merge.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        store=STORE,
        parts=[Path(name) for name in SETTINGS.merge_from],
    message:
        "Merging the published parts"
    script:
        "../scripts/merge.py"
