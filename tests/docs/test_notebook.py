"""The example notebook runs in a real kernel, and shows the findings and the figure."""

import base64
import json
from pathlib import Path

from nbclient import NotebookClient
from nbformat import read

from tests.helpers import ROOT


def test_the_example_notebook(tmp_path_factory, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, str(tmp_path_factory.mktemp("jupyter")))
    notebook = read(ROOT / "examples" / "compare-solvers.ipynb", as_version=4)
    NotebookClient(notebook, timeout=600).execute()
    findings, figure = (cell.outputs[-1].data for cell in notebook.cells[-2:])
    assert "dense" in findings["text/html"] and "hats" in findings["text/html"]
    assert base64.b64decode(figure["image/png"]).startswith(b"\x89PNG")
    assert "Warning" not in json.dumps(notebook.cells) and list(Path().iterdir()) == []
