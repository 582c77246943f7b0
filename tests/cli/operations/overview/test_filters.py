import json

import pytest

from payhook import providers
from payhook.model.clock import parse_time
from payhook_cli.local.template import PROJECT
from payhook_cli.operations.events import kinds
from payhook_cli.operations.overview import filters
from payhook_cli.operations.stack import times
from tests.support.operator import Operator


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("events export --type invoce", "did you mean invoice?"),
        ("events list --type kuna.invoce", "did you mean kuna.invoice?"),
        ("events list --type charge.succeeded", "no such --type"),
        ("events list --provider kuna --type stripe.charge", "without --provider stripe"),
        ("events list --provider kuna --type charge", "no such --type for kuna"),
        ("events list --provider strpe", "did you mean stripe?"),
        ("replay --outcome suceeded", "did you mean succeeded?"),
        ("events list --since 1h --until 3h", "is not before --until"),
        ("events list --since 9999-12-31T23:59:59-05:00", "in the future"),
        ("events list --since 01/02/2026", "is not a time"),
        ("events list --since 1M", "minutes or months"),
        ("events erase --reference=", "is empty"),
        ("events erase", "give event ids"),
        ("payments list --state paid --stuck 2d", "nothing can match"),
        ("payments export --outcome unknown", "nothing can match"),
        ("payments list --provider standard", "make no payments"),
        ("payments rebuild --provider standard", "make no payments"),
        ("payments dismiss --code other_acount", "did you mean other_account?"),
        ("rejected list --reason signature_mismach", "did you mean signature_mismatch?"),
        ("evnts list", "did you mean events?"),
    ],
)
def test_a_filter_that_can_match_nothing_is_refused_before_a_stack_is_asked(words, cause):
    assert cause in Operator("--local", "none.json")(*words.split(), exit_code=2)


def test_one_date_for_both_ends_is_that_day_and_otherwise_until_is_left_out():
    day = parse_time("2026-01-05")
    assert times.period("2026-01-05", "2026-01-05") == (day, day + 86400)
    assert times.period("2026-01-04", "2026-01-05") == (day - 86400, day)
    assert times.moment("2026-01-05t02:00+02:00") == times.moment("2026-01-05 00:00 utc") == day


def test_lengths_take_any_letter_case_and_whole_words():
    assert [*map(times.duration, ("1w", "2H", "3 days", "5min"))] == [604800, 7200, 259200, 300]


def test_repeated_filters_of_payments_add_up():
    wanted = filters.for_payments(filters.for_events(), ["Paid", "partial,returned"], ["IN", "out"])
    assert (wanted.states, wanted.direction) == ({"paid", "partial", "returned"}, ("in", "out"))


@pytest.mark.parametrize("provider", providers.names())
def test_every_kind_of_the_samples_can_be_filtered_for(provider):
    golden = json.loads((PROJECT / f"tests/data/golden/{provider}.json").read_text())
    pinned = {summary["kind"] for events in golden.values() for _, _, summary, _ in events}
    assert pinned == set(kinds.in_samples(provider)) <= set(kinds.of(provider))
