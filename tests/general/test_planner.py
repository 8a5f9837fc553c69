import os
import subprocess
import sys

import numpy as np
import pytest

from tensorid.proofs.certificates import points_of
from tensorid.proofs.field.compiled import as_python
from tensorid.proofs.general import search
from tensorid.proofs.general.orbit import grading, ranks
from tensorid.proofs.general.orbit.geometry import groups_of
from tensorid.proofs.general.planner import screen
from tensorid.proofs.general.planner.plans import Plan
from tensorid.proofs.varieties.parsing import parse_shape
from tensorid.proofs.varieties.products import exponents
from tensorid.proofs.varieties.shapes import Shape


@pytest.mark.parametrize("shape", ["62x51x3", "71x39x3", "80x77x3", "85x42x2x2", "60x55x4", "66x25x5"])
def test_thin_shapes_pass_with_few_base_points(shape):
    shape = parse_shape(shape)
    found = search.prove(shape, shape.subgeneric_rank)
    assert (found.passed, found.further_kernel_dims) == (True, (0,))
    assert found.base_points <= 5


@pytest.mark.parametrize("shape", ["19x11x4x3", "S3(4)xS2(3)x9", "S4(6)"])
def test_the_screen_counts_classes_as_a_histogram_does(shape):
    shape, length, outcomes = parse_shape(shape), 35, set()
    dims, degrees = groups_of(shape)
    room = screen.room_to_count(degrees, length)
    for number in range(1, 80):
        weights = np.zeros(sum(shape.dims), dtype=np.int64)
        grading.fill_named(weights, dims, degrees, length, number % 2, number)
        groups = [
            exponents(*group) @ part
            for group, part in zip(shape.groups, np.split(weights, np.cumsum(dims)[:-1]), strict=True)
        ]
        whole, rest = (
            np.bincount((sum(np.ix_(*some)) % length).ravel(), minlength=length)
            for some in (groups, groups[shape.slices > 1 :])
        )
        bases = 1 + number % 3
        least = screen.smallest_class(room, dims, degrees, weights, length, bases)
        assert least == (whole.min() if rest.min() >= bases else 0)
        outcomes.add(bool(least))
    assert outcomes == {True, False}


@pytest.mark.parametrize("shape", ["42x18x15", "13x11x7x4", "11x7x5x3x2"])
def test_a_grading_with_a_constant_sum_does_fail(shape):
    shape, outcomes = parse_shape(shape), set()
    (dims, degrees), rank = groups_of(shape), shape.subgeneric_rank
    for number in range(1, 40):
        points = Plan(2, rank // 2, f"mirror {number}").points(shape, rank, 0, 0)
        room, weights = screen.room_to_count(degrees, rank // 2), points.draw()[1]
        refused = screen.has_constant_sum(room, dims, degrees, weights, rank // 2, 2)
        outcomes.add((refused, ranks.orbit_ranks(points) is not None))
    assert (True, False) in outcomes
    assert (True, True) not in outcomes


@pytest.mark.parametrize("modes", [1, 3, 7])
def test_the_planner_knows_the_order_of_the_modes_in_strides(modes):
    numbers = np.arange(1, 50)
    orders = np.array([grading.mode_order(number, modes) for number in numbers])
    for mode in range(modes):
        assert (grading.places_in_order(mode, modes, numbers) == (orders == mode).argmax(axis=1)).all()


@pytest.mark.parametrize(
    ("shape", "rank", "further"),
    [
        ("5x5x5", 9, (0,)),
        ("9x9x3", 12, (1, 0)),
        ("4x4x3", 4, (4, 0)),
        ("6x6x2x2", 10, (2, 0)),
        ("5x5x5", 8, ()),
    ],
)
def test_further_points_find_the_defective_shapes(shape, rank, further):
    for method in ("auto", "dense"):
        assert search.prove(parse_shape(shape), rank, method).further_kernel_dims == further


def test_a_shortfall_that_nothing_explains_is_kept_and_not_hidden(monkeypatch):
    monkeypatch.setattr("tensorid.proofs.general.secants.known_defect", lambda shape: None)
    found = search.prove(Shape((5, 5, 3)), 6)
    assert (found.passed, found.further_kernel_dims) == (True, (1, 0))


def test_a_small_question_compiles_nothing_and_gets_the_same_certificates(tmp_path):
    asked = (
        "print(*(tensorid.generic(*case).certificate.to_json() for case in [('5x5x5', 9), ('12x5x5', 15)]))"
    )
    done = subprocess.run(
        [sys.executable, "-c", f"import tensorid; {asked}"],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
        check=True,
    )
    compiled = search.prove(Shape((5, 5, 5)), 9), search.prove_twins(Shape((12, 5, 5)))
    assert done.stdout.split() == " ".join(found.to_json() for found in compiled).split()
    assert not list(tmp_path.rglob("*.nbc"))


QUESTION = """
from tensorid.proofs.general import search
from tensorid.proofs.varieties.parsing import parse_shape

with search.without_compiling(parse_shape("5x5x5"), 9, "auto"):
    print(search.prove(parse_shape("S2(4)x4x2"), 9).to_json())
"""


def test_numba_disable_jit_gives_the_same_certificate_and_no_warning():
    command = [sys.executable, "-W", "error", "-c", QUESTION]
    done = subprocess.run(
        command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True
    )
    assert (done.stdout.strip(), done.stderr) == (search.prove(parse_shape("S2(4)x4x2"), 9).to_json(), "")


def test_drivers_in_python_give_what_compiled_ones_do():
    shape = parse_shape("S2(6)x20x9")
    points = points_of(search.prove(shape, shape.subgeneric_rank))
    in_python, compiled = (ranks._arguments(points, points.draw(), ranks._EVERYTHING) for _ in range(2))
    assert as_python(ranks._all_stages, "drivers")(*in_python)
    assert ranks._all_stages(*compiled)
    assert in_python[0].tolist() == compiled[0].tolist()
