"""Every relative link leads to a file, and to a heading if it names one."""

import re

import pytest

from tools.docs import PAGES, PICTURES
from tools.docs.examples import BLOCK

pytestmark = pytest.mark.fast


def prose(page):
    return BLOCK.sub("", page.read_text())


def links(page):
    """Each as its file and its anchor."""
    targets = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / (file or page.name)).resolve(), anchor) for file, anchor in targets]


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken(page):
    return [
        f"{file.name}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_resolves(page):
    assert broken(page) == []


def test_a_missing_file_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# How `best` chooses\n[a](#how-best-chooses) [b](page.md#gone) ![c](gone.png)\n")
    assert broken(page) == ["page.md#gone", "gone.png#"]


def test_every_picture_is_shown():
    assert set(PICTURES.iterdir()) <= {file for page in PAGES for file, _ in links(page)}


def test_a_block_that_holds_a_file_has_its_name():
    """Otherwise no example could use it, and nothing would check it."""
    blocks = [block for page in PAGES for block in BLOCK.finditer(page.read_text())]
    assert [block[0] for block in blocks if block["kind"] in ("yaml", "csv") and not block["title"]] == []
