"""The command `qps init`, which sets up a folder for studies."""

import shutil
from pathlib import Path

import click

from qps.errors import QpsError

_PACKAGE = Path(__file__).resolve().parents[1]
_COPIED = ("Snakefile", "config", "profiles", "results/baseline")


@click.command("init")
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
def command(folder: Path) -> None:
    """Set up a folder in which to run studies.

    It gets a Snakefile, the studies in config/ and the baseline. No file is overwritten.
    """
    # A wheel carries these files, and a checkout has them at its top.
    source = _PACKAGE / "template" if (_PACKAGE / "template").exists() else _PACKAGE.parent
    files = [
        path.relative_to(source)
        for name in _COPIED
        for path in (source / name, *(source / name).rglob("*"))
        if path.is_file()
    ]
    if taken := [str(name) for name in files if (folder / name).exists()]:
        raise QpsError(
            f"{folder} already has {', '.join(taken[:3])}. Choose another folder; nothing was changed."
        )
    try:
        for name in files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source / name, folder / name)
    except OSError as error:
        raise QpsError(f"Cannot write to {folder}: {error.strerror}.") from None
    click.echo(f"Set up {str(folder)!r}. To reproduce the paper, run `snakemake --cores 8` there.")
