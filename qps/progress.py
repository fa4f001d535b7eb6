"""A progress bar for work that turns out long, on a terminal only."""

from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")


def shown(items: Iterable[Item], unit: str) -> Iterable[Item]:
    return tqdm(items, unit=unit, delay=1, leave=False, disable=None)
