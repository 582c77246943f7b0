import csv
import io

import pytest

from tests.support.console import Console
from tests.support.filled import as_before_payments
from tests.support.paying import adyen
from tests.support.subscribing import subscribe


@pytest.fixture
def shop(memory):
    shop = memory
    subscribe(shop, 1)
    subscribe(shop, 2)
    return shop


def plain(text):
    return " ".join(text.split())


@pytest.mark.parametrize("text", ["sub_1", "in_1", "ch_1", "cs_1", "order-1"])
def test_a_payment_is_found_by_its_neighbours(shop, text):
    assert shop.payhook.json("payments", "show", text)["provider_id"] == "pi_1"
    page = Console(shop.target).read(f"/search?q={text}")
    assert "order-1" in page
    assert "order-2" not in page


def test_whose_money_it_is_shows_everywhere(shop):
    (row,) = shop.payhook.json("payments", "list", "--customer", "cus_2")
    exported = shop.payhook.run("payments", "export", "--format", "csv", "--customer", "cus_2")
    (line,) = csv.DictReader(io.StringIO(exported.stdout))
    for found in (row, line):
        assert [found[n] for n in ("customer", "subscription", "worth")] == [
            "cus_2",
            "sub_2",
            "40.00",
        ]
        assert found["paid_at"].startswith("2026-01-05T10:00:00")
        assert not found["decided_at"]
    console = Console(shop.target)
    for text in (shop.payhook("payments", "show", "pi_2"), console.read(f"/payments/{row['id']}")):
        assert all(each in text for each in ("cus_2", "sub_2", "Paid at", "Worth"))
    assert "order-1" not in console.read("/payments?customer=cus_2")


def test_a_rebuild_is_advised_only_when_one_is_due(shop):
    assert "rebuild" not in shop.payhook("payments", "show", "order-3", exit_code=1)
    as_before_payments(shop.aws)
    said = shop.payhook("payments", "show", "order-1", exit_code=1)
    assert "A rebuild is due for stripe" in plain(said)


def test_status_and_the_review_list_answer_while_their_index_fills(shop):
    shop.post("adyen", adyen("AUTHORISATION"))
    shop.aws.filling.add("listed")
    assert "still filling" in plain(shop.payhook("status"))
    assert shop.payhook.json("status")["payments_to_review"] is None
    assert [row["provider_id"] for row in shop.payhook.json("payments", "list", "--review")] == [
        "PAY"
    ]
    for address in ("/", "/payments?view=review"):
        assert "still filling" in Console(shop.target).read(address)


def test_one_that_counts_again_after_a_dismissal_is_told_of_until_it_is_dismissed_again(shop):
    payhook, console = shop.payhook, Console(shop.target)
    shop.post("adyen", adyen("AUTHORISATION"))
    payhook("payments", "dismiss", "PAY")
    assert payhook.json("status")["payments_to_review"] == 0
    shop.post("adyen", adyen("CAPTURE", own="CAP"))
    (row,) = payhook.json("payments", "list", "--review")
    assert (row["review"], row["counts_again"], row["net"]) == ([], True, "60.00")
    assert payhook.json("status")["payments_to_review"] == 1
    for text in (
        payhook("payments", "list", "--review"),
        payhook("payments", "show", "PAY"),
        payhook("status"),
        *map(console.read, ("/", "/payments?view=review", f"/payments/{row['id']}")),
    ):
        assert "counts again" in plain(text)
    payhook("payments", "dismiss", "PAY")
    assert payhook.json("payments", "list", "--review") == []
