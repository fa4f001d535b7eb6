import numpy as np
import pytest

from qps.paper import verdicts as rule

pytestmark = pytest.mark.fast
HOLDS, BETTER, WORSE = ("reproduced", None), ("differs", "better"), ("differs", "worse")


@pytest.mark.parametrize(
    ("judgement", "wanted"),
    [
        (rule.count(12, 12), HOLDS),
        (rule.count(12, 11), BETTER),
        (rule.count(12, 13), WORSE),
        (rule.about(100, 81), HOLDS),
        (rule.about(100, 119), HOLDS),
        (rule.about(100, 79), BETTER),
        (rule.about(100, 121), WORSE),
        (rule.about(-2, -1), WORSE),
        (rule.between(10, 99, 10), HOLDS),
        (rule.between(10, 99, 9), BETTER),
        (rule.between(10, 99, 100), WORSE),
        (rule.below(20, 1), HOLDS),
        (rule.below(20, 20), WORSE),
        (rule.identity(1e-12), HOLDS),
        (rule.identity(1e-8), WORSE),
        (rule.no_identity(1e-12), BETTER),
        (rule.no_identity(0.1), HOLDS),
        (rule.typically_below(0.1, [0.01, 0.09, 0.9]), HOLDS),
        (rule.typically_below(0.1, [0.01, 0.11, 0.12]), WORSE),
    ],
)
def test_each_kind_of_statement_has_one_rule_and_a_direction(judgement, wanted):
    assert (judgement.verdict, judgement.direction) == wanted


def test_the_interval_of_a_median_covers_the_true_one():
    samples = np.random.default_rng(0).exponential(size=(400, 200))
    intervals = [rule.median_of(sample).bounds for sample in samples]
    assert 0.92 <= np.mean([low <= np.log(2) <= high for low, high in intervals]) <= 0.99
