"""Recognise the formats that qps does not read, so that they are refused by name."""

import re

from qps.errors import QpsError

_AS_CSV = "Save the values as CSV or npy."
_SIGNATURES = (
    (rb"\xd0\xcf\x11\xe0", "an old or protected Excel file. Save it as xlsx or CSV."),
    (rb"MATLAB 7\.3", "a MAT file of version 7.3, which is HDF5. Save it with -v7."),
    (rb"\x89HDF", f"an HDF5 file. {_AS_CSV}"),
    (rb"Octave-1-[LB]", "in Octave's binary format. Save it with -text or -v7."),
    (rb"RD[XAB]\d\n|X\n\0\0\0", "in R's own format. Save it with write.csv."),
    (rb"PAR1", f"a Parquet file. {_AS_CSV}"),
    (rb"ARROW1", f"an Arrow file. {_AS_CSV}"),
    (rb"\x80[\x02-\x05]", f"a pickle, which is never opened, since it can run code. {_AS_CSV}"),
    (
        rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!|\x1f\x8b",
        "a compressed archive. Unpack it first.",
    ),
    (rb"%PDF-", f"a PDF document. {_AS_CSV}"),
    (rb"\{\\rtf", "rich text. Save it as plain text."),
    (rb"(?i)\s*<(\?xml|!doctype|html|table)", f"XML or HTML. {_AS_CSV}"),
    (rb"\(\* Content-type: application/(vnd\.wolfram\.)?mathematica", "a Mathematica notebook. Use Export."),
    (rb"QISKIT[\0-\x1f]", "a QPY circuit, and holds no b. Give a solver with --circuit file:PATH."),
    (rb"\s*OPENQASM", "an OpenQASM circuit, and holds no b."),
    (rb"version https://git-lfs", "a Git LFS pointer, and not the data. Fetch them with git lfs pull."),
)


def refuse_foreign(content: bytes) -> None:
    """Raise `QpsError` if a file starts as one of these formats does."""
    for signature, description in _SIGNATURES:
        if re.match(signature, content[:200]):
            raise QpsError(f"it is {description}")
