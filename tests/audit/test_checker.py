"""The stand-alone checker: its two modes against each other and FLINT, and what it must reject."""

import json
import lzma
import subprocess
import sys
from importlib import import_module
from math import prod

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracle import CHECKER, LARGEST_PRIME, checker, draw, flint_rank, literal, matrices

from tensorid.proofs.general import search
from tensorid.proofs.general.literature import known_exception
from tensorid.proofs.varieties.enumeration import enumerate_shapes, enumerate_symmetric_shapes

blocks, geometry, modular, specification, theorems = map(
    import_module, ("blocks", "geometry", "modular", "specification", "theorems")
)

GOOD = {
    "format": 1, "shape": [8, 3, 3, 2], "rank": 11, "method": "orbit", "seed": 0, "attempt": 0, "prime": 8191,
    "base_points": 5, "orbit_length": 2, "kernel_dim": 1, "hessian_rank": 10,
}  # fmt: skip


def encoded(certificate):
    return json.dumps(certificate).encode() + b"\n"


@pytest.fixture(scope="session")
def lines():
    """The certificates of all three claims up to size 210."""
    found = []
    for shape in enumerate_shapes(210, balanced_only=True):
        found.append(search.prove(shape, shape.subgeneric_rank - bool(known_exception(shape))))
        if shape.perfect and shape.dims[0] < shape.boundary:
            found.append(search.prove_twins(shape))
    return [encoded(certificate.to_dict()) for certificate in found if certificate.passed]


@given(matrices(smallest=1))
def test_kernels_agree_with_flint(drawn):
    matrix, prime = drawn
    found = modular.kernel(modular.reduced(matrix.astype(float), prime), prime)
    assert len(found.bound) == flint_rank(matrix, prime)
    assert sorted([*found.bound, *found.free]) == list(range(matrix.shape[1]))
    for coordinates in np.eye(len(found.free)):
        assert not (matrix @ found.vector(coordinates, prime).astype(np.int64) % prime).any()


def test_long_sums_of_the_largest_residues_are_exact():
    left = np.full((1, 5001), LARGEST_PRIME // 2 - 1.0)
    found = modular.multiply_add(1, left, left.T, LARGEST_PRIME)
    assert (int(found[0, 0]) - 1 - 5001 * int(left[0, 0]) ** 2) % LARGEST_PRIME == 0


@settings(max_examples=80)
@given(st.sampled_from(enumerate_shapes(72)), st.sampled_from([2, 3, 7, 13, 8191, LARGEST_PRIME]), st.data())
def test_the_two_modes_agree_whether_or_not_the_points_are_good(shape, prime, data):
    assume(shape.subgeneric_rank)
    rank = shape.subgeneric_rank - data.draw(st.integers(0, shape.subgeneric_rank - 1))
    length = data.draw(st.sampled_from([g for g in range(rank, 0, -1) if (prime - 1) % g == 0]))
    plan = {
        "base_points": rank // length - data.draw(st.integers(0, rank // length - 1)),
        "orbit_length": length,
    }
    points = draw(
        checker.parse(encoded(GOOD)) | plan | {"shape": list(shape.dims), "rank": rank, "prime": prime}
    )
    others = [
        [data.draw(st.lists(st.integers(1, min(2, prime - 1)), min_size=n, max_size=n)) for n in shape.dims]
    ] * 2
    others[1] = [[(3 * j * j + k) % prime or 1 for j in range(n)] for k, n in enumerate(shape.dims)]
    points = points._replace(others=others)
    in_blocks, in_full = (
        (
            *map(each.dimension, (range(0), range(1), range(1, 2), range(2))),
            each.hessian_rank(prod(shape.dims)),
        )
        for each in (blocks.Blocks(points), literal.Literal(points))
    )
    assert in_blocks == in_full


def test_the_blocks_refuse_a_zero_coordinate():
    """There a derivative is not the tensor times its exponents."""
    points = draw(checker.parse(encoded(GOOD)))
    points.free[0][2][1] = 0
    with pytest.raises(checker.Rejected, match="zero coordinate"):
        blocks.Blocks(points)


def test_it_confirms_a_sweep_and_its_range(run, lines):
    status, printed = run(lines, "--up-to", 210)
    assert (status, printed[-1]) == (
        0,
        f"VERIFIED: {len(lines)} hold, 0 do not; none missing for all three claims up to size 210",
    )


def test_it_needs_nothing_from_tensorid_and_reads_standard_input(lines):
    program = (
        "import runpy, sys; sys.modules['tensorid'] = None; runpy.run_path(sys.argv.pop(1), {}, '__main__')"
    )
    command = [sys.executable, "-c", program, CHECKER, "--literal", "-"]
    done = subprocess.run(command, input=b"".join(lines[:40]), capture_output=True)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, b"VERIFIED: 40 hold, 0 do not")


