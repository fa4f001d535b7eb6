"""report.html: one file that needs no network."""

import io
import json
from base64 import b64encode
from collections import Counter
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from qps.analysis.comparison import against_history, changed_packages
from qps.analysis.single_runs import Z95
from qps.analysis.trends import trends
from qps.model.cell import Cell
from qps.model.labels import options_of
from qps.paper.tally import tally
from qps.report.catalog import SECTIONS, Figure
from qps.report.figures.trends import draw_trends
from qps.report.methods import device_methods
from qps.report.old_effects import effects
from qps.report.results import Results
from qps.store.files import write_text
from qps.store.history import RecordedRun

MOST_ROWS = 5000
MOST_STEPS = 100


def _embedded(png: bytes) -> dict[str, Any]:
    """Shown at a fixed share of its pixels, so that type has one size in all figures."""
    width = int.from_bytes(png[16:20])
    return {"source": "data:image/png;base64," + b64encode(png).decode(), "width": round(0.65 * width)}


def _rows(frame: pd.DataFrame) -> list[dict[str, Any]]:
    rows = frame.head(MOST_ROWS).astype(object).where(frame.notna(), None).to_dict("records")
    return [{**row, "options": " ".join(options_of(Cell.from_columns(row)))} for row in rows]


def history_section(runs: list[RecordedRun]) -> dict[str, Any]:
    if len(runs) < 2:
        return {"runs": len(runs), "comparison": None}
    found = trends(runs)
    picture = io.BytesIO()
    if found:
        (figure := draw_trends(found)).savefig(picture, format="png", dpi=200)
        plt.close(figure)
    steps = sorted(
        ((trend, step) for trend in found for step in trend.steps),
        key=lambda pair: (-pair[1].run, not pair[1].worse),
    )
    return {
        "runs": len(runs),
        "comparison": against_history(runs),
        "picture": _embedded(picture.getvalue()) if found else None,
        "step_count": len(steps),
        "steps": [
            {
                "trend": trend,
                "step": step,
                "since": runs[step.run].label,
                "packages": changed_packages(*runs[step.run - 1 : step.run + 1]),
            }
            for trend, step in steps[:MOST_STEPS]
        ],
    }


def write_report(results: Results, figures: list[Figure], runs: list[RecordedRun]) -> None:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    claims, settings = results.table("claims"), results.settings
    pictures = {
        f.name: _embedded((results.folder / "figures" / f"{f.name}.png").read_bytes()) for f in figures
    }
    page = environment.get_template("report.html").render(
        provenance=results.provenance,
        study_text=json.dumps(results.provenance["study"], indent=1, ensure_ascii=False),
        claims=claims.to_dict("records"),
        verdicts=tally(claims),
        sections={name: own for name in SECTIONS if (own := [f for f in figures if f.section == name])},
        pictures=pictures,
        statuses=Counter(results.table("fidelity").status),
        on_devices=(settings.source == "device").any(),
        settings=_rows(settings),
        setting_count=len(settings),
        effects=_rows(effects(results.from_shots)),
        methods=device_methods(results),
        history=history_section(runs),
        z=Z95,
    )
    write_text(results.folder / "report.html", page)
