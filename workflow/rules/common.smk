import shlex
import sys
from functools import cache
from pathlib import Path

from tensorid.pipeline.runtime import ownership, snakemake_internals
from tensorid.support import PACKAGE, workflow_root
from tensorid.pipeline.runtime.provenance import code_digest
from tensorid.pipeline.sweep import startup

PLANNED_AT = ownership.last_change()
ROOT = snakemake_internals.root(workflow, default=workflow_root())
HOME = snakemake_internals.home(workflow)
INSPECT = snakemake_internals.is_planning(workflow)

SETTINGS = startup.or_refuse(startup.configure, config, ROOT, snakemake_internals.is_imported(workflow, ROOT))
config.update(SETTINGS.recorded)

snakemake_internals.default_to_all_cores(workflow)
snakemake_internals.allow_braces_in_path()


def script_path(script):
    return ROOT / "workflow" / "scripts" / f"{script}.py"


@cache
def code(script):
    """A digest of the script and of all that it imports."""
    return code_digest(script_path(script))


def stamp(script, *settings, folder=None):
    """The name of an output that says all that a job depends on besides its inputs.

    So the job runs again when its code or settings change, even if Snakemake's records are lost.
    """
    return f"results/.status/{folder or script}/{'-'.join(map(str, [*settings, code(script)]))}"


@cache
def damage(stamp_name):
    """Inputs that make the job of this stamp run again, if a file that it wrote has changed since."""
    return startup.damage_notices(stamp_name, HOME, INSPECT)


def literal(*words):
    """The words as part of a shell command, whatever characters they hold."""
    return shlex.join(map(str, words)).replace("{", "{{").replace("}", "}}")


def job(script, arguments="", replaces="stamp", writes="{output:q}"):
    """The command that runs workflow/scripts/SCRIPT.py, for a rule with a log and an output named `stamp`.

    Settings go into the command and not into params, which Snakemake loads pandas to record.
    """
    runner = literal(sys.executable, "-P", "-m", "tensorid.pipeline.runtime.job", code(script))
    outputs = f"{{output.{replaces}:q}} {writes}" if replaces else "''"
    return f"{runner} {{log:q}} {outputs} -- {literal(script_path(script))} {arguments}"
