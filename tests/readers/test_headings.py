"""What stands above the data is never taken for a value, and a name is believed only where it is plain."""

import numpy as np
import pytest

from qps import QpsError
from qps.study.yaml_file import read_yaml
from tests.readers.saving import OTHER, B, X, read, rows, samples

THREE = rows("{},{},{}", X, OTHER, B)


@pytest.mark.parametrize(
    "heading",
    [
        '@ title "Run 3"\n@ view 0.15, 0.15, 0.75, 0.85\n@ legend 0.78, 0.8\n@ b x\n',
        'VARIABLES = "x", "q"\nZONE T="bar", I=7, F=POINT\n',
        'TITLE="t"\nVARIABLES="x","q"\nZONE I=7\n',
        "x q\nZONE N=7, E=6\nSTRANDID=0, SOLUTIONTIME=0.5\n",
        "x b\n(m) (10^-3C)\n",
        "x b\nmeasured at 300 K\n",
    ],
)
@pytest.mark.parametrize("ending", ["", "&\n"])
def test_directives_above_the_data_are_skipped(heading, ending):
    assert read(heading + rows("{1} {0}") + ending) == B


@pytest.mark.parametrize("step", ["0", "1", "5000"])
@pytest.mark.parametrize(
    ("names", "heading", "row"),
    [
        ("Row q", "{} 7", "{2} {0}"),
        ("Chunk Coord1 q", "{} 7 35.5", "{2} {1} {0}"),
        ("Bin Coord Count q", "{} 7 400 0 -1.5 2.5", "{2} {1} 9 {0}"),
    ],
)
def test_the_heading_of_a_block_is_no_value(names, heading, row, step):
    content = f"# Averages\n# TimeStep Number-of-rows\n# {names}\n{heading.format(step)}\n{rows(row)}"
    assert read(content, column="q") == B
    assert "line 4" in samples(content, column="q").reading.line
    twice = content + heading.format(9000) + "\n" + rows(row, OTHER, X, range(1, 8))
    assert read(twice, column=2 * len(names.split()), x_column="none") == OTHER


def test_a_whole_first_value_under_a_name_is_a_value():
    assert samples("Conductivity\n5\n" + rows("{0}")).b.tolist() == [5, *B]


def test_a_row_0_that_equals_the_count_of_the_others_is_a_value():
    content = "# step b\n" + rows("{} {}", range(9), range(8, -1, -1))
    assert samples(content, column=2).b.tolist() == list(range(8, -1, -1))


def test_a_heading_of_numbers_does_not_hide_x():
    with pytest.raises(QpsError, match="not above the x before it"):
        read("250 40\n" + rows("{1} {0}"), column=2)


@pytest.mark.parametrize("first", [0, 1, 101])
def test_a_counter_is_not_x_beside_another_rising_column(first):
    body = rows("{},{},{}", range(first, first + 7), X, B)
    assert samples("node,Coord1,q\n" + body, column="q").x.tolist() == X
    with pytest.raises(QpsError, match="--x-column"):
        samples("node,place,q\n" + body, column="q")


@pytest.mark.parametrize(
    "name", ["B (T)", "B [mT]", "B field (G)", "B/T", "f (Hz)", "f / kHz", "f (1/s)", "F (N)", "b (mm)"]
)
def test_the_symbol_of_another_quantity_is_not_taken_for_b(name):
    with pytest.raises(QpsError, match=r"column 2.*column 3 'rho'.*--column"):
        read(f"x,{name},rho\n" + THREE)
    assert read(f"x,{name},b\n" + THREE) == B
    assert read(f"x,{name}\n" + rows("{1},{0}")) == B


def test_a_row_of_units_can_show_that_a_symbol_is_not_b():
    with pytest.raises(QpsError, match="--column"):
        read("x,B,rho\nm,T,C/m3\n" + THREE)


@pytest.mark.parametrize(
    "name", ["B", "b (V)", "f (N/m)", "F(x)", "f(x) [W m^-3]", "B (C/M)", "f_i", "f (a.u.)", "source (W)"]
)
def test_a_name_that_suits_a_source_term_is_b(name):
    assert read(f"x,v,{name}\n" + THREE) == B


@pytest.mark.parametrize("count", [6, 14, 30, 62])
@pytest.mark.parametrize("header", ["Conductivity", "sigma", "b\nsiemens"])
def test_a_named_column_may_have_any_number_of_values(header, count):
    content = f"{header}\n" + rows("{}", np.linspace(2.5, 5.5, count))
    assert read(content) == pytest.approx([2.5 + 3 * x for x in X])


@pytest.mark.parametrize(("count", "digits"), [(36, 2), (36, 1), (70, 2), (45, 2)])
def test_a_rounded_periodic_x_covers_its_interval(count, digits):
    x = np.linspace(-3, 3, count, endpoint=False).round(digits)
    periodic = samples(rows("{} {}", x, 4 + x))
    assert periodic.on_grid(3, (-3, 3)) == pytest.approx([1 + 6 * point for point in X])
    with pytest.raises(QpsError, match="--interval"):
        periodic.on_grid(3, (-3, 3.2))


def test_pasted_spaces_in_a_study_are_spaces_except_in_quotes(tmp_path):
    path = tmp_path / "study.yaml"
    path.write_text('name:\xa0a\u200b\nsweeps:\n\xa0\u2002- inputs: "file:b\xa01.csv"\n', encoding="utf-8")
    assert read_yaml(path) == {"name": "a", "sweeps": [{"inputs": "file:b\xa01.csv"}]}
