"""`python -m tools.docs`."""

import sys
from pathlib import Path

import click

from qps.errors import QpsError
from tools.docs import BASELINE, PAGES
from tools.docs.drafts import Drafts
from tools.docs.examples import quotes_output


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("results", type=click.Path(path_type=Path), default=BASELINE)
@click.option("--check", is_flag=True, help="Write nothing, and exit with 1 if anything is out of date.")
@click.option(
    "--no-examples",
    is_flag=True,
    help="Leave the tutorial's output and pictures, which take most of the time.",
)
def main(results: Path, check: bool, no_examples: bool) -> None:
    """Renew the docs' measured figures, pictures, quoted output and API reference.

    RESULTS is a folder of the paper or the frontier study, and results/baseline unless given.
    """
    drafts = Drafts()
    try:
        drafts.add_api()
        drafts.add_results(results)
        for page in PAGES:
            if not no_examples and quotes_output(page.read_text(encoding="utf-8")):
                drafts.add_examples(page)
    except QpsError as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(2)
    differences = "\n".join(drafts.differences())
    if not differences:
        click.echo("The docs are up to date.")
    elif check:
        click.echo(f"{differences}\nThese are out of date. Renew them with `./run python -m tools.docs`.")
        sys.exit(1)
    else:
        drafts.save()
        click.echo(f"{differences}\nThese are renewed. See whether the words around them still hold.")


if __name__ == "__main__":
    main()
