from pathlib import Path

import click


@click.command("circuit")
@click.argument("name")
@click.option("-n", type=int, required=True, help="The grid has 2^n intervals.")
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    required=True,
    help="A .qpy, .qasm (OpenQASM 3), .png, .svg or .pdf file.",
)
@click.option("--as-published", is_flag=True, help="Build serial as printed, without the mode j = N/2.")
def command(name: str, n: int, output: Path, as_published: bool) -> None:
    """Save or draw a solver circuit.

    NAME is serial, parallel, figure6, compact, cosine, multiplexed, synthesized or hats.

    \b
    Examples:
      qps circuit hats -n 15 -o hats.qpy
      qps circuit serial -n 3 --as-published -o serial.pdf
    """
    from qps.circuits.catalog import build
    from qps.circuits.export import export

    export(circuit := build(name, n, as_published=as_published), output)
    click.echo(f"Wrote {output}: {circuit.num_qubits} qubits, {circuit.size()} gates.")
