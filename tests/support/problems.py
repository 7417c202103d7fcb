"""Problems that tests of the whole suite need."""

import json
import re

import numpy as np

from tests.support.servers import ROOT


def hard_facility_problem():
    """Random costs: a plan comes at once, and a proof not for hours."""
    ids = [{"id": str(n)} for n in range(250)]
    return {
        "facilities": [row | {"fixed_cost": 300} for row in ids],
        "customers": ids,
        "assignment_costs": np.random.default_rng(0).integers(1000, 2000, (250, 250)).tolist(),
    }


def manual_blocks(name):
    """The JSON on an operation's page: a request, and then its result."""
    page = (ROOT / "docs" / f"{name}.md").read_text("utf-8")
    return [json.loads(block) for block in re.findall(r"```json\n(.*?)```", page, re.DOTALL)[:2]]
