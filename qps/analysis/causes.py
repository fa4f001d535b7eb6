"""Sums up the regressions of a comparison in one line for each likely cause.

One fault shows in many numbers: a noisier backend lowers several scores of every setting on it. So changes
are grouped by what their labels share, such as a backend or a solver, and failures by their reason.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

from qps.analysis.changes import Change, leading_first
from qps.model.observation import Metric, Topic

# A word is taken for a cause only if this share of the compared labels that have it got worse.
LEAST_SHARE = 0.6


def _words(label: str) -> list[str]:
    """Return what a label can share with others: a setting's keys, or a benchmark's name."""
    topic = Topic.of(label)
    if topic is Topic.CLAIM:
        return [label]
    return [label.partition("(")[0]] if topic is Topic.BENCHMARK else list(dict.fromkeys(label.split()))


def _groups(regressed: list[str], compared: set[str]) -> Iterator[list[str]]:
    """Yield the regressed labels in groups that share a word, the word that explains the most first."""
    in_all = Counter(word for label in compared.union(regressed) for word in _words(label))
    in_regressed = Counter(word for label in regressed for word in _words(label))
    share = {word: count / in_all[word] for word, count in in_regressed.items()}
    while regressed:
        left = Counter(word for label in regressed for word in _words(label) if share[word] >= LEAST_SHARE)
        if not left:
            # Only a combination of words tells these apart from the settings that held.
            yield regressed
            return
        word = max(left, key=lambda word: left[word] * share[word] ** 2)
        yield [label for label in regressed if word in _words(label)]
        regressed = [label for label in regressed if word not in _words(label)]


def _size(change: Change) -> float:
    """Return by how much a number moved, or 0 if it has lost its value."""
    return (
        abs(change.new - change.old) if isinstance(change.old, float) and isinstance(change.new, float) else 0
    )


def _line(changes: list[Change]) -> str:
    """Describe one group by the largest change of its most telling metric, and say how far it reaches."""
    metrics = list(dict.fromkeys(change.metric for change in sorted(changes, key=leading_first)))
    line = str(max((change for change in changes if change.metric == metrics[0]), key=_size))
    labels = list(dict.fromkeys(change.label for change in changes))
    if len(labels) > 1:
        shared = [word for word in _words(labels[0]) if all(word in _words(label) for label in labels)]
        line += f"; {len(labels) - 1} more" + (f" with {' '.join(shared)}" if shared else "")
    return line + (f"; also {', '.join(metrics[1:])}" if metrics[1:] else "")


def causes_of(regressions: list[Change], compared: set[str]) -> list[str]:
    """Return one line for each likely cause. `compared` holds the labels of all that was compared."""
    by_status: dict[object, list[Change]] = defaultdict(list)
    by_label: dict[str, list[Change]] = defaultdict(list)
    for change in regressions:
        (by_status[change.new] if change.metric == Metric.STATUS else by_label[change.label]).append(change)
    groups = (
        [change for label in labels for change in by_label[label]]
        for labels in _groups(list(by_label), compared)
    )
    return [_line(changes) for changes in (*groups, *by_status.values())]
