"""The whole workflow on config/quick.yaml, and its report in a browser."""

import shutil
import zipfile

import duckdb
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import qps
from tests.helpers import ROOT, command, snakemake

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
    assert stamp["format_version"] == 2 and stamp["study"]["seed"] == 7 and "qiskit" in stamp["packages"]
    assert "results/quick/report.html" in (home / "output.txt").read_text().split("Claims:")[-1]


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


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on the PATH, which .ci/run installs")
@pytest.mark.parametrize("width", [1280, 375])
def test_the_report_works_offline_in_a_browser(home, width):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
        problems = []
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda request: problems.extend([request.url] * request.url.startswith("http")))
        page.goto((home / "results/quick/report.html").as_uri())
        assert page.locator("h2").first.inner_text() == "The paper's claims"
        assert page.evaluate(
            "document.images.length > 15 && [...document.images].every(image => image.naturalWidth)"
        )
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        page.fill("[data-filters=cells]", "Santiago zne")
        assert page.locator("#cells tbody tr:visible").count() == 2
        page.fill("[data-filters=cells]", "santiago")
        for order in (sorted, lambda values: sorted(values, reverse=True)):
            page.click("#cells th:has-text('fidelity') button")
            values = [
                float(text.split()[0])
                for text in page.locator("#cells tbody tr:visible td:nth-child(10)").all_inner_texts()
            ]
            assert len(values) == 6 and values == order(values)
        assert not problems
