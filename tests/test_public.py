"""The public functions document themselves, and their examples run."""

import doctest
import inspect

import pytest

import qps
from tests.helpers import ROOT


@pytest.mark.fast
@pytest.mark.parametrize("name", ["build", "load", "run", "solve"])
def test_a_public_function_lists_its_arguments_and_has_an_example_that_runs(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    function = getattr(qps, name)
    headings = [*inspect.signature(function).parameters, "Returns", "Raises"]
    assert [heading for heading in headings if f" {heading}:" not in function.__doc__] == []
    (example,) = doctest.DocTestFinder().find(function, globs={"qps": qps})
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
