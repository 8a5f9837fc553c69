"""`tensorid run`: Snakemake on the packaged workflow, writing into the current directory."""

import argparse
import io
import os
import sys
from contextlib import redirect_stderr
from importlib.util import find_spec
from pathlib import Path
from textwrap import shorten
from typing import Any

from tensorid.errors import InputError
from tensorid.pipeline.runtime import logs
from tensorid.pipeline.runtime.settings import read_config
from tensorid.pipeline.runtime.snakemake_internals import CHANGED
from tensorid.support import workflow_root

_DEFAULT_PROFILE, _SLURM_PROFILE = Path("profiles", "default"), Path("profiles", "slurm")
_ABOUT_OUTPUT = ("dryrun", "touch", "verbose", "logger", "printshellcmds", "debug_dag", "show_failed_logs")
"""With any of these options, the user wants Snakemake's own output."""

_HELP = """\
usage: tensorid run [TARGET ...] [--verbose] [SNAKEMAKE OPTION ...] [--config KEY=VALUE ...]

Recompute the paper into results/ and reports/ in the current directory.

  TARGET     all (the default), theorem, ranks, symmetric, tables, examples or audit;
             for the published certificates, publish, publish_symmetric or merge
  --config   max_size=15000, symmetric_max_size=3000, seed=0, method=auto, build_on=STORE,
             publish_to=results/published, publish_from=SIZE, merge_from=PART,PART;
             it takes every word that follows it
  --cores N  use N cores and not all
  --verbose  show Snakemake's own output; twice, its debugging output too

Snakemake's options follow.
"""


def run(arguments: list[str]) -> int:
    """Snakemake runs in this process, so that signals reach it."""
    if os.name != "posix":
        raise InputError("the workflow needs a POSIX system, such as Linux")
    # Under `python -m`, a user's random.py in the current directory would stand in for Python's.
    if sys.path[0] == os.getcwd() and not sys.flags.safe_path:
        del sys.path[0]
    if {"-h", "--help"} & set(arguments):
        print(_HELP)
    if verbose := "--verbose" in arguments:
        arguments.remove("--verbose")
    command = [f"--snakefile={workflow_root() / 'Snakefile'}", *_with_profiles(arguments)]
    os.environ.pop(logs.QUIET_VARIABLE, None)
    try:
        from snakemake.cli import args_to_api

        from tensorid.cli import run_events

        parser, args = _parse(command)
        quiet = not (verbose or args.quiet is not None or any(getattr(args, name) for name in _ABOUT_OUTPUT))
        watcher = run_events.watch(quiet, targets=set(args.targets) or {"all"})
        args.logger = [*args.logger, run_events.PLUGIN]
    except CHANGED:
        print("tensorid cannot follow this version of Snakemake, and shows its own output.", file=sys.stderr)
        sys.stdout.flush()
        os.execv(sys.executable, [sys.executable, "-P", "-m", "snakemake", *command])
    if quiet:
        os.environ[logs.QUIET_VARIABLE] = "1"
    return watcher.finish(succeeded=_call(args_to_api, args, parser))


def _parse(command: list[str]) -> tuple[Any, Any]:
    from snakemake.cli import parse_args, parse_config

    try:
        with redirect_stderr(io.StringIO()) as said:
            parser, args = _call(parse_args, command)
    except SystemExit as stop:
        if not stop.code:
            raise
        complaint = said.getvalue().rpartition("rror: ")[2]
        raise InputError(f"{shorten(complaint, 160, placeholder=' ...')} (see tensorid run --help)") from None
    try:
        parse_config(args.config)
    except Exception:
        raise InputError(f"--config takes words such as max_size=1000, not {args.config!r:.80}") from None
    for file in args.configfile or []:
        read_config(Path(file))
    return parser, args


def _call(function: Any, *arguments: Any) -> Any:
    """Snakemake's own refusals are bad input."""
    from snakemake.exceptions import CliException, WorkflowError
    from snakemake_interface_common.exceptions import ApiError, InvalidPluginException

    try:
        return function(*arguments)
    except (ApiError, CliException, InvalidPluginException, WorkflowError) as error:
        raise InputError(" ".join(str(error).split())) from None


def _with_profiles(arguments: list[str]) -> list[str]:
    """The packaged profile goes first, so that the user's profiles override it.

    Left to itself, Snakemake would put it last, and take any folder called `default` for it.
    """
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--profile", action="append")
    parser.add_argument("--workflow-profile")
    chosen, others = parser.parse_known_args(arguments)
    profiles = chosen.profile or filter(None, [os.environ.get("SNAKEMAKE_PROFILE")])
    profiles = [_locate(profile) for profile in profiles if profile != "none"]
    packaged, last = workflow_root() / _DEFAULT_PROFILE, chosen.workflow_profile
    if last is None:
        profiles.insert(0, str(packaged))
        own = any(_DEFAULT_PROFILE.glob("*.yaml")) and _DEFAULT_PROFILE.resolve() != packaged
        last = _DEFAULT_PROFILE if own else "none"
    return [*(f"--profile={name}" for name in profiles or ["none"]), f"--workflow-profile={last}", *others]


def _locate(profile: str) -> str:
    """profiles/slurm means the packaged profile, unless the current directory has its own."""
    if Path(profile) != _SLURM_PROFILE:
        return profile
    if find_spec("snakemake_executor_plugin_slurm") is None:
        raise InputError(f"{_SLURM_PROFILE} needs a plugin: pip install snakemake-executor-plugin-slurm")
    return profile if _SLURM_PROFILE.exists() else str(workflow_root() / _SLURM_PROFILE)
