import json
import time

import pytest

from payhook import providers
from payhook.aws import items
from payhook.payments import deciding
from payhook.payments.decision import Figures
from payhook.payments.payment import payment_id
from payhook_cli import samples
from payhook_cli.operations import payments
from payhook_cli.operations.events import Filter
from payhook_cli.operations.payments import erasure
from tests.support.filled import as_before_payments, filled
from tests.support.memory import stripe
from tests.support.subscribing import TIME, subscribe

ERASE = ("events", "erase", "--yes", "--reference")


@pytest.fixture
def shop(memory):
    shop = memory
    for n, name in ((1, "Ada"), (2, "Bob")):
        subscribe(shop, n, name=name)
        shop.post(
            "stripe",
            stripe("review.opened", TIME, id=f"prv_{n}", payment_intent=f"pi_{n}", name=name),
        )
        shop.post(
            "stripe", stripe("radar.warning", TIME, id=f"issfr_{n}", charge=f"ch_{n}", name=name)
        )
        order = {"id": f"O{n}", "payer": name, "purchase_units": [{"invoice_id": f"order-{n}"}]}
        event = {"id": f"WH-{n}", "event_type": "CHECKOUT.ORDER.APPROVED", "resource": order}
        shop.post("paypal", json.dumps(event).encode())
    return shop


def holding(shop, name):
    bodies = (items.to_event(i).body for (_, sk), i in shop.aws.items().items() if sk == "event")
    return sum(name.encode() in body for body in bodies)


@pytest.mark.parametrize("state", ["today", "before payments", "rebuilt", "index filling"])
def test_a_reference_takes_all_that_names_its_order_or_payment_and_nothing_else(shop, state):
    if state in ("before payments", "rebuilt"):
        as_before_payments(shop.aws)
    if state == "rebuilt":
        shop.payhook("payments", "rebuild", "--provider", "stripe", "--provider", "paypal")
    if state == "index filling":
        shop.aws.filling.add("listed")
    said = " ".join(shop.payhook(*ERASE, "order-1").split())
    assert (holding(shop, "Ada"), holding(shop, "Bob")) == (0, 7)
    assert ("must read the older events" in said) == (state in ("before payments", "rebuilt"))
    assert ("reads every event" in said) == (state == "index filling")
    shop.aws.filling.clear()
    shop.payhook("payments", "rebuild", "--provider", "stripe")
    assert "order-1" not in repr([i for (_, sk), i in shop.aws.items().items() if sk == "link"])
    payment = shop.payhook.json("payments", "show", "order-1")
    assert (payment["provider_id"], payment["net"], payment["review"]) == ("pi_1", "40.00", [])


@pytest.mark.parametrize("order", [1, -1])
def test_a_reference_that_another_outranks_is_found_too(shop, order):
    shop.payhook("secret", "set", "stripe", "--keep-keys", "--reference-key", "order")
    session = {"payment_intent": "pi_3", "client_reference_id": "cart-3"}
    for event, kind, its_id, members in [
        ("checkout.session.completed", "checkout.session", "cs_3", session),
        ("payment_intent.created", "payment_intent", "pi_3", {"metadata": {"order": "order-3"}}),
    ][::order]:
        shop.post("stripe", stripe(event, TIME, object=kind, id=its_id, name="Cyd", **members))
    assert shop.payhook.json("payments", "show", "pi_3")["reference"] == "order-3"
    shop.payhook(*ERASE, "cart-3")
    assert holding(shop, "Cyd") == 0


def test_what_may_be_left_is_named_and_is_no_success(shop):
    said = shop.payhook(*ERASE, "order-1", "--reference", "Order-2", exit_code=1)
    assert "Erased 7 events" in said
    assert "Nothing has the reference Order-2" in " ".join(said.split())
    shop.post(
        "stripe", stripe("customer.updated", TIME, id="cus_2", description="order-2", name="Bob")
    )
    (left,) = shop.payhook.json(*ERASE, "order-2", "--read-all", exit_code=1)["left"]
    shop.payhook("events", "erase", left.split()[0], "--yes")
    assert holding(shop, "Bob") == 0


@pytest.mark.parametrize("provider_id", ["pi_1", "pi_only_recorded"])
def test_a_decision_stays_and_its_note_goes(shop, provider_id):
    store, its_id = shop.target.store().payments, payment_id("stripe", provider_id)
    old, figures = store.get(its_id), Figures(paid="5", currency="EUR", reference="order-9")
    members = old.members if old else ()
    member = deciding.decision(members, provider_id, figures, by="me", made=10**15)
    decided = store.decide(its_id, old, member, "Ada rang", time.time())
    store.refile(decided, decided.fold(), time.time())
    shop.payhook("events", "erase", "--reference", "order-9", "--dry-run")
    assert "Ada rang" in repr(shop.aws.items())
    assert shop.payhook.json(*ERASE, "order-9")["notes"] == [its_id]
    assert "Ada" not in repr(store.get(its_id))
    assert store.get(its_id).fold() == decided.fold()


def test_it_reads_no_more_of_a_larger_table():
    def rows_read(count):
        aws = filled(count)
        assert len(erasure.choose(aws.target(), (), Filter(reference="order-4"))) == 5
        return aws.rows

    assert rows_read(160) <= rows_read(40) + 16  # One row of each shard tells if any are older.


@pytest.mark.parametrize("name", providers.names())
def test_no_sample_that_names_an_order_or_its_payment_is_passed_over(memory, name):
    target, now = memory.target, memory.aws.clock()
    memory.post(name, *(samples.signed(name, each, now=now) for each in samples.names(name)))
    stored = [items.to_event(i) for (_, sk), i in memory.aws.items().items() if sk == "event"]
    made = list(payments.find(target, payments.Filter((name,))))
    for row in (row for row in made if row.payment.reference):
        named = [
            json.dumps(each).encode() for each in (row.payment.reference, row.payment.provider_id)
        ]
        # A payout's id can equal a payment's.
        others = {r.event_id for each in made if each != row for r in each.stored.readings()}
        expected = {e.id for e in stored if any(each in e.body for each in named)} - others
        chosen = erasure.choose(target, (), Filter((name,), reference=row.payment.reference))
        assert expected <= {each.id for each in chosen}
