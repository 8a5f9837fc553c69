"""The CPU seconds that each implementation takes for one shape at rank r̲, on one thread.

The libraries are timed on the kernel of the tangent matrix alone. tensorid is timed on everything: points,
matrix, kernel and Hessian.
"""

import shlex
import shutil
import subprocess
import time
from pathlib import Path

import flint
import numpy as np

from tensorid.proofs import algorithm
from tensorid.proofs.general import search
from tensorid.proofs.varieties.products import tangent_matrix
from tensorid.proofs.varieties.shapes import Shape

PRIME = 8191


def orbit(shape: Shape) -> float:
    start = time.process_time()
    search.prove(shape, shape.subgeneric_rank)
    return time.process_time() - start


def literal(shape: Shape, prime: int = PRIME) -> float:
    start = time.process_time()
    algorithm.run_at(shape, algorithm.random_points(shape, shape.subgeneric_rank, prime, "benchmark"), prime)
    return time.process_time() - start


def python_flint(shape: Shape) -> float:
    rows = _tangent_rows(shape)
    matrix = flint.nmod_mat(*rows.shape, rows.ravel().tolist(), PRIME)
    start = time.process_time()
    _, nullity = matrix.nullspace()
    seconds = time.process_time() - start
    _confirm(shape, nullity)
    return seconds


def build_fflas(scratch: Path) -> Path | None:
    """The program for `fflas`, or None if FFLAS-FFPACK or a compiler is missing."""
    if not (shutil.which("g++") and shutil.which("pkg-config")):
        return None
    flags = subprocess.run(
        ["pkg-config", "--cflags", "--libs", "fflas-ffpack"], capture_output=True, text=True
    )
    if flags.returncode:
        return None
    source, program = Path(__file__).with_name("fflas_kernel.cpp"), scratch / "fflas_kernel"
    subprocess.run(
        ["g++", "-O2", "-march=native", "-w", source, "-o", program, *shlex.split(flags.stdout)], check=True
    )
    return program


def fflas(shape: Shape, program: Path) -> float:
    rows, file = _tangent_rows(shape), program.with_name("matrix")
    rows.astype(np.float64).tofile(file)
    command = [program, file, *map(str, (*rows.shape, PRIME))]
    nullity, seconds = subprocess.check_output(
        command, env={"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    ).split()
    _confirm(shape, int(nullity))
    return float(seconds)


def _tangent_rows(shape: Shape) -> np.ndarray:
    return tangent_matrix(algorithm.random_points(shape, shape.subgeneric_rank, PRIME, "benchmark"), PRIME).T


def _confirm(shape: Shape, nullity: int) -> None:
    if nullity != shape.kernel_dim(shape.subgeneric_rank):
        raise RuntimeError(f"a kernel of dimension {nullity} is not the one expected for {shape}")
