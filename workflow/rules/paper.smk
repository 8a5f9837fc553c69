# The rest of the paper: its tables, its examples, and the comparison with what was printed.


rule table1:
    input:
        settings_file("tables"),
    output:
        report("results/table1.csv", category="Paper"),
        "results/evidence/table1.jsonl",
    log:
        "results/logs/tensorid-table1.log",
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=CODE,
        table="table1",
        seed=SETTINGS.seed,
        method=SETTINGS.method,
    message:
        "Computing Table 1"
    script:
        "../scripts/table.py"


rule table2:
    input:
        settings_file("tables"),
    output:
        report("results/table2.csv", category="Paper"),
        "results/flattenings.csv",
        "results/evidence/table2.jsonl",
    log:
        "results/logs/tensorid-table2.log",
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=CODE,
        table="table2",
        seed=SETTINGS.seed,
        method=SETTINGS.method,
    message:
        "Computing Table 2"
    script:
        "../scripts/table.py"


rule confinement:
    input:
        settings_file("tables"),
    output:
        report("results/confinement.csv", category="Paper"),
        "results/evidence/confinement.jsonl",
    log:
        "results/logs/tensorid-confinement.log",
    priority: 3
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=CODE,
        table="confinement",
        seed=SETTINGS.seed,
        method=SETTINGS.method,
    message:
        "Computing the reach of confinement"
    script:
        "../scripts/table.py"


rule check_examples:
    input:
        settings_file("examples"),
    output:
        "results/examples.json",
        "results/weakly_defective.json",
        "results/evidence/weakly_defective.jsonl",
        directory("results/evidence/examples"),
    log:
        "results/logs/tensorid-check-examples.log",
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        code=CODE,
        folders=tuple(EXAMPLE_FOLDERS),
        seed=SETTINGS.seed,
        method=SETTINGS.method,
    message:
        "Checking the examples"
    script:
        "../scripts/check_examples.py"


TABLE_FILES = [settings_file("tables"), *rules.table1.output, *rules.table2.output, *rules.confinement.output]
EXAMPLE_FILES = [settings_file("examples"), *rules.check_examples.output]


rule compare:
    input:
        TABLE_FILES,
        EXAMPLE_FILES,
        tables_of("theorem"),
    output:
        report("results/claims.json", category="Paper"),
        "results/weakly_defective.csv",
    log:
        "results/logs/tensorid-compare.log",
    priority: 5
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=CODE,
        printed=PRINTED,
        printed_values=digest(PRINTED),
    message:
        "Comparing the results with the printed paper"
    script:
        "../scripts/compare.py"
