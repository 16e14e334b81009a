import shutil

import pytest

from support.commands import Lossbook
from support.data import ROOT


@pytest.fixture(scope="session")
def studied_once(new_project):
    """Two jobs on published triangles: motor, run 1, and raa, run 2."""
    lossbook = new_project()
    lossbook.load("triangle", "motor", ROOT / "jobs/demo/data/uk_motor.csv", "--currency GBP --units thousands")
    lossbook.load("triangle", "raa", ROOT / "jobs/demo/data/raa.csv")
    lossbook("reserve motor --model two-trend --tail-to 120 --job motor --no-report")
    lossbook("reserve raa --model two-trend --measure incurred --job raa --no-report")
    return lossbook


@pytest.fixture
def studied(studied_once, tmp_path):
    return Lossbook(shutil.copytree(studied_once.root, tmp_path / "project"))
