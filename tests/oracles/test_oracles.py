"""`python -m tests.oracles show PROVIDER SEED` prints a history that fails here."""

import pytest

from tests.oracles.harness import PROVIDERS, history_of, judge


def failures(provider, seeds):
    verdicts = {seed: judge(history_of(provider, seed)) for seed in seeds}
    return {seed: each for seed, each in verdicts.items() if each.wrong or each.depends_on_order}


@pytest.mark.slow
@pytest.mark.parametrize("provider", PROVIDERS)
def test_no_history_ends_wrong_with_an_empty_review_or_depends_on_order(provider):
    assert failures(provider, range(40)) == {}


def test_money_that_the_queue_lacks_is_found():
    history = history_of("transfaar", 0)
    history.move("another", 5, "CAD")
    assert judge(history).wrong == ["another: net is None, and not 5"]


def test_money_that_never_moved_is_found():
    histories = (history_of("transfaar", seed) for seed in range(40))
    history = next(each for each in histories if each.movements and not judge(each).held)
    history.movements.clear()
    assert judge(history).wrong
