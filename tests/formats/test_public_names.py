"""Commands, options, settings, columns and Python names stay, once they are released."""

import runpy

from lossbook.api import Project
from support.data import ROOT


def test_no_public_name_is_lost_or_added_unawares(lossbook):
    script = runpy.run_path(str(ROOT / "scripts" / "public_names.py"))
    promised, present = script["promised_names"](), script["public_names"](Project(lossbook.root))

    assert sorted(promised - present) == [], "Programs rely on these names. Put them back."
    assert sorted(present - promised) == [], "If these are to be kept for good: python scripts/public_names.py"
