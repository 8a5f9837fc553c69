import shutil
from pathlib import Path

import pytest
from paper.saving import save

from tensorid.pipeline.paper.evidence import Sampling
from tensorid.pipeline.paper.examples import check_examples, find_examples
from tensorid.pipeline.paper.tables import TABLE1, TABLE2, WEAKLY_DEFECTIVE


@pytest.fixture(scope="session")
def config():
    return Path(__file__).parents[2] / "config"


@pytest.fixture(scope="session")
def computed_examples(tmp_path_factory, config):
    directory = tmp_path_factory.mktemp("examples")
    save(directory, WEAKLY_DEFECTIVE.compute(Sampling()))
    save(directory, check_examples(find_examples(config / "examples", directory / "none")))
    return directory


@pytest.fixture(scope="session")
def computed(tmp_path_factory, computed_examples):
    """The results of the `tables` and `examples` targets, at full size. Do not change them."""
    directory = shutil.copytree(computed_examples, tmp_path_factory.mktemp("paper") / "results")
    for table in (TABLE1, TABLE2):
        save(directory, table.compute(Sampling()))
    return directory
