"""The three questions, in a Python that lacks what Windows lacks."""

import sys

import numpy as np
import scipy.io
from workflow.runs import ROOT, execute

PROGRAM = """
import os, signal, sys

import filelock  # On Windows it has locks of the system too, and does not fall back on plain files.

for name in ("fcntl", "resource", "pwd", "grp", "termios", "pty"):
    sys.modules[name] = None
import multiprocessing, numba.core.registry, scipy.linalg, threadpoolctl  # These choose by sys.platform.

threadpoolctl.threadpool_info()  # So does its search for the C library.

for name in "sysconf fork register_at_fork getuid geteuid killpg setsid sched_getaffinity uname".split():
    delattr(os, name)
for name in "SIGKILL SIGALRM SIGPIPE SIGHUP alarm setitimer".split():
    delattr(signal, name)

from tensorid.cli import main

commands = (
    "generic 30x30x30 --rank 200",
    "check model.npz",
    "check model.mat",
    "audit results --shape 5x5x5 --cores 1",
)
print([main(command.split()) for command in commands])
"""


def test_generic_check_and_audit_need_nothing_from_posix(tmp_path):
    factors = dict(zip("ABC", np.random.default_rng(0).normal(size=(3, 5, 4)), strict=True))
    np.savez(tmp_path / "model.npz", **factors)
    scipy.io.savemat(tmp_path / "model.mat", factors)
    execute(["tar", "xf", ROOT / "tests/released/run.tar.xz"], tmp_path)
    output = execute([sys.executable, "-c", PROGRAM], tmp_path)
    assert output.endswith("[0, 0, 0, 0]\n"), output
