import pytest
import yaml
from workflow.runs import ROOT

from tensorid.errors import InputError
from tensorid.pipeline.runtime.settings import MAX_SIZE, Settings, load_settings, read_config
from tensorid.pipeline.sweep.startup import configure
from tensorid.support import write_atomically

SCHEMA = ROOT / "config/schema.yaml"
DEFAULTS = yaml.safe_load((ROOT / "config/config.yaml").read_text())


def test_the_defaults_the_schema_and_the_settings_have_the_same_keys():
    assert list(yaml.safe_load(SCHEMA.read_text())["properties"]) == list(Settings._fields)
    assert all(f"| `{key}` |" in (ROOT / "config/README.md").read_text("utf-8") for key in Settings._fields)
    assert load_settings(DEFAULTS, SCHEMA) == Settings(15000, 0, "auto")


@pytest.mark.parametrize(
    ("change", "bound"),
    [({}, 3000), ({"max_size": 500}, 500), ({"max_size": 500, "symmetric_max_size": 1e6}, MAX_SIZE)],
)
def test_the_symmetric_bound_follows_the_other_unless_it_is_given(change, bound):
    assert load_settings(DEFAULTS | change, SCHEMA).symmetric_bound == bound


@pytest.mark.parametrize("parts", ["a,b c", ["a", "b c"]])
def test_parts_are_a_list_or_have_commas(parts):
    assert load_settings(DEFAULTS | {"merge_from": parts}, SCHEMA).merge_from == ("a", "b c")


def test_the_catalog_finds_its_settings():
    usage = yaml.safe_load((ROOT / ".snakemake-workflow-catalog.yml").read_text())["usage"]
    assert usage["report"]
    assert not any(usage["software-stack-deployment"].values())


def test_whole_floats_reach_the_rules_as_integers():
    settings = configure({"max_size": 1e3, "seed": 1e1}, ROOT, imported=False)
    assert f"{settings.family} {settings.max_size}" == "auto-seed10 1000"


def test_the_local_file_lies_between_the_defaults_and_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_atomically(tmp_path / "config/config.yaml", "max_size: 99\nseed: 5\n")
    assert configure({"seed": 6}, ROOT, imported=False) == Settings(99, 6, "auto")
    assert configure({"seed": 6, "samples": []}, ROOT, imported=True) == Settings(15000, 6, "auto")


@pytest.mark.parametrize(
    "text", [b"max_size: [1", b"a: 1\n\tb: 2", b"- 1", b"max_size=9", b"\xff\xfe", b"[" * 9999]
)
def test_a_malformed_config_file_is_refused_by_name(tmp_path, text):
    (tmp_path / "bad.yaml").write_bytes(text)
    with pytest.raises(InputError, match=r"bad\.yaml(:\d)?: a config file must be YAML"):
        read_config(tmp_path / "bad.yaml")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"maxsize": 100}, "'maxsize': did you mean max_size"),
        ({"bound": 100}, "'bound': the keys are max_size, seed, method"),
        *(
            ({"max_size": value}, "key max_size")
            for value in (7, MAX_SIZE + 1, 99.5, "1,000", None, float("inf"))
        ),
        *(({"seed": value}, "key seed") for value in (-1, 2**32, True, "$(ls)")),
        *(({"symmetric_max_size": value}, "key symmetric_max_size") for value in (0, MAX_SIZE + 1, "all")),
        ({"method": "Dense"}, "key method"),
        ({"method": "dense", "max_size": 20000}, "key max_size.* with method dense"),
    ],
)
def test_a_bad_key_or_value_is_refused_by_name(change, message):
    with pytest.raises(InputError, match=message):
        load_settings(DEFAULTS | change, SCHEMA)
