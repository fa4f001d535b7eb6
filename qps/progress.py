"""A progress bar for work that turns out long, on a terminal only."""

from collections.abc import Iterable

from tqdm import tqdm


def counter(unit: str, items: Iterable[object] | None = None) -> tqdm:
    return tqdm(items, unit=unit, delay=1, leave=False, disable=None)
