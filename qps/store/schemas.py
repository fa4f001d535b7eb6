"""The columns of every stored table. docs/tables.md explains them."""

import pyarrow as pa

FORMAT_VERSION = 1


def _fields(kind: pa.DataType, names: str) -> list[pa.Field]:
    return [pa.field(name, kind) for name in names.split()]


_TEXT, _WHOLE, _REAL, _FLAG = pa.string(), pa.int64(), pa.float64(), pa.bool_()

# What `qps compare` matches cells by. The noise of a backend and the content of a solver's file are
# left out, so that a change in either shows as a change in the results.
_MATCHED = [
    *_fields(_WHOLE, "n"),
    *_fields(_TEXT, "circuit input backend mitigation"),
    *_fields(_WHOLE, "shots"),
    *_fields(_FLAG, "equal_shots as_published"),
    *_fields(_TEXT, "amplify layout zne_method zne_scales decoupling_sequence"),
    *_fields(_WHOLE, "twirls"),
    *_fields(_TEXT, "interval measurement input_digest"),
]
MATCHED = [field.name for field in _MATCHED]

FACTS = pa.schema(
    [
        *_fields(_TEXT, "cell"),
        *_MATCHED,
        *_fields(_WHOLE, "repeat seed"),
        *_fields(_TEXT, "noise circuit_digest status reason source chosen_circuit"),
        *_fields(_TEXT, "calibration job measured_at physical_qubits"),
        *_fields(_WHOLE, "qubits two_qubit_gates depth preparation_two_qubit_gates rounds"),
        *_fields(_REAL, "duration expected_error noiseless_error noiseless_success"),
    ]
)

SCHEMAS = {
    "counts": pa.schema(
        [
            *FACTS,
            *_fields(_TEXT, "bits role"),
            *_fields(_WHOLE, "execution scale variant outcome count"),
            *_fields(_REAL, "probability"),
        ]
    ),
    "fidelity": pa.schema(
        [
            *FACTS,
            *_fields(_WHOLE, "circuits total_shots"),
            *_fields(_REAL, "success_probability success_probability_low success_probability_high"),
            *_fields(_REAL, "fidelity fidelity_low fidelity_high fidelity_debiased"),
            *_fields(_REAL, "noise_fidelity input_fidelity"),
            *_fields(_REAL, "target_error target_error_low target_error_high"),
            *_fields(
                _REAL, "unamplified_probability unamplified_probability_low unamplified_probability_high"
            ),
            *_fields(
                _REAL, "ideal_success_probability distance_moved predicted_fidelity predicted_target_error"
            ),
            *_fields(pa.list_(_REAL), "quasi_probabilities zne_success zne_success_error"),
        ]
    ),
    "resources": pa.schema(
        [
            *_fields(_TEXT, "circuit"),
            *_fields(_WHOLE, "n qubits gates two_qubit_gates depth paper_gates paper_depth"),
            *_fields(_REAL, "error_free_chance"),
        ]
    ),
    "claims": pa.schema(_fields(_TEXT, "claim source paper measured verdict rule note")),
    "evidence": pa.schema([*_fields(_TEXT, "series label"), *_fields(_REAL, "x value")]),
    "timing": pa.schema(
        [
            *_fields(_TEXT, "benchmark params"),
            *_fields(_REAL, "value"),
            *_fields(_TEXT, "unit"),
            *_fields(_REAL, "low high"),
            *_fields(_TEXT, "commit machine status"),
            *_fields(pa.list_(_REAL), "samples"),
        ]
    ),
    "observations": pa.schema(
        [
            *_fields(_TEXT, "subject label metric kind"),
            *_fields(_REAL, "value error"),
            *_fields(pa.list_(_REAL), "samples"),
            *_fields(_TEXT, "status reason calibration"),
        ]
    ),
}
