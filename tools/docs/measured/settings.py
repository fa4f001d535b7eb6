"""How the pages name a row of pooled.parquet, and show its scores."""

import pandas as pd


def floor(setting: pd.Series) -> float:
    return float(max(setting.input_state_fidelity, setting.noise_state_fidelity))


def state_fidelity(setting: pd.Series, digits: int = 2) -> str:
    """The prediction, in bold if it is below its floor."""
    text = f"{setting.predicted_state_fidelity:.{digits}f}"
    return text if setting.predicted_state_fidelity > floor(setting) else f"**{text}**"


def solver_case(circuit: str, n: int, backend: str, mitigation: str = "readout") -> dict[str, object]:
    """A setting of the sweeps that compare the solvers."""
    return {
        "circuit": circuit,
        "n": n,
        "backend": backend,
        "input": "step",
        "mitigation": mitigation,
        "shots": 0,
    }
