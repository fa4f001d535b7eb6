"""The docs' tables name every key and column that the model declares."""

import re

import pytest

from qps.store.schemas import SCHEMAS
from qps.study.schema import Study
from qps.study.sweep import Sweep
from tests.helpers import ROOT

pytestmark = pytest.mark.fast


def named_in(page):
    return set(re.findall(r"`(\w+)`", (ROOT / "docs" / "reference" / page).read_text()))


def test_every_key_of_a_study_is_documented():
    assert {*Study.model_fields, *Sweep.model_fields} - named_in("study.md") == set()


@pytest.mark.parametrize("table", sorted(SCHEMAS.keys() - {"observations"}))
def test_every_column_is_documented(table):
    named = named_in("tables.md")
    missing = [
        c for c in SCHEMAS[table].names if c not in named and re.sub("_(low|high|se)$", "", c) not in named
    ]
    assert missing == []
