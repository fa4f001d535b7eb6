"""Defines an entry of the catalog of figures, and the sections of the page that hold them."""

from dataclasses import dataclass

from qps.report.selections import Selection

SOLVERS = "Solvers under noise"
COSTS = "What the solvers cost"
MITIGATIONS = "Mitigation"
SOLUTIONS = "The solutions"
DEVICES = "Measured counts"
PAPER = "The paper's figures"
SCALING = "Cost and accuracy of the paper's circuits"
BEYOND = "Cost of all circuits"
TIMING = "Timing"
SECTIONS = (SOLVERS, COSTS, MITIGATIONS, SOLUTIONS, DEVICES, PAPER, SCALING, BEYOND, TIMING)


@dataclass(frozen=True)
class FigureSpec:
    """All that is known of a figure before it is drawn."""

    name: str
    section: str
    # One job draws all figures of a group.
    group: str
    # Its path in qps.report. It takes the results, and returns a `Chart` or a figure of Matplotlib.
    function: str
    caption: str
    # A study has the figure if this selects any of its cells. Without it, the sweeps do not matter.
    selection: Selection | None = None
    # A run draws at most this many of its panels, and `qps figure` any others.
    most_panels: int = 18

    @property
    def title(self) -> str:
        """The name as a reader sees it."""
        words = (self.name[0].upper() + self.name[1:]).replace("-", " ")
        return words.replace("Zne", "ZNE").replace(" free", "-free")
