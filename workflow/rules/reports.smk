rule report:
    input:
        report_inputs(WHOLE),
    output:
        REPORT_FILES,
        stamp=touch(report_stamp(WHOLE)),
    log:
        "results/logs/report.log",
    localrule: True
    resources:
        mem_mb=500,
        runtime=5,
    message:
        "Writing the reports"
    shell:
        job("report", REPORT_ARGUMENTS)


# A file can be the output of one rule only, so the stamp stands for the files that this one shares with
# `report`. If one run needs both, this starts first, and the script's lock makes it end first.
rule partial_report:
    input:
        lambda wildcards: report_inputs(wildcards.scope),
    output:
        stamp=touch("results/.status/report-{scope}/{edition}"),
    log:
        "results/logs/report-{scope}-{edition}.log",
    priority: 1
    localrule: True
    resources:
        mem_mb=500,
        runtime=5,
    message:
        "Writing the reports of what is made so far"
    shell:
        job("report", REPORT_ARGUMENTS, writes=literal(*REPORT_FILES))


# The checks wait for the reports, so that these show what is wrong before the run fails.
rule check_sweep:
    input:
        lambda wildcards: report_outputs(wildcards.scope),
        lambda wildcards: tables_of(SWEEPS[wildcards.sweep]),
    output:
        stamp=touch(stamp("check_sweep", folder="checked-{sweep}-in-{scope}")),
    log:
        "results/logs/check-{sweep}-in-{scope}.log",
    localrule: True
    resources:
        mem_mb=100,
        runtime=1,
    message:
        "Checking that every failure is explained"
    shell:
        job("check_sweep", "{wildcards.sweep} results")


rule claims_ok:
    input:
        rules.report.output,
        claims="results/claims.json",
    output:
        marker="results/.status/claims.ok",
        stamp=touch(stamp("claims_ok")),
    log:
        "results/logs/claims_ok.log",
    localrule: True
    resources:
        mem_mb=100,
        runtime=1,
    message:
        "Checking that every difference from the paper is a known one"
    shell:
        job("claims_ok", "{input.claims:q} {output.marker:q}")


rule pdf:
    input:
        damage(TYPESET),
        source="reports/report.tex",
    output:
        pdf="reports/report.pdf",
        stamp=touch(TYPESET),
    log:
        "results/logs/pdf.log",
    localrule: True  # TeX was looked for on this machine, not on a cluster's nodes.
    resources:
        mem_mb=500,
        runtime=5,
    message:
        "Typesetting the PDF"
    shell:
        job("pdf", "{input.source:q} {output.pdf:q}")


rule no_pdf:
    input:
        "reports/report.tex",
    output:
        "reports/no-pdf.txt",
    log:
        "results/logs/no_pdf.log",
    localrule: True
    resources:
        mem_mb=100,
        runtime=1,
    message:
        f"Leaving out the PDF: {MISSING_TEX}"
    shell:
        "echo {} | tee {{output:q}} > {{log:q}}".format(
            literal(
                f"reports/report.pdf was not built: {MISSING_TEX}. reports/report.tex compiles with TeX Live."
            )
        )


PDF_FILES = rules.no_pdf.output if MISSING_TEX else [*damage(TYPESET), *rules.pdf.output]
