"""Whatever callbacks are lost or late, the statement puts a payment right or says why not."""

import random
from decimal import Decimal

import pytest

from tests.support.memory import paid, refund, stripe
from tests.support.reconciling import DAY, T, row


def history(chance, intent):
    """Its callbacks, its rows, and what is left of it."""
    callbacks, rows, back = [paid(10000, T, intent)], [row("100.00", intent=intent)], 0
    charge = {"id": f"ch_{intent}", "payment_intent": intent, "amount": 10000, "captured": True}
    for number in range(1, chance.randint(1, 4)):
        cents, name, at = chance.choice((500, 1000, 1500)), f"re_{number}{intent}", T + number * DAY
        back += cents
        callbacks += [refund(name, cents, at, intent)]
        callbacks += [stripe("charge.refunded", at, **charge, amount_refunded=back)]
        rows.append(row(Decimal(-cents) / 100, name, day=number, intent=intent))
    if outcome := chance.choice((None, None, "won", "lost")):
        name = f"dp_{intent}"
        dispute = {"object": "dispute", "id": name, "amount": 2000, "payment_intent": intent}
        for day, status in ((5, "needs_response"), (6, outcome)):
            callbacks.append(
                stripe("charge.dispute.updated", T + day * DAY, **dispute, status=status)
            )
        rows.append(row("-20", name, "dispute", 5, intent))
        rows += [row("20", name, "dispute_reversal", 6, intent)] * (outcome == "won")
        back += 2000 * (outcome == "lost")
    return callbacks, rows, Decimal(10000 - back) / 100


@pytest.mark.parametrize("seed", [6, 7, 15])
def test_lost_and_late_callbacks(books, seed):
    chance, late, rows, nets = random.Random(seed), [], [], {}
    for intent in (f"pi_{number}" for number in range(12)):
        callbacks, its_rows, nets[intent] = history(chance, intent)
        came = [each for each in callbacks if chance.random() < 0.5]
        books.post("stripe", *came)
        late += [each for each in callbacks if each not in came]
        rows += its_rows

    found = books.apply(rows)
    assert {each["why"] for each in found["left"] if "dispute as open" not in each["why"]} == set()
    left = {each["provider_id"] for each in found["left"]}
    for intent, net in nets.items():
        payment = books.held()[intent]
        if intent not in left:
            assert (Decimal(payment["net"]) - Decimal(payment["disputed"]), payment["review"]) == (
                net,
                [],
            ), intent

    chance.shuffle(late)
    books.post("stripe", *late)
    held = books.held()
    assert {each: (Decimal(held[each]["net"]), held[each]["review"]) for each in nets} == {
        e: (n, []) for e, n in nets.items()
    }
    assert books.json(rows)["counts"]["matched"] == len(nets)


@pytest.mark.parametrize("seed", range(2))
def test_one_file_at_a_time_never_books_too_much(books, seed):
    chance, rows, nets = random.Random(seed), [], {}
    for intent in (f"pi_{number}" for number in range(12)):
        callbacks, its_rows, nets[intent] = history(chance, intent)
        books.post("stripe", *(each for each in callbacks if chance.random() < 0.5))
        rows += its_rows

    for file in ([r for r in rows if r.time <= T + DAY], [r for r in rows if r.time > T + DAY]):
        books.json(file, "--apply", "--yes")
    assert [each for each, net in nets.items() if Decimal(books.held()[each]["net"]) < net] == []
    books.json(rows, "--apply", "--yes")
    held = books.held()
    assert {
        each: Decimal(held[each]["net"]) for each in nets if not Decimal(held[each]["disputed"])
    }.items() <= nets.items()
