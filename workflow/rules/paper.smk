from tensorid.pipeline.paper.examples import find_examples

# These files are not declared as inputs, because Snakemake reads braces in a path as wildcards.
# Digests stand in for them, which also change when one is removed.
PRINTED = ROOT / "config" / "printed"
SHIPPED_EXAMPLES, OWN_EXAMPLES = ROOT / "config" / "examples", Path("config", "examples")
EXAMPLES_DIGEST = code_digest(*(each.path for each in find_examples(SHIPPED_EXAMPLES, HOME / OWN_EXAMPLES)))
SAMPLING = literal(SETTINGS.seed, SETTINGS.method)
TABLE1 = stamp("table", SETTINGS.family, folder="table1")
TABLE2 = stamp("table", SETTINGS.family, folder="table2")
CONFINEMENT = stamp("table", SETTINGS.family, folder="confinement")
EXAMPLES = stamp("check_examples", SETTINGS.family, EXAMPLES_DIGEST)
CLAIMS = stamp("claims", code_digest(PRINTED))


rule table1:
    input:
        damage(TABLE1),
    output:
        report("results/table1.csv", category="Paper"),
        "results/evidence/table1.jsonl",
        stamp=touch(TABLE1),
    log:
        "results/logs/table1.log",
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "Computing Table 1"
    shell:
        job("table", f"table1 results {SAMPLING}")


rule table2:
    input:
        damage(TABLE2),
    output:
        report("results/table2.csv", category="Paper"),
        "results/flattenings.csv",
        "results/evidence/table2.jsonl",
        stamp=touch(TABLE2),
    log:
        "results/logs/table2.log",
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "Computing Table 2"
    shell:
        job("table", f"table2 results {SAMPLING}")


rule confinement:
    input:
        damage(CONFINEMENT),
    output:
        report("results/confinement.csv", category="Paper"),
        "results/evidence/confinement.jsonl",
        stamp=touch(CONFINEMENT),
    log:
        "results/logs/confinement.log",
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "Computing the reach of confinement"
    shell:
        job("table", f"confinement results {SAMPLING}")


rule check_examples:
    input:
        damage(EXAMPLES),
    output:
        "results/examples.json",
        "results/weakly_defective.json",
        "results/evidence/weakly_defective.jsonl",
        directory("results/evidence/examples"),
        stamp=touch(EXAMPLES),
    log:
        "results/logs/check_examples.log",
    resources:
        mem_mb=4000,
        runtime=60,
    message:
        "Checking the examples"
    shell:
        job("check_examples", f"{literal(SHIPPED_EXAMPLES, OWN_EXAMPLES)} results {SAMPLING}")


TABLE_FILES = [
    *(notice for made in (TABLE1, TABLE2, CONFINEMENT) for notice in damage(made)),
    *rules.table1.output,
    *rules.table2.output,
    *rules.confinement.output,
]
EXAMPLE_FILES = [*damage(EXAMPLES), *rules.check_examples.output]


rule claims:
    input:
        TABLE_FILES,
        EXAMPLE_FILES,
        tables_of(THEOREM),
        damage(CLAIMS),
    output:
        report("results/claims.json", category="Paper"),
        "results/weakly_defective.csv",
        stamp=touch(CLAIMS),
    log:
        "results/logs/claims.log",
    localrule: True
    resources:
        mem_mb=500,
        runtime=5,
    message:
        "Comparing the results with the printed paper"
    shell:
        job("claims", f"results {literal(PRINTED)}")


# All that the whole report and the audit read, besides the theorem's files.
PAPER_FILES = [*TABLE_FILES, *EXAMPLE_FILES, *damage(CLAIMS), *rules.claims.output]
