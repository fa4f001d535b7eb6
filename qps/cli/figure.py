from pathlib import Path

import click


@click.command("figure")
@click.argument("folder", type=click.Path(path_type=Path))
@click.argument("name")
@click.argument("words", nargs=-1)
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    required=True,
    help="A .pdf or .png file. Both are written, and a further sheet's picture gets its number.",
)
def command(folder: Path, name: str, words: tuple[str, ...], output: Path) -> None:
    """Draw chosen panels of a study's figure.

    FOLDER holds the study's results. Drawn are the panels whose title has all the WORDS, and without
    any words all of them.

    \b
    Example:
      qps figure results/paper fidelity-against-n fake_boston readout -o boston.pdf
    """
    from qps.report.choosing import draw_chosen

    titles = draw_chosen(folder, name, words, output)
    click.echo("\n".join([*titles, f"Wrote {output}."]))
