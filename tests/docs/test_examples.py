"""The examples of every page run as written, and print and draw what the page shows."""

import pytest

from qps import QpsError
from tools.docs import PAGES
from tools.docs.drafts import Drafts
from tools.docs.examples import run_examples


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run_and_give_what_the_page_shows(page):
    drafts = Drafts()
    drafts.add_examples(page)
    differences = drafts.differences()
    assert not differences, "\n".join(["Renew these with `./run python -m tools.docs`:", *differences])


def test_quoted_output_is_that_of_the_block_before(tmp_path):
    page = (
        '```csv title="b.csv"\n7\n```\n```sh\n./run cat b.csv\n```\n```text\nfalse\n```\n```output\n{}\n```\n'
    )
    assert run_examples(page.format(6), tmp_path) == page.format(7)


def test_a_failure_before_the_last_line_counts(tmp_path):
    with pytest.raises(QpsError, match="This example failed"):
        run_examples("```sh\nfalse\ntrue\n```\n", tmp_path)
