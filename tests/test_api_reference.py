"""docs/reference/python.md must list the public names, with their signatures as they are."""

import inspect
import re
from pathlib import Path

import pytest

import tensorid

PAGE = (Path(__file__).parents[1] / "docs" / "reference/python.md").read_text(encoding="utf-8")


def test_every_public_name_is_listed():
    assert [name for name in tensorid.__all__ if f"`{name}`" not in PAGE] == []


@pytest.mark.parametrize("name", ["read", "check", "fit", "generic", "generic_rank"])
def test_the_signature_is_the_real_one(name):
    parameters = inspect.signature(getattr(tensorid, name)).parameters.values()
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    assert re.findall(rf"^`{name}(\(.*\))`$", PAGE, re.MULTILINE) == [str(bare).replace("'", '"')]
