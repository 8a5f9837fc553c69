from tensorid.pipeline.report.files import TABLES, fragment_names, missing_tex

# The sections of the reports, with their files. All but the theorem are optional, and have a stamp.
SECTIONS = {**SWEEP_FILES, "paper": PAPER_FILES}
SECTION_STAMPS = {"paper": CLAIMS, "ranks": COLLECTED["ranks"], "symmetric": COLLECTED["symmetric"]}
MADE_BEFORE = {name for name, made in SECTION_STAMPS.items() if (HOME / made).exists()}
if (HOME / "results" / "table1.csv").exists():
    MADE_BEFORE.add("paper")

# A report's scope is the whole, or one target: its section, the theorem, and whatever was made here before.
WHOLE = "all"
REPORT_FILES = [f"reports/{name}" for name in ("index.html", "report.tex", *fragment_names(TABLES))]
REPORT_ARGUMENTS = literal("results", "reports", *SECTION_STAMPS.values())
TYPESET = stamp("pdf")
# Asked on every run, so that the PDF follows as soon as TeX is installed.
MISSING_TEX = missing_tex()


def sections_in(scope):
    return [name for name in SECTIONS if scope == WHOLE or name in {"theorem", scope, *MADE_BEFORE}]


def scope_of(target):
    return WHOLE if sections_in(target) == list(SECTIONS) else target


def report_stamp(scope):
    sections = [f"{name}{BOUNDS.get(name, '')}" for name in sections_in(scope)]
    return stamp(
        "report", SETTINGS.family, *sections, folder="report" if scope == WHOLE else f"report-{scope}"
    )


def report_inputs(scope):
    return [*(file for name in sections_in(scope) for file in SECTIONS[name]), *damage(report_stamp(scope))]


def report_outputs(scope):
    return [*(REPORT_FILES if scope == WHOLE else []), report_stamp(scope)]


def reported(sweeps, scope):
    """All the files of a target that reports this scope, and then checks these sweeps."""
    checks = [stamp("check_sweep", folder=f"checked-{name}-in-{scope}") for name in sweeps]
    return [*report_inputs(scope), *report_outputs(scope), *checks]
