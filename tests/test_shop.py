"""examples/web, and the pages that teach from it."""

import json
import random
import re
import runpy
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from decimal import Decimal

import psycopg
import pytest

from payhook import testing
from payhook.consumer import parse
from payhook_cli import samples
from tests.support.ledger import EXAMPLES
from tests.support.postgres import postgres

KEY = "whsec_dGVzdA=="


class Shop:
    def __init__(self, monkeypatch, folder, database=None, **more):
        self._mail = folder / "mail"
        variables = {"PAYHOOK_SECRET": KEY, "MAIL_FOLDER": self._mail, **more}
        for name, value in (variables | {"DATABASE": database or folder / "db"}).items():
            monkeypatch.setenv(name, str(value))
        self.app = runpy.run_path(str(EXAMPLES / "web/app.py"))["app"]

    def place(self, reference, product="book"):
        answer = self.app.test_client().post(f"/orders/{reference}", data={"product": product})
        assert answer.status_code == 201

    def deliver(self, message):
        body, headers = testing.request(message, KEY)
        answer = self.app.test_client().post("/payhook", data=body, headers=headers)
        assert answer.status_code == 204

    def order(self, reference):
        return self.app.test_client().get(f"/orders/{reference}").json

    def thanked(self):
        """Whom one run hands to the mail service."""
        assert self.app.test_cli_runner().invoke(args="send-mail").exit_code == 0
        texts = [file.read_text() for file in self._mail.glob("*")]
        shutil.rmtree(self._mail, ignore_errors=True)
        return sorted(text.split()[-1].rstrip(".") for text in texts)


def code_of(page, language="python"):
    text = (EXAMPLES.parent / f"docs/{page}.md").read_text()
    return re.findall(rf"(?s)```{language}\n(.*?)```", text)


