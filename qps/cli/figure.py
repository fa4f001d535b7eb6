"""`qps figure`: draws chosen panels of a figure, or exports their numbers."""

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
    help="A picture as .pdf and .png (both are written) or as .svg, or its numbers as .csv or .tex.",
)
def command(folder: Path, name: str, words: tuple[str, ...], output: Path) -> None:
    """Draw chosen panels of a figure, or export their numbers.

    FOLDER holds a study's results. A panel is chosen if its title and conditions have all the WORDS.
    Without any words, all panels are.

    \b
    Examples:
      qps figure results/paper fidelity-against-n fake_boston readout -o boston.svg
      qps figure results/paper cost-against-n -o costs.csv
    """
    from qps.report.choosing import draw_chosen

    conditions = draw_chosen(folder, name, words, output)
    click.echo("\n".join([*conditions, f"Wrote {output}."]))
