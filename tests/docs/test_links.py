"""Every relative link leads to a file, and to a heading if it names one. The site needs no other host."""

import re
from html.parser import HTMLParser
from urllib.parse import urlsplit

import pytest
from mkdocs.commands.build import build
from mkdocs.config import load_config

from tools.docs import PAGES, PICTURES, ROOT
from tools.docs.examples import BLOCK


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


@pytest.mark.fast
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_resolves(page):
    assert broken(page) == []


@pytest.mark.fast
def test_a_missing_file_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# How `best` chooses\n[a](#how-best-chooses) [b](page.md#gone) ![c](gone.png)\n")
    assert broken(page) == ["page.md#gone", "gone.png#"]


@pytest.mark.fast
def test_every_picture_is_shown():
    assert set(PICTURES.iterdir()) <= {file for page in PAGES for file, _ in links(page)}


@pytest.mark.fast
def test_a_block_that_holds_a_file_has_its_name():
    """Otherwise no example could use it, and nothing would check it."""
    blocks = [block for page in PAGES for block in BLOCK.finditer(page.read_text())]
    assert [block[0] for block in blocks if block["kind"] in ("yaml", "csv") and not block["title"]] == []


def loaded_by(html):
    """Return the addresses that a browser fetches to show a page. It fetches no link to another page."""
    addresses = []

    class Parser(HTMLParser):
        def handle_starttag(self, tag, attributes):
            fetched = {"src", "href"} if tag == "link" else {"src"}
            addresses.extend(value for name, value in attributes if name in fetched)

    Parser().feed(html)
    return addresses


def test_the_site_loads_nothing_from_another_host(tmp_path):
    build(load_config(str(ROOT / "mkdocs.yml"), site_dir=str(tmp_path), strict=False))
    addresses = {address for page in tmp_path.rglob("*.html") for address in loaded_by(page.read_text())}
    for sheet in tmp_path.rglob("*.css"):
        addresses.update(re.findall(r"""(?:url\(|@import\s*["'])["']?([^"')]+)""", sheet.read_text()))
    assert {".js", ".css"} <= {address[address.rfind(".") :] for address in addresses}
    assert [address for address in addresses if urlsplit(address).netloc] == []
