import lzma
import tracemalloc
from collections import Counter
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import LARGEST_PRIME

from tensorid.pipeline.certificates import replay
from tensorid.pipeline.certificates.format import parse
from tensorid.proofs import algorithm
from tensorid.proofs.certificates import decompositions, examine, points_of
from tensorid.proofs.field.primes import primes_below
from tensorid.proofs.general import search
from tensorid.proofs.general.literature import known_exception
from tensorid.proofs.general.orbit import blocks
from tensorid.proofs.general.orbit.geometry import geometry_of, groups_of
from tensorid.proofs.general.orbit.grading import FAMILIES
from tensorid.proofs.general.orbit.points import Points
from tensorid.proofs.general.orbit.ranks import orbit_ranks
from tensorid.proofs.general.planner.memory import memory_of
from tensorid.proofs.varieties.enumeration import enumerate_shapes, enumerate_symmetric_shapes
from tensorid.proofs.varieties.parsing import parse_shape
from tensorid.proofs.varieties.shapes import Shape

ORDINARY = [shape for shape in enumerate_shapes(400) if shape.dims[0] < 30]
SYMMETRIC = [shape for shape in enumerate_symmetric_shapes(300) if shape.dims[0] < 30]
UNUSUAL = list(
    map(parse_shape, ["S70(2)", "S3(2)xS4(2)", "S2(2)x5x3", "S2(2)^4", "S14(3)", "S3(9)", "S2(12)x2"])
)


def test_the_literal_algorithm_confirms_every_balanced_shape_up_to_500():
    methods = Counter()
    for shape in (shape for shape in enumerate_shapes(500) if not shape.unbalanced):
        certificate = search.prove(shape, shape.subgeneric_rank - (known_exception(shape) is not None))
        literal = algorithm.run_at(certificate.full_shape, decompositions(certificate)[0], certificate.prime)
        assert examine(points_of(certificate), "dense").further_kernel_dims == certificate.further_kernel_dims
        assert certificate.further_kernel_dims[-1] == 0
        assert literal == (True, certificate.step, certificate.kernel_dim, certificate.hessian_rank), shape
        methods[certificate.method] += 1
    assert methods["orbit"] > 10 * methods["dense"] > 0


@st.composite
def any_points(draw, shapes):
    """Unbalanced shapes, low ranks, poor plans and tiny primes too, so that many attempts fail."""
    shape = draw(st.sampled_from(shapes))
    rank = shape.subgeneric_rank - draw(st.integers(0, shape.subgeneric_rank - 1))
    bases = draw(st.integers(1, min(rank, 10)))
    length = rank // bases - draw(st.integers(0, min(2, rank // bases - 1)))
    prime = next(primes_below(draw(st.sampled_from([8 * length + 60, 2**20])), length), None)
    prime, seed = prime or next(primes_below(2**20, length)), draw(st.integers(0, 99))
    families = [family for family in FAMILIES if family != ("mirror" if shape.degrees else "loose")]
    grading = f"{draw(st.sampled_from(families))} {seed + 1}"
    grading = grading if shape.degrees else draw(st.sampled_from([None, grading, grading]))
    return Points(shape, rank, prime, bases, length, seed, 0, grading, draw(st.integers(0, 2)))


@settings(max_examples=500)
@given(any_points(ORDINARY) | any_points(SYMMETRIC) | any_points(UNUSUAL), st.integers(1, 3))
def test_both_ranks_agree_with_the_literal_algorithm_even_when_it_fails(points, threads):
    literal = algorithm.run_with_further(points.shape, points.expand(), points.rank, points.prime)
    assert orbit_ranks(points, threads) == (None if literal[1] is None else literal)


def is_halved(points, drawn):
    bases, length, prime = points.base_points, points.orbit_length, float(points.prime)
    geometry = geometry_of(*groups_of(points.shape), *drawn, length, prime)
    _, slices = blocks.clear_first_mode(geometry, bases, length, prime)
    _, mirror, _ = blocks.make_room(geometry, slices, True, True, points.shape.size, prime)
    return mirror.last - mirror.first < length


