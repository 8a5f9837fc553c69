"""Numba's cache, met by processes that use one small kernel."""

import os
import shutil
import subprocess
import sys

import pytest

KERNEL = """
from tensorid.proofs.field.compiled import compiled

@compiled
def double(x):
    return 2 * x

if __name__ == "__main__":
    import sys
    if "impatient" in sys.argv and (cache := sys.modules.get("tensorid.proofs.field.kernel_cache")):
        cache._turn._patience = 0
    print(double(21), double(0.5), sum(double.stats.cache_misses.values()))
"""
COMPILED, LOADED = "42 1.0 2\n", "42 1.0 0\n"


def start(directory, *arguments, **variables):
    environment = os.environ | {"NUMBA_CACHE_DIR": ""} | variables
    command = [sys.executable, directory / "kernel.py", *arguments]
    return subprocess.Popen(command, env=environment, text=True, stdout=-1, stderr=-1)


def printed(directory, **variables):
    output, errors = start(directory, **variables).communicate()
    assert "Traceback" not in errors, errors
    return output


@pytest.fixture
def cold(tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL)
    return tmp_path


@pytest.fixture(scope="module")
def compiled_once(tmp_path_factory):
    directory = tmp_path_factory.mktemp("kernel")
    (directory / "kernel.py").write_text(KERNEL)
    return directory, start(directory, "impatient").communicate()


def test_only_a_real_compilation_says_that_it_is_one_and_only_once(compiled_once):
    directory, (output, errors) = compiled_once
    assert (output, errors.count("Compiling"), errors.count("\n")) == (COMPILED, 1, 1)
    assert start(directory, "impatient").communicate() == (LOADED, "")


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        pytest.param("nbi", lambda files: [b"" for _ in files], id="empty index"),
        pytest.param(
            "nbc", lambda files: [files[0][:-99], files[1][:999] + bytes(len(files[1]) - 999)], id="cut off"
        ),
        pytest.param("nbc", lambda files: files[::-1], id="swapped"),
    ],
)
def test_a_damaged_file_is_compiled_again_and_mended(compiled_once, tmp_path, suffix, damage):
    shutil.copytree(compiled_once[0], tmp_path, dirs_exist_ok=True)
    paths = list(tmp_path.glob(f"__pycache__/*.{suffix}"))
    assert paths
    for path, contents in zip(paths, damage([path.read_bytes() for path in paths]), strict=True):
        path.write_bytes(contents)
    assert [printed(tmp_path), printed(tmp_path)] == [COMPILED, LOADED]


def test_processes_that_start_together_compile_once_between_them(cold):
    outputs = [process.communicate()[0] for process in [start(cold), start(cold)]]
    assert sum(int(output.removeprefix("42 1.0 ")) for output in outputs) == 2


def test_with_no_writable_installation_or_home_a_private_directory_serves(cold):
    (cold / "__pycache__").touch()  # Even root cannot write into a file.
    homeless = {"HOME": os.devnull, "XDG_CACHE_HOME": os.devnull, "TMPDIR": str(cold)}
    assert [printed(cold, **homeless), printed(cold, **homeless)] == [COMPILED, LOADED]
    (private,) = cold.glob("tensorid-kernels-*")
    private.chmod(0o777)
    assert printed(cold, **homeless) == COMPILED


@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.caching.IndexDataCacheFile",
        "del numba.core.caching.Cache._load_overload, numba.core.caching.Cache._index_key",
        "numba.core.caching.CompileResultCacheImpl._locator_classes = None",
    ],
    ids=["a class", "methods", "a list"],
)
def test_a_change_in_the_private_parts_of_numba_costs_only_time(tmp_path, change):
    (tmp_path / "kernel.py").write_text(f"import numba.core.caching\n{change}\n{KERNEL}")
    assert printed(tmp_path) == COMPILED
