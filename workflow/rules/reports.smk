# The reports, and then the checks: so a run that fails has written the pages that say why.


rule render:
    input:
        report_inputs("all"),
    output:
        "reports/index.html",
        "reports/report.tex",
        [f"reports/{name}" for name in fragment_names(PARTS)],
    log:
        "results/logs/tensorid-render.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=CODE,
        settings={sweep: HOME / settings_file(sweep) for sweep in SWEEPS},
    message:
        "Writing the reports"
    script:
        "../scripts/render.py"


# The same for a target such as `theorem`. Only one rule can declare a file, so an empty one stands in.
rule render_sweep:
    input:
        lambda wildcards: report_inputs(wildcards.target),
    output:
        touch("results/.status/rendered-{target}"),
    log:
        "results/logs/tensorid-render-{target}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=CODE,
        settings={sweep: HOME / settings_file(sweep) for sweep in SWEEPS},
        lost=lost_report,
    message:
        "Writing the reports"
    script:
        "../scripts/render.py"


# TeX is looked for on every run, so the PDF follows as soon as it is installed.
rule pdf:
    input:
        "reports/report.tex",
    output:
        "reports/no-pdf.txt" if MISSING_TEX else "reports/report.pdf",
    log:
        "results/logs/tensorid-pdf.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=CODE,
        missing=MISSING_TEX,
    message:
        f"Leaving out the PDF: {MISSING_TEX}" if MISSING_TEX else "Typesetting the PDF"
    script:
        "../scripts/pdf.py"


rule check_results:
    input:
        lambda wildcards: report_inputs(wildcards.target),
        lambda wildcards: report_outputs(wildcards.target),
    output:
        touch("results/.status/checked-{target}"),
    log:
        "results/logs/tensorid-check-{target}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=CODE,
    message:
        "Checking that every failure and difference is a known one"
    script:
        "../scripts/check_results.py"


rule audit:
    input:
        report_inputs("all"),
    log:
        "results/logs/tensorid-audit.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: workflow.cores
    message:
        "Auditing results/"
    script:
        "../scripts/audit.py"