@pytest.mark.parametrize(
    ("shape", "change", "gap"),
    [
        ([5, 5, 5], {"shape": [6, 5, 5], "rank": 9, "kernel_dim": 24, "hessian_rank": 13}, "identifiability"),
        ([5, 5, 5], {"rank": 8, "kernel_dim": 21, "base_points": 1, "orbit_length": 1}, "identifiability"),
        ([5, 5, 5], {"further_kernel_dims": []}, "the generic rank"),
        ([5, 5, 5], {"further_kernel_dims": [1, 0]}, "the generic rank"),
        ([5, 5, 3], {"further_kernel_dims": [1]}, "the generic rank"),
        ([5, 5, 3], {"further_kernel_dims": [2, 0]}, "the generic rank"),
        ([4, 4, 4], {"further_kernel_dims": [5, 0]}, "the generic rank"),
    ],
)
def test_a_gap_in_the_range_is_named(run, lines, monkeypatch, shape, change, gap):
    monkeypatch.setattr(checker, "verify", lambda *_: None)
    changed = [encoded(each | change if each["shape"] == shape else each) for each in map(json.loads, lines)]
    status, printed = run(changed, "--up-to", 210)
    assert (status, printed[0]) == (1, f"{'x'.join(map(str, shape))} has no certificate of {gap}")
    assert run(changed, "--up-to", 210, "--only-identifiability")[0] == (gap == "identifiability")


def test_twins_settle_nothing_but_their_own_rank(run, lines):
    kept = [line for line in lines if b"[7, 5, 3, 2]" not in line or json.loads(line).get("twins")]
    status, printed = run(kept, "--up-to", 210, "--sample", 1)
    gaps = [f"7x5x3x2 has no certificate of {claim}" for claim in ("identifiability", "the generic rank")]
    assert (status, printed[:2]) == (1, gaps)


def test_a_range_may_begin_anywhere(run, lines):
    kept = [line for line in lines if b"[5, 5, 5]" not in line]
    assert run(kept, "--from", 125, "--up-to", 130)[0] == run(kept, "--from", 120, "--up-to", 125)[0] == 1
    status, printed = run(kept, "--from", 126, "--up-to", 126)
    assert (status, printed[-1]) == (
        0,
        "VERIFIED: 3 hold, 0 do not; none missing for all three claims from size 126 to 126",
    )


def test_a_file_is_passed_over_only_if_its_name_lies_outside_the_sizes(run_checker, lines, tmp_path):
    (tmp_path / "000125-000125.jsonl").write_bytes(b"".join(line for line in lines if b"[5, 5, 5]" in line))
    for name in ("000001-000124.jsonl", "000126-000200.jsonl"):
        (tmp_path / name).write_text("not read")
    assert run_checker(tmp_path, "--from", 125, "--up-to", 125)[0] == 0


def test_the_lines_of_the_next_shape_do_not_fill_a_gap(run, lines):
    kept = [line for line in lines if b"[6, 5, 5]" not in line and b"[5, 5, 5]" not in line]
    gaps = [line.split()[0] for line in run(kept, "--up-to", 210, "--sample", 1)[1] if " has no " in line]
    assert gaps == ["5x5x5"] * 2 + ["6x5x5"] * 2


def test_the_range_needs_its_twins_and_its_last_size(run, lines):
    without = [
        line
        for line in lines
        if json.loads(line)["shape"] != [7, 5, 3, 2] or not json.loads(line).get("twins")
    ]
    assert run(without, "--up-to", 210, "--sample", 1)[1][0] == "7x5x3x2 has no certificate of twins"
    assert run(lines, "--up-to", 216, "--sample", 1)[0] == 1


def test_its_range_is_the_sweep_s():
    for sweep, enumerate_ in ("ordinary", enumerate_shapes), ("symmetric", enumerate_symmetric_shapes):
        for first, last in (1, 2000), (1001, 1500), (105, 105):
            ours = [str(shape) for shape in enumerate_(last, first) if not shape.unbalanced]
            theirs = list(theorems.balanced_shapes(sweep, first, last))
            assert sorted(map(str, theirs)) == sorted(ours)
            assert theirs == sorted(theirs, key=theorems._key)


