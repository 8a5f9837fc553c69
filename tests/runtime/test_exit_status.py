"""Status 1 means "disproved", so nothing else may give it."""

import errno
import os
import subprocess
import sys

import pytest
from workflow.runs import complaints, execute

from tensorid.errors import guarded


def wrapped():
    error = ImportError("Importing the C extensions failed")
    error.__cause__ = ImportError("libblas.so: failed to map segment from shared object")
    return error


@pytest.mark.parametrize("error", [MemoryError(), OSError(errno.ENOMEM, "Cannot allocate"), wrapped()])
def test_every_way_to_run_out_of_memory_gives_one_line(error, capsys):
    def fail():
        raise error

    assert guarded(fail) == 2
    assert capsys.readouterr().err == "tensorid: this machine has too little free memory for that\n"


def test_a_library_that_calls_exit_does_not_disprove(tmp_path):
    """As OpenBLAS does when it gets no memory."""
    program = (
        "import ctypes, runpy, tensorid.cli;"
        "tensorid.cli._dispatch = lambda _: ctypes.CDLL(None).exit(1);"
        "runpy.run_module('tensorid', run_name='__main__')"
    )
    execute([sys.executable, "-c", program], tmp_path, status=70)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "config/config.yaml:2: a config file must be YAML"),
        (["--configfile", "config/config.yaml"], "config/config.yaml:2: a config file must be YAML"),
        pytest.param(["--config", "max_size"], "--config takes words such as", marks=pytest.mark.slow),
    ],
)
def test_a_malformed_config_is_bad_input(tmp_path, arguments, cause):
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text("max_size: [100\n")
    (complaint,) = complaints(execute([sys.executable, "-m", "tensorid", "run", *arguments], tmp_path, 2))
    assert cause in complaint


def test_a_reader_that_leaves_early_is_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "tensorid", "generic", "5x5"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")
