"""The whole workflow on config/quick.yaml, and its report in a browser."""

import re
import shutil
import zipfile

import duckdb
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import qps
from qps.report.catalog import STUDY_FIGURES
from qps.report.figures import reproduction
from qps.report.paper_figures import PAPER_FIGURES
from qps.report.rendering import sheets_of
from qps.report.results import Results
from tests.helpers import ROOT, command, matrix, snakemake
from tests.report.legibility import faults

QUICK = ("--configfile", "config/quick.yaml")
NUMBERS = [*"12345678", "A1", "B1", "B2", "C1", "C2", "C3", "C4"]


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quick") / "my study"
    command("qps", "init", folder)
    (folder / "output.txt").write_text(snakemake(*QUICK, cwd=folder))
    return folder


def test_every_figure_and_table_is_written(home):
    results = home / "results" / "quick"
    for number in NUMBERS:
        assert (results / "figures" / f"figure-{number}.png").read_bytes().startswith(b"\x89PNG")
        assert (results / "figures" / f"figure-{number}.pdf").read_bytes().startswith(b"%PDF")
    cells = pd.read_parquet(results / "fidelity.parquet")
    assert cells.status.value_counts().to_dict() == {"ok": 56, "skipped": 4}
    assert list(cells.fidelity[(cells.backend == "exact") & (cells.status == "ok")]) == pytest.approx(
        [1] * 10
    )
    ((shots,),) = duckdb.read_parquet(str(results / "counts.parquet")).sum("count").fetchall()
    assert shots == cells.total_shots.sum()
    stamp = qps.load(results, "counts").attrs
    assert stamp["format_version"] == 3 and stamp["study"]["seed"] == 7 and "qiskit" in stamp["packages"]
    assert "results/quick/report.html" in (home / "output.txt").read_text().split("Does the paper hold?")[1]


def test_the_verdicts_are_those_of_the_baseline(home):
    claims, baseline = (
        qps.load(folder, "claims").set_index("claim")
        for folder in (home / "results/quick", ROOT / "results/baseline")
    )
    assert claims.verdict.to_dict() == baseline.verdict.to_dict()
    faulty = claims.loc["The circuit as published inverts every eigenvalue"]
    assert faulty.verdict == "differs" and "0.016713" in faulty.note and "0.017424" in faulty.note
    assert claims.measured["The n = 2 solution"] == "0.552987571, 0.674064982, 0.489735792"
    assert set(claims.verdict) == {"reproduced", "differs", "not checkable here"}


def test_a_second_run_does_nothing(home):
    assert "Nothing to be done" in snakemake(*QUICK, cwd=home)


def test_snakemakes_own_report_has_the_figures(home):
    snakemake(*QUICK, "--report", "snakemake.zip", cwd=home)
    assert sum(name.endswith(".png") for name in zipfile.ZipFile(home / "snakemake.zip").namelist()) > len(
        NUMBERS
    )


def test_the_papers_figures_plot_their_tables(home):
    results = Results(home / "results/quick")
    (bars,) = reproduction.figure_7(results).axes
    heights = np.array([bar.get_height() for bar in bars.patches])
    theory, simulated = heights[:8], heights[8:]
    wanted = (8 * np.linalg.solve(matrix(2), [0.5**0.5, 0.5, 0.5])) ** 2
    assert theory[5:] == pytest.approx(wanted, abs=1e-9)
    assert simulated * 4096 == pytest.approx(np.round(simulated * 4096)) and simulated.sum() == pytest.approx(
        1
    )
    assert 0.01 < np.abs(simulated - theory).max() < 0.1

    published, corrected = reproduction.eigenmodes(results).axes[0].lines
    assert [mode for mode, error in published.get_xydata() if error > 1e-9] == [16]
    assert corrected.get_ydata().max() < 1e-9

    qubits, _, depth = (axes.lines[0] for axes in reproduction.resources(results).axes)
    assert qubits.get_xydata().tolist() == [[n, 3 * n + 1] for n in range(2, 16)]
    # The paper's formula for the depth is of the eigenvalue inversion alone, and so is the count beside it.
    claimed = qps.load(results.folder, "claims").set_index("id").measured_value["depth-serial-n15"]
    whole = qps.load(results.folder, "resources").query("circuit == 'serial' and n == 15").paper_depth.item()
    assert depth.get_ydata()[-1] == claimed < whole


def test_no_text_of_a_figure_overlaps_or_is_cut(home):
    """The circuits have a test of their own."""
    results = Results(home / "results/quick")
    drawn = [
        figure
        for figure in (*STUDY_FIGURES, *PAPER_FIGURES)
        if figure.group != "circuits" and (results.folder / "figures" / f"{figure.name}.png").exists()
    ]
    found = {
        one.name: [fault for sheet in sheets_of(one, results) for fault in faults(sheet)] for one in drawn
    }
    assert len(found) > 10 and {name: own for name, own in found.items() if own} == {}


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium"):
        pytest.skip("needs chromium on the PATH, which .ci/run installs")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )


@pytest.fixture(params=[(1280, 720), (375, 667)], ids=["desktop", "phone"])
def page(request, home, browser):
    """The report, offline. It must raise no error and ask the network for nothing."""
    width, height = request.param
    page = browser.new_page(viewport={"width": width, "height": height}, offline=True)
    problems = []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda request: problems.extend([request.url] * request.url.startswith("http")))
    page.goto((home / "results/quick/report.html").as_uri())
    yield page
    page.close()
    assert not problems


def test_the_first_screen_answers_the_questions(home, page):
    answers = page.locator("#findings article").all()
    topics = [answer.locator("a").get_attribute("href") for answer in answers]
    assert topics == ["#paper", "#experiment", "#solvers", "#size", "#mitigations"]
    last = answers[-1].bounding_box()
    assert last["y"] + last["height"] <= page.viewport_size["height"]
    assert page.locator("details[open]").count() == 0
    printed = " ".join((home / "output.txt").read_text().split())
    for answer in answers:
        assert answer.locator("p").inner_text() in printed
    for link in page.locator("#findings a").all():
        link.click()
        expect(page.locator(link.get_attribute("href"))).to_be_in_viewport()


def test_unfolded_the_page_keeps_its_width_and_shows_no_raw_markup(page):
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    # Type of 7 points, drawn at 200 dots to the inch, is then at least 12 pixels high.
    shares = page.evaluate("[...document.images].map(image => image.width / image.naturalWidth)")
    assert len(shares) > 20 and min(shares) * 7 / 72 * 200 >= 12
    assert not re.search(r"`|\^-?\d", page.inner_text("main"))


def test_the_table_can_be_filtered_and_sorted(page):
    page.click("#settings > summary")
    page.fill("[data-filters=cells]", "Santiago zne")
    assert page.locator("#cells tbody tr:visible").count() == 2
    page.fill("[data-filters=cells]", "santiago")
    column = page.locator("#cells th").all_inner_texts().index("state fidelity") + 1
    for descending in (False, True):
        page.click(f"#cells th:nth-child({column}) button")
        texts = page.locator(f"#cells tbody tr:visible td:nth-child({column})").all_inner_texts()
        values = [float(text.split()[0]) for text in texts]
        assert len(values) == 6 and values == sorted(values, reverse=descending)
