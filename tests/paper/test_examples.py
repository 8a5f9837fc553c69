import json
import os

import numpy as np
import pytest
from paper.saving import save

import tensorid
from tensorid.pipeline.audit.paper import audit_examples
from tensorid.pipeline.paper.examples import check_examples, find_examples

IDENTITY = "[[1, 0], [0, 1]]"
UNIQUE = f"factors: [{IDENTITY}, {IDENTITY}, {IDENTITY}]\n"


def read(results):
    return {
        entry["name"]: entry for entry in json.loads((results / "examples.json").read_bytes())["examples"]
    }


@pytest.fixture
def local(tmp_path):
    (tmp_path / "examples").mkdir()
    return tmp_path / "examples"


def run(local):
    results = local.parent / "results"
    save(results, check_examples(find_examples(local.parent / "none", local)))
    assert list(audit_examples(results)) == []
    return read(results)


def test_the_rank_7_example_step_by_step(computed_examples, config):
    example = read(computed_examples)["5x5x5-rank-7.yaml"]
    steps, (flattening,) = example["steps"], example["steps"]["flattenings"]
    assert [flattening[key] for key in ("rank", "kernel_dim", "cokernel_dim", "image_dim")] == [42, 8, 8, 34]
    assert (steps["tangent_rank"], steps["smooth"], steps["hessian_ranks"]) == (91, True, [12] * 7)
    assert (steps["k_ranks"], steps["kruskal_holds"]) == ([5, 5, 5], False)
    direct = tensorid.check(tensorid.read(config / "examples" / example["name"]))
    assert (example["result"]["verdict"], example["result"]["reason"]) == ("unique", direct.reason)


def test_example_4_2_passes_the_hessian_and_is_not_called_unique(computed_examples):
    example = read(computed_examples)["7x7x7-rank-6.yaml"]
    assert example["multilinear_rank"] == [4, 4, 4]
    assert (example["steps"]["hessian_ranks"], example["steps"]["smooth"]) == ([18] * 6, False)
    assert (example["core_steps"]["hessian_ranks"], example["core_steps"]["smooth"]) == ([8] * 6, False)
    assert example["result"]["verdict"] == "inconclusive"


def test_the_weakly_defective_class_starts_at_8x3x3x2(computed_examples):
    members = json.loads((computed_examples / "weakly_defective.json").read_bytes())["members"]
    first = [members[0][key] for key in ("shape", "rank", "kernel_dim", "dimension", "hessian_rank")]
    assert first == [[8, 3, 3, 2], 11, 1, 12, 10]
    assert all(member["proved"] and member["contact_dim"] > 0 for member in members)


def test_users_examples_are_reported_whatever_their_verdict_or_format(local):
    (local / "matrix.json").write_text(f'{{"factors": [{IDENTITY}, {IDENTITY}]}}')
    (local / "zero.yml").write_text("# A zero\n#  term.\n" + UNIQUE + "weights: [1, 0]\n")
    (local / "fraction.yaml").write_text(UNIQUE + 'weights: ["1/2097133", 1]\n')
    np.savez(local / "complex.npz", *(np.random.default_rng(0).normal(size=(4, 3, 2)) + 1j))
    (local / "tables").mkdir()
    for name, rows in [("m1.csv", 3), ("m2.csv", 4), ("m10.csv", 5)]:
        np.savetxt(local / "tables" / name, np.vander(np.arange(rows) + 0.5, 2), delimiter=",")
    for ignored in ("README.md", ".DS_Store", "zero.yml~"):
        (local / ignored).write_text("not an example")
    examples = run(local)
    assert {name: entry["result"]["verdict"] for name, entry in examples.items()} == {
        **dict.fromkeys(["complex.npz", "fraction.yaml", "tables"], "unique"),
        **dict.fromkeys(["matrix.json", "zero.yml"], "not_unique"),
    }
    assert examples["tables"]["shape"] == [3, 4, 5]
    assert examples["zero.yml"]["description"] == "A zero term."
    assert {entry["origin"] for entry in examples.values()} == {"user"}


def test_any_file_name_will_do(local):
    names = ["a b {c} $d 'é\".yaml", "-x.yaml", "line\nbreak.yaml", "n" * 245 + ".yaml"]
    for name in [*names, os.fsdecode(b"latin\xe9.yaml")]:
        (local / name).write_text(UNIQUE)
    assert set(run(local)) == {*names, "latin\ufffd.yaml"}


def test_a_file_that_cannot_be_read_is_refused_by_name(local):
    (local / "a.yaml").write_text(UNIQUE)
    (local / "b.yaml").write_text(UNIQUE.replace("0", "zero", 1))
    with pytest.raises(tensorid.InputError, match=r"b\.yaml.*row 1, column 2"):
        run(local)


def test_a_local_file_does_not_stand_in_for_the_papers(local, config):
    (local / "7x7x7-rank-6.yaml").write_bytes((config / "examples/7x7x7-rank-6.yaml").read_bytes())
    (local / "5x5x5-rank-7.yaml").write_text(UNIQUE)
    found = [(source.path.name, source.origin) for source in find_examples(config / "examples", local)]
    assert found[:2] == [("5x5x5-rank-7.yaml", "paper"), ("7x7x7-rank-6.yaml", "paper")]
    assert found[-1] == ("5x5x5-rank-7.yaml", "user")
    assert ("7x7x7-rank-6.yaml", "user") not in found
