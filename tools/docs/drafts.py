"""What the files of the docs should hold, and how that differs from what they do hold."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import unified_diff
from pathlib import Path
from tempfile import TemporaryDirectory

from tools.docs import PICTURES, ROOT, pictures
from tools.docs.api import api_page
from tools.docs.examples import run_examples
from tools.docs.lookup import StudyResults
from tools.docs.measured import passages


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8") if path.exists() else ""


@dataclass
class Drafts:
    """Nothing is written before `save`."""

    _pages: dict[Path, str] = field(default_factory=dict)
    _pictures: dict[str, bytes] = field(default_factory=dict)

    def _page(self, path: Path) -> str:
        return self._pages.get(path) or _text(path)

    def add_api(self) -> None:
        self._pages[ROOT / "docs" / "reference" / "api.md"] = api_page()

    def add_results(self, folder: Path) -> None:
        results = StudyResults(folder)
        for passage in passages(results):
            path = ROOT / passage.page
            self._pages[path] = passage.renewed(self._page(path))
        if results.name == "paper":
            with TemporaryDirectory() as scratch:
                self._pictures |= pictures.of_paper_study(folder, Path(scratch))

    def add_examples(self, page: Path) -> None:
        with TemporaryDirectory() as scratch:
            self._pages[page] = run_examples(self._page(page), Path(scratch))
            self._pictures |= pictures.of_examples(page, Path(scratch))

    def _changed(self) -> Iterator[tuple[Path, bytes]]:
        for path, text in self._pages.items():
            if text != _text(path):
                yield path, text.encode()
        for name, picture in self._pictures.items():
            path = PICTURES / name
            if not (path.exists() and pictures.look_alike(picture, path.read_bytes())):
                yield path, picture

    def differences(self) -> list[str]:
        """The name of each file that is out of date, and for a page also its changed lines."""
        lines = []
        for path, _ in self._changed():
            lines.append(str(path.relative_to(ROOT)))
            if path in self._pages:
                changes = unified_diff(_text(path).splitlines(), self._pages[path].splitlines(), n=0)
                lines += [f"  {line}" for line in changes if not line.startswith(("---", "+++", "@@"))]
        return lines

    def save(self) -> None:
        for path, content in self._changed():
            path.write_bytes(content)
