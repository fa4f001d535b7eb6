"""IBM's calibration CSV and properties JSON as backends."""

import csv
import io
import json
import re
from pathlib import Path

import openpyxl
import pytest

import qps
from qps.backends.catalog import simulated_device, snapshot_file
from qps.backends.targets import working_gates
from qps.backends.user_device import freeze_device, read_calibration
from tests.backends.made_up import run_on

# Three qubits in a row, in the forms of 2021 and of 2026.
OLD = """\
Qubit,T1 (us),T2 (us),Readout assignment error ,Prob meas0 prep1 ,Prob meas1 prep0 ,Readout length (ns),\
√x (sx) error ,Single-qubit Pauli-X error ,CNOT error ,Gate time (ns)
Q0,81.5,99.25,2.000e-2,0.03,0.01,5351.111,2.5e-4,2.5e-4,0_1:6.0e-3,0_1:810.667
Q1,100.5,76.5,5.000e-2,0.08,0.02,5351.111,1.250e-4,3e-4,1_2:8.0e-3; 1_0:6.0e-3,1_2:448; 1_0:775.111
Q2,60,70,1.000e-2,0.015,0.005,5351.111,4e-4,4e-4,undefined,undefined
"""
NEW = """\
"Qubit","T1 (us)","T2 (us)","Readout assignment error","Readout length (ns)","Single-qubit gate length (ns)",\
"RX error","√x (sx) error","Pauli-X error","Gate length (ns)","CZ error","RZZ error","Operational"
"0","45.5","36.5","0.016","1560","24","0.001","0.001","0.001","1:68","1:0.007","1:0.008","Yes"
"1","189.5","209.5","0.053","1560","24","0.0003","0.0003","0.0003","2:84;0:68","2:0.002;0:0.007","2:0.003;0:0.008","Yes"
"2","150.5","120.5","0.01","1560","24","0.0002","0.0002","0.0002","1:84","1:0.002","1:0.003","Yes\""""


def saved(content):
    path = Path("calibration.csv")
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def resaved(text, change=lambda cell: cell, separator=","):
    stream = io.StringIO()
    rows = [[change(cell) for cell in row] for row in csv.reader(text.splitlines())]
    csv.writer(stream, delimiter=separator).writerows(rows)
    return stream.getvalue()


def as_workbook(text):
    workbook, stream = openpyxl.Workbook(), io.BytesIO()
    for row in csv.reader(text.splitlines()):
        workbook.active.append([float(cell) if re.fullmatch(r"[\d.e-]+", cell) else cell for cell in row])
    workbook.save(stream)
    return stream.getvalue()


def test_the_values_of_both_forms_arrive_in_si_units():
    old, new = read_calibration(saved(OLD)), read_calibration(saved(NEW))
    gates = working_gates(old.target_for(0))
    assert [qubits for name, qubits in gates if name == "cx"] == [(0, 1), (1, 0), (1, 2)]
    assert (gates["cx", (1, 0)].duration, gates["cx", (1, 0)].error) == pytest.approx((775.111e-9, 6e-3))
    assert (gates["sx", (1,)].error, gates["x", (1,)].error, gates["measure", (1,)].error) == (
        1.25e-4,
        3e-4,
        0.05,
    )
    assert old.target_for(0).qubit_properties[0].t2 == pytest.approx(99.25e-6)
    assert old.noise.readout_rates[1]._asdict() == {"false_one": 0.02, "false_zero": 0.08}
    assert len(old.assumptions) == 1 and f"{gates['sx', (0,)].duration * 1e9:g} ns" in old.assumptions[0]
    assert not new.assumptions and "rzz" not in new.target_for(0)
    rzz = new.with_fractional_gates().target_for(0)["rzz"][2, 1]
    assert (rzz.duration, rzz.error) == pytest.approx((84e-9, 0.003))


@pytest.mark.parametrize("text", [OLD, NEW], ids=["2021", "2026"])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: resaved(text, lambda cell: cell if ":" in cell else cell.replace(".", ","), ";"),
        lambda text: resaved(text, str.upper, "\t").encode("utf-16"),
        lambda text: text.replace("(us)", "(µs)").encode("cp1252", errors="replace"),
        lambda text: "\ufeffCalibration of today,,\r\n,,\r\n" + resaved(text) + ",,,\r\nMean,100,90\r\n",
        lambda text: text.replace("(", "（").replace(")", "）"),
        as_workbook,
    ],
    ids=["decimal comma", "unicode text", "windows", "title and total", "wide brackets", "xlsx"],
)
def test_a_file_that_a_spreadsheet_saved_is_the_same_device(text, save):
    assert freeze_device(saved(save(text))) == freeze_device(saved(text))


