"""The pictures in docs/pictures/, as the bytes of PNG files by their names."""

from io import BytesIO
from pathlib import Path

import numpy as np
from matplotlib.image import imread

from qps.report.choosing import draw_chosen
from qps.report.figures.reproduction import all_resources
from qps.report.figures.style import save
from qps.report.results import Results

# Figures of the paper study, with the words that choose their panels, as in `qps figure`.
_PANELS = {"probe-fidelity": ["fake_boston"], "error-against-shots": ["fake_fez"]}
# For each page, the files that its examples write and that it shows.
_OF_EXAMPLES = {
    "python": ["solvers.png"],
    "workflow": [
        "noisy.png",
        "results/rod/figures/fidelity-by-solver.png",
    ],
}
# Another machine may shade the edge of a line differently, by up to this share of black.
_SHADING = 0.25


def of_paper_study(results: Path, scratch: Path) -> dict[str, bytes]:
    for name, words in _PANELS.items():
        draw_chosen(results, name, words, scratch / f"{name}.png")
    save(all_resources(Results(results)), scratch / "all-resources.png")
    return {path.name: path.read_bytes() for path in scratch.glob("*.png")}


def of_examples(page: Path, folder: Path) -> dict[str, bytes]:
    """`folder` is where the page's examples ran."""
    files = [folder / name for name in _OF_EXAMPLES.get(page.stem, [])]
    return {f"{page.stem}-{file.name}": file.read_bytes() for file in files}


def look_alike(first: bytes, second: bytes) -> bool:
    one, other = imread(BytesIO(first)), imread(BytesIO(second))
    return one.shape == other.shape and bool(np.abs(one - other).max() <= _SHADING)