def test_a_copy_passes_its_own_tests_and_the_one_in_the_docs(tmp_path):
    copy = shutil.copytree(EXAMPLES / "web", tmp_path / "shop")
    (copy / "test_page.py").write_text(*code_of("how-to/test-your-handler"))
    command = [sys.executable, "-m", "pytest", "-v", f"--basetemp={tmp_path / 'runs'}"]
    done = subprocess.run(command, cwd=copy, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert set(re.findall(r"(?m)^(\w+)\.py::.* PASSED", done.stdout)) == {"test_page", "test_shop"}


def test_the_code_on_the_pages_about_orders_and_subscriptions():
    names = {}
    for page in ("fulfil-an-order-once", "subscriptions"):
        exec(*code_of(f"how-to/{page}"), names)

    def payment(**fields):
        return parse(testing.message(**fields)).payment

    halves = [payment(provider_id=each, paid=20).to_json() for each in "ab"]
    assert (names["is_paid"](halves[:1]), names["is_paid"](halves)) == (False, True)
    months = [payment(paid=9, paid_at=f"2026-0{n}-01", returned=9 * (n == 5)) for n in (3, 4, 5)]
    assert names["paid_until"](months) == datetime(2026, 5, 2, tzinfo=UTC)


def test_on_a_staging_system_a_sandbox_pays(monkeypatch, tmp_path):
    shop = Shop(monkeypatch, tmp_path, COUNT_TESTS=1)
    shop.place("order-1")
    shop.deliver(testing.message(live=False))
    assert shop.thanked() == ["order-1"]


def test_a_later_message_about_an_undated_payment_buys_no_more_days(monkeypatch, tmp_path):
    shop = Shop(monkeypatch, tmp_path)
    shop.place("club-1", "club")
    for version, month in ((1, "2026-01"), (2, "2026-06")):
        message = testing.message(reference="club-1", version=version, paid_at=None)
        shop.deliver(message.replace("2026-01", month))
    assert shop.order("club-1")["paid_until"] == "2026-02-05"


def stripe_month(number, time):
    """On an API version whose invoices name no intent. Only the first month has a session."""
    invoice, intent = f"in_{number}", f"pi_{number}"
    parent = {"subscription_details": {"subscription": "sub_1"}}
    objects = {
        "payment_intent.succeeded": {"id": intent, "status": "succeeded", "amount_received": 900},
        "invoice.paid": {"id": invoice, "status": "paid", "amount_paid": 900, "parent": parent},
        "invoice_payment.paid": {"id": f"inpay_{number}", "invoice": invoice, "amount_paid": 900}
        | {"payment": {"type": "payment_intent", "payment_intent": intent}},
    }
    if number == 1:
        session = {"id": "cs_1", "mode": "subscription", "payment_status": "paid"}
        session |= {"client_reference_id": "club-1", "invoice": invoice, "subscription": "sub_1"}
        objects["checkout.session.completed"] = session
    for kind, members in objects.items():
        event = {"id": f"evt_{number}_{kind}", "type": kind, "api_version": "2025-10-29.clover"}
        event |= {"created": int(datetime.fromisoformat(time).timestamp()), "livemode": True}
        data = {"object": {"object": kind.rpartition(".")[0], "currency": "eur", **members}}
        yield samples.sign("stripe", json.dumps(event | {"data": data}).encode())


@pytest.mark.parametrize("step", [1, -1])
def test_stripes_callbacks_pay_and_renew_a_subscription(stack, monkeypatch, tmp_path, step):
    shop = Shop(monkeypatch, tmp_path)
    shop.place("club-1", "club")
    for number, time, until, thanked in (
        (1, "2026-03-02T10:00Z", "2026-04-02", ["club-1"]),
        (2, "2026-04-02T10:00Z", "2026-05-03", []),
    ):
        for request in list(stripe_month(number, time))[::step]:
            assert stack.post("stripe", request) == 200
        for message in stack.take_messages():
            shop.deliver(message)
        expected = {"state": "paid", "received": f"{9 * number}.00", "paid_until": until}
        assert (shop.order("club-1"), shop.thanked()) == (expected | {"held": []}, thanked)


def busy_day(shop, rounds):
    """Each round's messages are shuffled, and delivered at once."""
    shuffled = random.Random(22)
    for n in range(rounds):
        halves, wrong, right, refunded, club = (f"{name}-{n}" for name in "abcde")
        for reference in (halves, wrong, right, refunded):
            shop.place(reference)
        shop.place(club, "club")
        moving = {"provider_id": f"moving-{n}"}
        month = {"subscription": f"sub-{n}", "paid": 9}
        fields = [
            moving | {"reference": None},
            moving | {"reference": wrong, "version": 2},
            moving | {"reference": right, "version": 2**40},
            {"reference": refunded},
            {"reference": refunded, "version": 2, "returned": 40},
            month | {"reference": club, "paid_at": "2026-03-01"},
            month | {"reference": None, "provider_id": f"april-{n}", "paid_at": "2026-04-01"},
        ]
        # These come once, since a repeat would make up for a race that both had lost.
        parts = [{"reference": halves, "provider_id": f"{h}-{n}", "paid": 20} for h in "xy"]
        with ThreadPoolExecutor(8) as pool:
            for batch in (parts, shuffled.sample(fields * 2, 2 * len(fields))):
                list(pool.map(shop.deliver, [testing.message(**each) for each in batch]))
        states = [shop.order(each)["state"] for each in (halves, wrong, right, refunded)]
        assert states == ["paid", "unpaid", "paid", "returned"]
        assert shop.order(club)["paid_until"] == "2026-05-02"
        assert shop.thanked() == [halves, right, club]


def test_a_busy_day_on_sqlite(monkeypatch, tmp_path):
    busy_day(Shop(monkeypatch, tmp_path), rounds=2)


@pytest.fixture(scope="module")
def database():
    with postgres() as url:
        yield url


@pytest.mark.slow
def test_a_busy_day_on_postgresql(database, monkeypatch, tmp_path):
    busy_day(Shop(monkeypatch, tmp_path, database), rounds=15)


@pytest.mark.slow
def test_the_upsert_in_the_docs_on_postgresql(database):
    table, upsert = code_of("consuming", "sql")
    with psycopg.connect(database) as connection:
        connection.execute("SET search_path = pg_temp")
        connection.execute(table.replace("credit TEXT", "credit NUMERIC"))
        for version, worth, kept in ((1, None, None), (3, "0.1", Decimal("0.1")), (4, "9", 9)):
            row = {"id": "a", "version": version, "reference": "r", "currency": "EUR"}
            connection.execute(re.sub(r":(\w+)", r"%(\1)s", upsert), row | {"worth": worth})
            assert connection.execute("SELECT credit FROM payments").fetchall() == [(kept,)]