def test_a_sample_is_fresh_unless_seeded_and_still_reads_every_line(run, lines, monkeypatch):
    seen = []
    monkeypatch.setattr(checker, "verify", lambda certificate, _: seen.append(certificate))
    seed = run(lines, "--sample", 9)[1][-1].split()[-1].rstrip(")")
    run(lines, "--sample", 9)
    run(lines, "--sample", 9, "--seed", seed)
    assert seen[:9] == seen[18:] != seen[9:18]
    assert run([*lines, b"{}\n"], "--sample", 1)[0] == 1


def test_a_sample_has_every_kind_and_the_costliest_is_found(run):
    dense = GOOD | {"method": "dense", "base_points": 11, "orbit_length": 1}
    many = [encoded(GOOD)] * 300 + [encoded(dense)]
    kinds = [f"1 of the kind: step S7a with 0 further, {how}, unnamed grading" for how in ("dense", "orbit")]
    assert run(many, "--sample", 2)[1][:2] == kinds
    status, printed = run(many, "--costliest")
    assert (status, ":301: " in printed[0], printed[1]) == (0, True, kinds[0])


@pytest.mark.parametrize(
    "line",
    [
        *(encoded(GOOD | change) for change in [
            {"format": True}, {"format": 99}, {"extra": 1}, {"method": "trust"}, {"method": ["orbit"]},
            {"shape": [3, 8, 3, 2]}, {"shape": [8, 3, 3, 2, 1]}, {"shape": [8.0, 3, 3, 2]},
            {"shape": "8x3x3x2"},
            {"shape": [24, 6], "rank": 4, "base_points": 1, "kernel_dim": 28, "hessian_rank": 28},
            {"seed": 2**53}, {"seed": -1}, {"attempt": False}, {"base_points": 6}, {"base_points": 0},
            {"prime": 8193}, {"prime": 8388617}, {"prime": 2}, {"orbit_length": 0},
            {"kernel_dim": True}, {"kernel_dim": 2}, {"hessian_rank": 12}, {"hessian_rank": None},
            {"rank": 12, "kernel_dim": 0}, {"shape": [3, 3, 3], "rank": 10},
        ]),
        encoded({name: GOOD[name] for name in GOOD if name != "method"}),
        encoded(GOOD).replace(b"{", b'{"seed":1,'),
        encoded(GOOD).replace(b"{", b"{" + b" " * 900),
        encoded(list(GOOD.items())),
        json.dumps(GOOD).encode("utf-16"),
        b"[" * 999,
        b"\n",
    ],
    ids=lambda line: "",
)  # fmt: skip
def test_it_is_as_strict_as_the_format(line):
    with pytest.raises(specification.Rejected):
        checker.parse(line)


def claiming(shape, rank, base_points, orbit_length, prime):
    plan = {"base_points": base_points, "orbit_length": orbit_length, "prime": prime}
    found = dict(
        zip(
            ("kernel_dim", "hessian_rank"),
            specification.required(geometry.Shape.of(shape), rank),
            strict=True,
        )
    )
    return encoded(GOOD | {"shape": shape, "rank": rank} | plan | found)


@pytest.mark.parametrize("options", [[], ["--literal"], ["--sample", 2]])
@pytest.mark.parametrize(
    ("line", "why"),
    [
        (claiming([4, 4, 4], 6, 6, 1, 8191), "the Hessian has rank 8"),
        (claiming([4, 4, 3], 5, 5, 1, 8191), "K has dimension 4"),
        (claiming([10**5] * 3, 10**6, 10**6, 1, 8191), "not checked"),
        (claiming([1000] * 3, 1, 1, 1, 8191), "not checked"),
    ],
    ids=range(4),
)
def test_a_forgery_is_rejected(run, line, why, options):
    status, printed = run([encoded(GOOD), line], *options)
    assert (status, f":2: {why}" in printed[0]) == (1, True)
    assert printed[-1].startswith("NOT VERIFIED: 1 hold, 1 do not")


def test_a_forgery_for_70x70x2x2_at_rank_139_is_rejected(run):
    status, printed = run([claiming([70, 70, 2, 2], 139, 3, 46, 1048571)])
    assert (status, ":1: K has dimension" in printed[0]) == (1, True)


def test_nothing_or_a_damaged_file_is_not_verified(run, tmp_path):
    assert run([])[0] == 1
    (tmp_path / "cut.jsonl.xz").write_bytes(lzma.compress(encoded(GOOD))[:-9])
    status, printed = run([encoded(GOOD)])
    assert (status, printed[-1][:12]) == (2, "NOT VERIFIED")
