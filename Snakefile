# Recomputes the paper. docs/reference/workflow.md has the graph of the rules.
from snakemake.utils import min_version, validate

from tensorid.pipeline import startup
from tensorid.pipeline.settings import Settings

min_version("9.27")

IMPORTED = workflow.snakefile != workflow.main_snakefile

# The schema has the defaults. A workflow that imports this one has that file, and other keys, for itself.
with startup.refusing(), startup.reading_config("config/config.yaml"):
    if not IMPORTED and startup.has_keys(Path("config/config.yaml")):

        configfile: "config/config.yaml"

    given = {key: value for key, value in config.items() if key in Settings._fields or not IMPORTED}
    validate(given, "config/schema.yaml")
    SETTINGS = Settings.of(given)


include: "workflow/rules/common.smk"
include: "workflow/rules/sweeps.smk"
include: "workflow/rules/paper.smk"
include: "workflow/rules/reports.smk"
include: "workflow/rules/publish.smk"


# The first rule of this file is the default. `default_target` would also override an importer's own.
# Snakemake notices a missing file only if a target names it, so each target names all that it stands for.
rule all:
    input:
        target_files("all"),
        rules.pdf.output,


for name in SWEEPS:

    rule:
        name:
            name
        input:
            target_files(name),


rule tables:
    input:
        TABLE_FILES,


rule examples:
    input:
        EXAMPLE_FILES,


# This is no part of `onstart`, which is skipped for an importer and when there is nothing to be done.
check_the_surroundings()


onstart:
    with startup.refusing():
        startup.take_over()


onsuccess:
    print_the_result()