def test_a_pair_that_a_spreadsheet_took_for_a_time_comes_from_the_partners_row():
    damaged = NEW.replace('"1:68"', '"0.088888889"').replace('"1:0.007"', '"01:00.0"')
    assert freeze_device(saved(damaged)) == freeze_device(saved(NEW))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (OLD.replace("0_1:6.0e-3", "01:00.0"), "line 2, column 'CNOT error'.*no list of pairs"),
        (OLD.replace("81.5", "#DIV/0!"), "line 2, column 'T1 .us.'.*not a number"),
        (OLD.replace("5.000e-2", "5.0"), "line 3.*not from 0 to 1"),
        (OLD.replace("T1 (us)", "T1 (min)"), "unit"),
        (OLD.replace("Q2", "Q1"), "qubit 1 is also in line 3"),
        (OLD[: OLD.index("Q2")], "qubit 2, which has no row"),
        (OLD[: OLD.index("Q2") + 9], "cut off"),
        (OLD.replace("CNOT", "Other"), "CNOT error"),
        (NEW.replace("Yes", "maybe"), "neither true nor false"),
        ("x,b\n0,1\n", "no line names the columns"),
        ('{"qubits": []}', "'gates' is missing"),
        ('{"qubits": [', "damaged JSON"),
    ],
    ids=lambda value: value[:12],
)
def test_a_damaged_file_is_refused_with_its_place(text, words):
    with pytest.raises(qps.QpsError, match=f"calibration.csv: .*{words}"):
        read_calibration(saved(text))


def csv_of(snapshot):
    """The snapshot's properties as IBM's table of 2024, which has no length of one-qubit gates."""
    properties = json.loads(snapshot_file(snapshot, "props").read_bytes())
    rows = [
        "Qubit,T1 (us),T2 (us),Readout assignment error,√x (sx) error,Pauli-X error,CNOT error,Gate time (ns)"
    ]
    for qubit, entries in enumerate(properties["qubits"]):
        cells = {entry["name"]: [str(entry["value"])] for entry in entries}
        for gate in (gate for gate in properties["gates"] if gate["qubits"][0] == qubit):
            pair = "{}_{}:".format(*gate["qubits"]) if gate["gate"] == "cx" else ""
            for entry in gate["parameters"]:
                cells.setdefault(f"{gate['gate']} {entry['name']}", []).append(f"{pair}{entry['value']}")
        names = [
            "T1",
            "T2",
            "readout_error",
            "sx gate_error",
            "x gate_error",
            "cx gate_error",
            "cx gate_length",
        ]
        rows.append(",".join([str(qubit), *(";".join(cells[name]) for name in names)]))
    return "\n".join(rows)


def test_a_snapshots_own_calibration_gives_the_snapshots_prediction():
    noise = {
        "table": {"calibration": saved(csv_of("fake_guadalupe"))},
        "json": {"calibration": snapshot_file("fake_guadalupe", "props")},
        "worse": {"calibration": "calibration.csv", "scale": 2},
    }
    sweep = {"n": 3, "circuits": "hats", "inputs": "step", "shots": "infinite"}
    study = {"noise": noise, "sweeps": [{**sweep, "backends": ["fake_guadalupe", *noise]}]}
    rows = qps.run(study, cores=1).fidelity.set_index("backend")
    fidelity = rows.predicted_state_fidelity
    assert fidelity[["table", "json"]].tolist() == pytest.approx([fidelity.fake_guadalupe] * 2, abs=1e-4)
    assert fidelity.worse < fidelity.table - 0.1
    assert rows.calibration.json == simulated_device("fake_guadalupe").calibration


def test_fractional_gates_are_used_only_on_request():
    text = NEW.replace("0.008", "0.0001").replace("2:0.003", "2:0.0001").replace("1:0.003", "1:0.0001")
    table = run_on({"calibration": saved(text)}, fractional_gates=[False, True])
    assert table.expected_error[1] < table.expected_error[0] - 0.02
    refused = run_on({"calibration": saved(OLD)}, fractional_gates=[False, True])
    assert list(refused.status) == ["ok", "skipped"]
