"""The config, as the Snakefile reads it."""

import pytest
import yaml
from snakemake.utils import validate
from workflow.runs import ROOT, SNAKEMAKE, complaints, execute, run, snapshot

from tensorid.errors import InputError
from tensorid.pipeline.settings import MAX_SIZE, Settings, digest
from tensorid.pipeline.startup import has_keys, reading_config
from tensorid.support import write_atomically


def settings(**config):
    with reading_config():
        validate(config, str(ROOT / "config/schema.yaml"))
    return Settings.of(config)


def test_the_shipped_file_repeats_the_defaults():
    assert settings(**yaml.safe_load((ROOT / "config/config.yaml").read_text())) == settings()
    assert settings().recorded == {"max_size": 15000, "seed": 0, "method": "auto"}


@pytest.mark.parametrize(
    ("config", "bounds"),
    [
        ({}, [15000, 3000, 3000]),
        ({"max_size": 500}, [500, 500, 500]),
        ({"max_size": 500, "symmetric_max_size": 1e6}, [500, MAX_SIZE, MAX_SIZE]),
        ({"skew_max_size": 1e5}, [15000, 3000, 100000]),
    ],
)
def test_a_bound_follows_the_one_before_unless_it_is_given(config, bounds):
    assert [repr(settings(**config).bound(family)) for family in ("ordinary", "symmetric", "skew")] == [
        *map(repr, bounds)
    ]


@pytest.mark.parametrize("parts", ["a,b c", ["a", "b c"]])
def test_parts_are_a_list_or_have_commas(parts):
    assert settings(merge_from=parts).merge_from == ["a", "b c"]


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"maxsize": 100}, "'maxsize': did you mean max_size"),
        ({"bound": 100}, "'bound': the keys are max_size, seed, method"),
        *(
            ({"max_size": value}, "key max_size")
            for value in (7, MAX_SIZE + 1, 99.5, "1,000", None, float("inf"))
        ),
        *(({"seed": value}, "key seed") for value in (-1, 2**32, True, "$(ls)")),
        *(({"symmetric_max_size": value}, "key symmetric_max_size") for value in (0, MAX_SIZE + 1, "all")),
        ({"skew_max_size": MAX_SIZE + 1}, "key skew_max_size"),
        ({"method": "Dense"}, "key method"),
        ({"method": "dense", "max_size": 20000}, "key max_size.* with method dense"),
    ],
)
def test_a_bad_key_or_value_is_refused_by_name(config, message):
    with pytest.raises(InputError, match=message):
        settings(**config)


def test_a_misspelt_key_is_refused_before_anything_is_written(tmp_path):
    assert complaints(run(tmp_path, status=2, sead=1)) == [
        "tensorid: unknown config key 'sead': did you mean seed?"
    ]
    assert snapshot(tmp_path) == {}


def test_the_local_file_lies_between_the_defaults_and_the_command_line(tmp_path):
    write_atomically(tmp_path / "config/config.yaml", "max_size: 99\nseed: 5\n")
    planned = execute([*SNAKEMAKE, "theorem", "--summary", "--config", "seed=6"], tmp_path)
    assert "auto-seed6-000001-000099" in planned


@pytest.mark.parametrize(
    "text",
    [b"a: 1\n\tb: 2", *(pytest.param(text, marks=pytest.mark.slow) for text in (b"max_size=9", b"\xff\xfe"))],
)
def test_a_malformed_config_file_is_refused_by_name(tmp_path, text):
    write_atomically(tmp_path / "config/config.yaml", text)
    (complaint,) = complaints(run(tmp_path, status=2))
    assert complaint.startswith("tensorid: config/config.yaml")
    assert "a config file must be YAML" in complaint


def test_a_file_of_comments_is_no_fault(tmp_path):
    (tmp_path / "config.yaml").write_text("# max_size: 99\n\n")
    assert not has_keys(tmp_path / "config.yaml")


def test_the_digest_of_a_folder_notices_every_change(tmp_path):
    changes = [
        lambda: write_atomically(tmp_path / "a/b.yaml", "1"),
        lambda: write_atomically(tmp_path / "a/b.yaml", "2"),
        lambda: (tmp_path / "a").rename(tmp_path / "c"),
        lambda: (tmp_path / "c/b.yaml").unlink(),
    ]
    seen = set()
    for change in changes:
        change()
        seen.add(digest(tmp_path))
    assert len(seen) == len(changes)
