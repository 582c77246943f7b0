import base64
import json

import pytest

from payhook import providers, signing
from payhook.model.request import Request
from payhook_cli import samples
from payhook_cli.local.template import PROJECT
from payhook_cli.operations.refusals.diagnosis import diagnose
from tests.support.operator import Operator
from tests.support.verifying import NOW, sample


def signed(provider, name=None, **key):
    return signing.sign(provider, samples.body(provider, name), key, now=NOW)


def holding(**key):
    return {"keys": [key]}


def reserialised(provider, **options):
    original = json.dumps(sample(provider) | {"note": "é/"}, **options).encode()
    arrived = json.dumps(json.loads(original), indent=1, ensure_ascii=False).encode()
    return Request(arrived, signing.sign(provider, original, {"secret": "k"}).headers)


def recoded(provider, header, recode):
    request = signed(provider, secret="k")
    return Request(request.body, {header: recode(request.headers[header])})


KUNA = signed("kuna", secret="k")
V2 = signed("coinsbuy", login="me", password="pw")
AD_HOC = signed("flashfx", "payment_complete", url_secret="k")
CASES = [
    ("verifies", "kuna", KUNA, holding(secret="k")),
    ("whitespace", "kuna", KUNA, holding(secret=" k\r\n")),
    ("whitespace", "kuna", signed("kuna", secret="k\n"), holding(secret="k")),
    ("whitespace", "coinsbuy", V2, holding(login="me ", password="pw")),
    ("quotes", "kuna", KUNA, holding(secret='"k"')),
    ("expired_key", "kuna", KUNA, holding(secret="k", expires_at="2026-01-01")),
    ("wrong_kind_of_key", "coinsbuy", V2, holding(secret="mepw")),
    ("wrong_kind_of_key", "coinsbuy", V2, holding(secret="me:pw")),
    ("wrong_kind_of_key", "coinsbuy", V2, holding(login="pw", password="me")),
    (
        "wrong_kind_of_key",
        "coinsbuy",
        signed("coinsbuy", secret="pw"),
        holding(login="me", password="pw"),
    ),
    ("wrong_kind_of_key", "flashfx", AD_HOC, holding(secret="k")),
    ("wrong_kind_of_key", "flashfx", signed("flashfx", secret="k"), holding(url_secret="k")),
    ("reserialised_body", "transfaar", reserialised("transfaar"), holding(secret="k")),
    ("reserialised_body", "transfaar", reserialised("transfaar", indent=4), holding(secret="k")),
    (
        "signature_encoding",
        "kuna",
        recoded("kuna", "kun-signature", lambda s: base64.b64encode(bytes.fromhex(s)).decode()),
        holding(secret="k"),
    ),
    (
        "signature_encoding",
        "flashfx",
        recoded("flashfx", "flashfx-signature", lambda s: base64.b64decode(s).hex()),
        holding(secret="k"),
    ),
    ("key_encoding", "kuna", KUNA, holding(secret="aw==")),
    (
        "clock_skew",
        "finrax",
        samples.signed("finrax", now=NOW + 900),
        samples.secret("finrax") | {"tolerance_seconds": 300},
    ),
    ("source_not_allowed", "kuna", KUNA, holding(secret="k") | {"allowed_ips": ["203.0.113.7"]}),
    ("other_provider", "kuna", samples.signed("transfaar"), holding(secret="k")),
    ("other_provider", "kuna", signed("flashfx", secret="unknown"), holding(secret="k")),
    (
        "secret_under_other_provider",
        "kuna",
        signed("kuna", **samples.key("transfaar")),
        holding(secret="k"),
    ),
    ("wrong_key", "kuna", KUNA, holding(secret="another")),
    ("no_secret", "kuna", KUNA, {"keys": []}),
    ("signature_missing", "kuna", Request(b"{}"), holding(secret="k")),
]


@pytest.mark.parametrize(
    ("cause", "provider", "request_", "secret"), CASES, ids=[c[0] for c in CASES]
)
def test_the_cause_is_named(cause, provider, request_, secret):
    documents = {"transfaar": samples.secret("transfaar"), provider: secret}
    findings = diagnose(providers.load(provider), request_, NOW, documents)
    assert [finding.cause for finding in findings] == [cause]


def test_two_mistakes_are_both_named():
    secret = holding(secret="k ") | {"allowed_ips": ["203.0.113.7"]}
    findings = diagnose(providers.load("kuna"), KUNA, NOW, {"kuna": secret})
    assert [finding.cause for finding in findings] == ["source_not_allowed", "whitespace"]


@pytest.mark.parametrize("provider", providers.names())
def test_a_forgery_is_explained_by_nothing_and_the_providers_hint_is_given(provider):
    result = Operator().json("explain", PROJECT / f"events/rejected/{provider}_forged.json")
    (finding,) = result["findings"]
    assert finding["cause"] == "wrong_key"
    assert finding["explanation"].endswith(providers.load(provider).hint)
    assert providers.load(provider).hint


def test_a_cut_id_an_events_id_and_an_event_without_a_body_get_their_causes(tmp_path):
    assert "id is not whole" in Operator()("explain", "kuna-19b8d9a", exit_code=2)
    assert "accepted event" in Operator()("explain", "kuna_" + "0" * 32, exit_code=2)
    event = json.loads((PROJECT / "events/kuna/invoice.json").read_text())
    damaged = json.dumps(event)[:-1]
    assert "not JSON" in Operator()(
        "explain", "-", "--provider", "kuna", input=damaged, exit_code=2
    )
    del event["body"]
    found = Operator().json("explain", "-", input=json.dumps(event))["findings"]
    assert [each["cause"] for each in found] == ["no_body"]


def test_a_body_with_headers_and_a_curl_command_are_explained_and_invoked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    request = samples.signed("stripe", now=NOW)  # Long ago, which a copy is not held to.
    header = f"Stripe-Signature: {request.headers['stripe-signature']}"
    command = f"curl http://127.0.0.1:1/hook -H '{header}' \\\n  --data-binary @body.json"
    (tmp_path / "body.json").write_bytes(request.body)
    (tmp_path / "edited.json").write_bytes(request.body + b"\n")
    (tmp_path / "curl.txt").write_text(command, "utf-16", newline="\r\n")
    (tmp_path / "s.json").write_text(json.dumps({"Stripe": samples.secret("stripe")}))
    for given, cause in (
        (["body.json", "--header", header], "verifies"),
        (["edited.json", "-H", header, "--provider", "stripe"], "reserialised_body"),
        (["body.json", "--provider", "stripe"], "signature_missing"),
        (["curl.txt"], "verifies"),
        ([command], "verifies"),
    ):
        result = Operator().json("explain", *given, "--secrets", "s.json")
        assert (result["provider"], result["findings"][0]["cause"]) == ("stripe", cause)
    assert Operator().json("invoke", "curl.txt")["outcome"] == "stored"
    assert "not in its folder" in Operator()("invoke", "curl -d @../body.json", exit_code=2)
    assert "with a colon" in Operator()("invoke", "body.json", "-H", "hush", exit_code=2)


def test_an_event_file_is_explained_with_a_secrets_file_and_no_key_is_printed(tmp_path):
    key = samples.key("kuna")["secret"]
    (tmp_path / "s.json").write_text(json.dumps({"kuna": holding(secret=key + "\n")}))
    event = PROJECT / "events/kuna/invoice.json"
    output = Operator()("explain", event, "--secrets", tmp_path / "s.json")
    assert "whitespace" in output
    assert key not in output
