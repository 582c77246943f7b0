import json

import pytest

from payhook import providers
from payhook.model.request import Request
from payhook_cli import samples
from payhook_cli.samples import rsa_key
from tests.support.operator import Operator
from tests.support.verifying import sample


@pytest.mark.slow
@pytest.mark.parametrize("provider", providers.names())
def test_each_providers_sample_is_accepted_and_a_serial_makes_it_new(stack, payhook, provider):
    for serial in (1, 1, 2):
        assert payhook.json("send", provider, "--serial", serial)["status"] == 200
    assert [line["outcome"] for line in stack.lines()] == ["stored", "duplicate", "stored"]


def test_it_says_what_became_of_the_callback_with_its_id(stack, payhook):
    body = sample("kuna")
    more_paid = {"data": body["data"] | {"payment": {"paidAmount": "200"}}}
    for change, outcome in (
        ({}, "Stored"),
        ({}, "Duplicate"),
        ({"note": 1}, "Conflict"),
        ({"note": 1}, "Conflict"),
        (more_paid, "Amendment"),
    ):
        output = payhook("send", "kuna", "--body", "-", input=json.dumps(body | change))
        assert f"{outcome}: {stack.lines()[-1]['event_id']}\n" in output
        assert stack.lines()[-1]["outcome"] == outcome.lower()
    unknown = Operator().json("send", "kuna", "--url", f"{stack.url}/webhooks/kuna")
    assert unknown["events"] == [{"id": stack.lines()[0]["event_id"], "outcome": None}]


def test_a_type_chooses_its_kind_of_key(stack, payhook):
    assert "withdrawal_ad_hoc" in payhook.json("send", "flashfx", "--list")
    payhook("send", "flashfx", "withdrawal_ad_hoc")
    assert stack.messages()[0]["data"]["verification"]["covers"] == "fields"
    assert "it has invoice," in payhook("send", "kuna", "typo", exit_code=2)


def test_the_users_own_body_goes_byte_for_byte_to_any_url(stack, tmp_path):
    path = tmp_path / "body.json"
    path.write_bytes(b'{ "mine": 1.10 }\r\n')
    Operator()("send", "kuna", "--body", path, "--url", f"{stack.url}/webhooks/kuna")
    assert stack.items()[0]["body"]["B"] == path.read_bytes()
    assert "404" in Operator()("send", "kuna", "--url", f"{stack.url}/typo", exit_code=1)


def test_a_private_key_signs_for_finrax(payhook, tmp_path):
    (tmp_path / "key.pem").write_text(rsa_key.private_key_pem(), "utf-16")
    assert "Stored: finrax_" in payhook("send", "finrax", "--private-key", tmp_path / "key.pem")


def test_the_flashfx_url_is_good_for_its_own_external_id_alone(stack, payhook):
    url, _, query = payhook("flashfx-url", "payout-0001").strip().partition("?")
    assert url == f"{stack.url}/webhooks/flashfx"
    bodies = [samples.body("flashfx", "payment_complete", serial) for serial in (1, 2)]
    assert [stack.post("flashfx", Request(body, query=query)) for body in bodies] == [200, 401]
    payhook("secret", "remove", "flashfx", "sample-url")
    assert "--field url_secret" in payhook("flashfx-url", "x", exit_code=2)
