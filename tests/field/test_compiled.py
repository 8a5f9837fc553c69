"""Numba's cache, met by processes that use one small kernel."""

import os
import shutil
import subprocess
import sys

import pytest

FACTOR = """
from tensorid.proofs.field.compiled import compiled

@compiled
def factor():
    return 2
"""
KERNEL = """
from factor import factor
from tensorid.proofs.field.compiled import compiled

@compiled
def double(x):
    return factor() * x

if __name__ == "__main__":
    print(double(21), double(0.5), sum(double.stats.cache_misses.values()))
"""
COMPILED, LOADED = "42 1.0 2\n", "42 1.0 0\n"


def start(directory, **variables):
    environment = os.environ | {"NUMBA_CACHE_DIR": ""} | variables
    command = [sys.executable, "-B", directory / "kernel.py"]
    return subprocess.Popen(command, env=environment, text=True, stdout=-1, stderr=-1)


def printed(directory, **variables):
    output, errors = start(directory, **variables).communicate()
    assert "Traceback" not in errors, errors
    return output


@pytest.fixture
def cold(tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL)
    (tmp_path / "factor.py").write_text(FACTOR)
    return tmp_path


@pytest.fixture(scope="module")
def compiled_once(tmp_path_factory):
    directory = tmp_path_factory.mktemp("kernel")
    (directory / "kernel.py").write_text(KERNEL)
    (directory / "factor.py").write_text(FACTOR)
    return directory, start(directory).communicate()


def test_only_a_real_compilation_says_that_it_is_one_and_only_once(compiled_once):
    directory, (output, errors) = compiled_once
    assert (output, errors.count("Compiling"), errors.count("\n")) == (COMPILED, 1, 1)
    assert start(directory).communicate() == (LOADED, "")


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_file_that_is_cut_off_is_compiled_again_and_mended(compiled_once, tmp_path, suffix):
    shutil.copytree(compiled_once[0], tmp_path, dirs_exist_ok=True)
    paths = list(tmp_path.glob(f"__pycache__/*.{suffix}"))
    assert paths
    for path in paths:
        path.write_bytes(path.read_bytes()[:-99])
    assert [printed(tmp_path), printed(tmp_path)] == [COMPILED, LOADED]


def test_processes_that_start_together_compile_once_between_them(cold):
    outputs = [process.communicate()[0] for process in [start(cold), start(cold)]]
    assert sum(int(output.removeprefix("42 1.0 ")) for output in outputs) == 2


def test_with_nowhere_to_write_each_process_compiles(cold):
    (cold / "__pycache__").touch()  # Even root cannot write into a file.
    assert printed(cold, HOME=os.devnull, XDG_CACHE_HOME=os.devnull) == COMPILED


def test_an_edit_to_a_callee_compiles_again_and_one_to_a_file_without_kernels_does_not(
    compiled_once, tmp_path
):
    shutil.copytree(compiled_once[0], tmp_path, dirs_exist_ok=True)
    (tmp_path / "plain.py").write_text("import sys")
    assert printed(tmp_path) == LOADED
    (tmp_path / "factor.py").write_text(FACTOR.replace("2", "3"))
    assert printed(tmp_path) == "63 1.5 2\n"
