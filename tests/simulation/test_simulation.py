import hmac
import itertools

import pytest

from payhook.aws import items, payment_items, payments
from payhook.aws.links import LinkStore
from payhook.aws.payments import PaymentStore
from payhook.aws.store import Store
from payhook.handlers import sweeper
from payhook.pipeline import batches
from payhook.pipeline.forward import Outcome
from tests.simulation.schedules import CASES, enumerate_faults, one_callback, random_schedule
from tests.simulation.world import FAULTS


@pytest.fixture
def one_shard(monkeypatch):
    """More shards would only add empty queries, each with the same faults."""
    monkeypatch.setattr(items, "PENDING_SHARDS", 1)
    monkeypatch.setattr(payment_items, "LIST_SHARDS", 1)


@pytest.mark.slow
@pytest.mark.usefixtures("one_shard")
@pytest.mark.parametrize(("provider", "name"), CASES)
def test_no_single_fault_loses_or_repeats_a_callback(provider, name):
    """`make simulate` goes on to every pair of faults."""
    met = set()
    for plan, world, failed in enumerate_faults(provider, name, depth=1):
        assert (failed, bool(world.answered), world.repeated()) == (set(), True, []), plan
        met.add(tuple(fault for _, fault in world.faults))
    assert len(met) == 1 + len(FAULTS)


@pytest.mark.slow
@pytest.mark.usefixtures("one_shard")
def test_nor_does_any_pair_of_faults():
    met = set()
    for plan, world, failed in enumerate_faults("kuna"):
        assert (failed, bool(world.answered), world.repeated()) == (set(), True, []), plan
        met.add(tuple(fault for _, fault in world.faults))
    assert len(met) == 1 + len(FAULTS) + len(FAULTS) ** 2


@pytest.mark.parametrize(("provider", "name"), CASES)
def test_a_reset_at_any_call_leaves_nothing_for_a_retry_or_the_sweeper(provider, name):
    clean = one_callback(provider, name, {}, sweeper=False)
    clean.run()
    for number, fault in itertools.product(range(clean.calls), ["reset before", "reset after"]):
        world = one_callback(provider, name, {number: fault}, sweeper=False)
        assert world.run() == set()
        assert (world.attempts, world.calls) == (clean.attempts, clean.calls + 1)
        assert "left_for_sweeper" not in world.aws.log.getvalue()


def failures(seeds, **options):
    return set().union(*(random_schedule(seed, **options).run() for seed in seeds))


def fails(check, seeds, **options):
    return any(check in random_schedule(seed, **options).run() for seed in seeds)


@pytest.mark.parametrize(
    "seeds", [range(40), pytest.param(range(40, 150), marks=pytest.mark.slow)], ids=str
)
def test_random_schedules_keep_the_promise(seeds):
    assert failures(seeds) == set()


def test_a_seed_fixes_the_run():
    first, second = random_schedule(7), random_schedule(7)
    assert first.run() == second.run()
    assert (first.faults, first.aws.messages) == (second.faults, second.aws.messages)


def test_with_the_sweeper_off_callbacks_are_lost():
    assert fails("lost", range(30), sweeper=False, forwarding=False)


def test_with_the_condition_removed_callbacks_are_repeated(monkeypatch):
    monkeypatch.setattr(Store, "add", lambda self, new: self._put(items.from_event(new.event)))
    assert failures(range(0, 30, 2)) == {"repeated"}


def test_with_the_mark_cleared_before_the_send_callbacks_are_lost(monkeypatch):
    def backwards(event, queue, store, deadline, _on_fault):
        store.clear_pending(event.id, deadline.clock())
        queue.send(event)
        return True

    monkeypatch.setattr(batches, "deliver", backwards)
    monkeypatch.setattr(sweeper, "deliver", backwards)
    assert fails("lost", range(30))


def test_with_the_comparison_removed_forgeries_are_queued(monkeypatch):
    monkeypatch.setattr(hmac, "compare_digest", lambda *_: True)
    assert fails("unverified", range(10))


def test_with_the_binding_removed_stolen_signatures_are_queued(monkeypatch):
    monkeypatch.setattr(Store, "bind", lambda *_: None)
    assert fails("unverified", range(30))


def test_with_only_the_events_own_facts_folded_balances_are_wrong(monkeypatch):
    add = PaymentStore.add

    def forgetful(self, payment_id, reading, received, **options):
        stored = add(self, payment_id, reading, received, **options)
        return stored._replace(members={reading.encode()})

    monkeypatch.setattr(PaymentStore, "add", forgetful)
    assert failures(range(10)) >= {"wrong balance", "two contents"}


def test_with_one_side_of_a_link_unseen_references_are_lost(monkeypatch):
    monkeypatch.setattr(LinkStore, "add", lambda _self, _provider, side: side)
    assert failures(range(0, 10, 2)) == {"wrong balance"}


@pytest.mark.parametrize(
    ("first", "check"), [(0, "misfiled"), (1, "wrong balance")], ids=["alone", "with an operator"]
)
def test_with_a_payment_changed_whatever_its_version_it_goes_wrong(monkeypatch, first, check):
    always = "(#base = :old_base AND size(#facts) = :old_size) OR attribute_exists(#facts)"
    monkeypatch.setattr(payments, "_UNCHANGED", always)
    assert fails(check, range(first, 200, 2))


def test_with_no_mark_on_a_decision_a_command_that_dies_leaves_it_unsent(monkeypatch):
    monkeypatch.setattr(sweeper, "announce", lambda *_: True)
    assert fails("wrong balance", range(1, 400, 2))


@pytest.mark.slow
def test_with_a_rebuild_that_forgets_decisions_they_are_lost(monkeypatch):
    replace = PaymentStore.replace

    def forgetful(self, its_id, old, readings, *more):
        return replace(
            self, its_id, old, [r for r in readings if not r.decision] or readings, *more
        )

    monkeypatch.setattr(PaymentStore, "replace", forgetful)
    assert fails("decision lost", range(1, 200, 2))


def test_with_any_answer_taken_for_done_messages_never_reach_the_endpoint(monkeypatch):
    monkeypatch.setattr(Outcome, "leaves_the_queue", True)
    assert failures(range(5), forwarding=True) >= {"not forwarded in order", "wrong balance"}
