from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/damage.smk"
include: "workflow/rules/sweep_files.smk"
include: "workflow/rules/sweeps.smk"
include: "workflow/rules/paper.smk"
include: "workflow/rules/report_files.smk"
include: "workflow/rules/reports.smk"
include: "workflow/rules/audit.smk"
include: "workflow/rules/publish.smk"


onstart:
    startup.or_refuse(startup.take_over, PLANNED_AT)


# The first rule of this file is the default. `default_target` would also override an importer's own.
# Snakemake notices a missing file only if a target names it, so each target names all that it stands for.
rule all:
    input:
        reported(list(SWEEPS), WHOLE),
        PDF_FILES,
        rules.claims_ok.output,
    message:
        "Done: open reports/index.html"


rule theorem:
    input:
        reported(["theorem"], scope_of("theorem")),
    message:
        "Done: open reports/index.html"


rule ranks:
    input:
        reported(["ranks"], scope_of("ranks")),
    message:
        "Done: open reports/index.html"


rule symmetric:
    input:
        reported(["symmetric"], scope_of("symmetric")),
    message:
        "Done: open reports/index.html"


rule tables:
    input:
        TABLE_FILES,


rule examples:
    input:
        EXAMPLE_FILES,
