"""The docs quote the baseline, and the command that says so can fail."""

import shutil
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

from qps import QpsError
from tools.docs import BASELINE, ROOT
from tools.docs.__main__ import main
from tools.docs.passages import Sentence, Table


def check(folder):
    return CliRunner().invoke(main, [str(folder), "--check", "--no-examples"], catch_exceptions=False)


def test_the_docs_agree_with_the_baseline_and_the_docstrings():
    done = check(BASELINE)
    assert done.exit_code == 0, done.output


def test_other_results_fail_the_check_and_change_no_file():
    path = Path(shutil.copytree(BASELINE, "other")) / "resources.parquet"
    table = pq.read_table(path)
    place = table.schema.get_field_index("two_qubit_gates")
    doubled = pc.multiply(table[place], pa.scalar(2, table[place].type))
    pq.write_table(table.set_column(place, table.field(place), doubled), path)
    before = (ROOT / "README.md").read_text()
    done = check("other")
    assert done.exit_code == 1
    assert "288 two-qubit gates" in done.output and "docs/pictures/all-resources.png" in done.output
    assert (ROOT / "README.md").read_text() == before


def test_a_folder_without_results_is_an_error():
    done = check("nowhere")
    assert done.exit_code == 2 and "nowhere" in done.output


def test_a_sentence_gets_its_numbers_and_keeps_its_line_breaks():
    sentence = Sentence("page", "`figure6` takes 1,024 gates, … qubits and 0.5 s.")
    renewed = sentence.renewed("So `figure6` takes 9\n  gates, 6 qubits and 10.25 s. 7 more.")
    assert renewed == "So `figure6` takes 1,024\n  gates, 6 qubits and 0.5 s. 7 more."


@pytest.mark.parametrize("text", ["It needs 9 gates.", "It takes 9 gates. It takes 8 gates."])
def test_a_sentence_that_is_reworded_or_doubled_is_an_error(text):
    with pytest.raises(QpsError, match="should have this once"):
        Sentence("page", "It takes 7 gates.").renewed(text)


def test_a_table_gets_its_rows_and_leaves_the_next_alone():
    page = "| a | b |\n|---|---|\n{}\n| c | d |\n|---|---|\n| 5 | 6 |\n"
    table = Table("page", ["a", "b"], [["1", ""], ["3", "4"]])
    assert table.renewed(page.format("| 0 | 0 |\n")) == page.format("| 1 | |\n| 3 | 4 |\n")