@settings(max_examples=300)
@given(st.sampled_from([s for s in ORDINARY if s.subgeneric_rank > 11]), st.data())
def test_mirrored_blocks_agree_with_the_literal_algorithm(shape, data):
    rank = shape.subgeneric_rank - data.draw(st.integers(0, 3))
    bases, number = data.draw(st.sampled_from([2, 4])), data.draw(st.integers(1, 99))
    prime = next(primes_below(data.draw(st.sampled_from([400, 2**14, 2**20])), rank // bases))
    points = Points(shape, rank, prime, bases, rank // bases, 0, 0, f"mirror {number}", 1)
    literal = algorithm.run_with_further(shape, points.expand(), rank, prime)
    assert orbit_ranks(points, data.draw(st.integers(1, 2))) == (None if literal[1] is None else literal)


@pytest.mark.parametrize("spoilt", ["λ", "a later mode", "a weight"])
def test_the_mirror_is_used_only_where_it_holds(spoilt):
    points = Points(Shape((13, 12, 11)), 50, 16001, 2, 25, 0, 0, "mirror 4")
    coordinates, weights = points.draw()
    assert is_halved(points, (coordinates, weights))
    if spoilt == "λ":
        coordinates[1, :13] = 2 ** np.arange(13)
    elif spoilt == "a later mode":
        coordinates[1, -1] += 1
    else:
        weights[-1] = (weights[-1] + 1) % 25
    assert not is_halved(points, (coordinates, weights))


@pytest.mark.parametrize("shape", ["2^11", "4^4x3x3", "13x12x11", "30x9x5", "30x30x2"])
def test_long_orbits_with_several_runs_agree_with_the_literal_algorithm(shape):
    shape = parse_shape(shape)
    certificate = search.prove(shape, shape.subgeneric_rank)
    assert (certificate.method, certificate.passed) == ("orbit", True)
    assert examine(points_of(certificate), "dense").passed


@pytest.mark.parametrize("shape", ["4x4x3", "4x4x4", "6x6x3", "2^5", "2^4", "5x5x2x2", "20x20x2x2"])
def test_no_plan_proves_a_known_exception(shape):
    shape = parse_shape(shape)
    rank = shape.subgeneric_rank
    assert not search.prove(shape, rank).passed
    for bases in range(1, min(rank, 12) + 1):
        length = rank // bases
        for seed in range(3):
            points = Points(shape, rank, next(primes_below(2**20, length)), bases, length, seed, 0)
            assert not examine(points, "orbit").passed
            assert not examine(points._replace(grading=f"mirror {seed + 1}"), "orbit").passed
    assert search.prove(shape, rank - 1).passed


@given(st.sampled_from(enumerate_shapes(2000)), st.integers(1, 200), st.integers(0, 99))
def test_strides_are_as_even_as_possible(shape, length, seed):
    grading = f"strides {seed}" if seed % 2 else None
    _, weights = Points(shape, length, 8191, 1, length, seed, 0, grading).draw()
    modes = np.split(weights, np.cumsum(shape.dims)[:-1])
    for chosen in [modes] if grading else [modes, modes[1:]]:
        sizes = np.bincount((sum(np.ix_(*chosen)) % length).ravel(), minlength=length)
        assert sizes.max() - sizes.min() <= 1


@pytest.mark.parametrize(
    ("dims", "rank", "bases"), [((20, 20, 20), 4, 2), ((12, 11, 10), 42, 18), ((12, 11, 10), 42, 21)]
)
def test_a_certificate_with_the_largest_prime_replays(dims, rank, bases):
    points = Points(Shape(dims), rank, LARGEST_PRIME, bases, 2, 0, 0)
    certificate = examine(points, "orbit")
    assert certificate.passed
    assert replay.mismatch(certificate, "dense" if rank > 4 else "orbit") is None


@pytest.mark.parametrize(
    ("shape", "rank"),
    [
        ("40^3", 542),
        ("2^14", 1092),
        ("150x100x2", 119),
        ("20^3", 7),
        ("S4(9)x3", 134),
        ("S3(25)", 116),
        ("S40(3)", 286),
    ],
)
def test_the_memory_estimate_bounds_the_arrays(shape, rank):
    shape = parse_shape(shape)
    rank = min(rank, shape.boundary - 1, shape.subgeneric_rank)
    points = points_of(search.prove(shape, rank))
    tracemalloc.start()
    orbit_ranks(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= memory_of(points, "orbit") <= 4 * peak


def test_the_search_depends_on_the_seed_but_not_on_threads():
    shape = Shape((70, 70, 70))
    one, two = (search.prove(shape, shape.subgeneric_rank, threads=threads) for threads in (1, 2))
    assert one == two
    other = points_of(one)._replace(seed=1)
    assert (other.draw()[0] != points_of(one).draw()[0]).any()


def test_the_dense_method_uses_the_fields_of_the_paper_in_order():
    assert search.prove(Shape((5, 5, 5)), 9, "dense").prime == 127
    crowded = search.prove(Shape((30, 30, 2)), 29, "dense")
    assert (crowded.method, crowded.prime, crowded.attempt, crowded.passed) == ("dense", 8191, 1, True)


def test_many_searches_together_give_what_each_gives_alone():
    shapes = [*ORDINARY[:60], *SYMMETRIC[:30], parse_shape("30x9x5")]
    cases = [(shape, shape.subgeneric_rank) for shape in shapes if shape.subgeneric_rank]
    found = search.prove_each(cases, seed=3)
    assert found == [search.prove(*case, seed=3) for case in cases]
    assert {(each.method, each.passed) for each in found} >= {
        ("orbit", True),
        ("dense", True),
        ("dense", False),
    }


def test_published_certificates_replay():
    path = Path(__file__).parents[2] / "results" / "published" / "certificates" / "010001-020000.jsonl.xz"
    with lzma.open(path) as lines:
        published = [parse(line) for line in islice(lines, 0, 4000, 40)]
    assert {each.kind for each in published} == {"hessian", "twins"}
    for each in published:
        assert examine(points_of(each), "orbit") == each


@pytest.mark.parametrize("prime", [41, 8191, LARGEST_PRIME])
@pytest.mark.parametrize(
    ("shape", "bases"), [("S4(6)", 2), ("S9(3)xS2(3)", 9), ("S2(4)x7x6", 3), ("4^3x3x2", 3)]
)
def test_many_free_points_taken_together_agree_with_the_literal_algorithm(shape, bases, prime):
    """With the largest prime, sums of over 255 entries are reduced on the way."""
    shape = parse_shape(shape)
    for seed in range(3):
        points = Points(shape, shape.subgeneric_rank - 1, prime, bases, 1 + seed % 2, seed, 0, "strides 3", 2)
        literal = algorithm.run_with_further(shape, points.expand(), points.rank, prime)
        assert orbit_ranks(points) == (None if literal[1] is None else literal)
