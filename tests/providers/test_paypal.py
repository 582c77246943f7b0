"""Every fetch here goes to the stand-in on loopback."""

import json
import time
import zlib
from decimal import Decimal

import pytest

from payhook import consumer
from payhook.errors import Reason, Refused
from payhook.handlers import paypal as handler
from payhook.model.request import Request
from payhook.providers import paypal
from payhook.verify.provider import Signing
from payhook.verify.verification import verify
from payhook.web import certificates
from payhook_cli import samples
from payhook_cli.operations.refusals import recovery, rejected, verifiers
from payhook_cli.operations.stack.target import Where
from tests.support import paypal as fake
from tests.support.clock import Clock
from tests.support.fake_aws import FUNCTIONS, FakeAws
from tests.support.harness import event_for
from tests.support.paypal import PATH, SECRET, StandIn, signers, transmission

BODY = samples.body("paypal")
PAGE = f"api.paypal.com{PATH}"


@pytest.fixture
def stand_in(tmp_path):
    with StandIn(tmp_path) as server:
        yield server


def judge(stand_in):
    """Returns the event, or the reason for refusing it."""
    provider = paypal.fetching_with(stand_in.certificates().public_key)

    def judged(request, secret=SECRET, later=0):
        try:
            return verify(provider, request, provider.keyring(secret), time.time() + later)[0].event
        except Refused as refusal:
            return refusal.reason

    return judged


@pytest.fixture
def deployed(stand_in, monkeypatch):
    """The real function as Lambda starts it, on the in-memory AWS."""
    monkeypatch.setattr(handler, "Certificates", stand_in.certificates)
    in_lambda = {"AWS_LAMBDA_INITIALIZATION_TYPE": "on-demand", "LOCAL_AWS_ENDPOINT": ""}
    monkeypatch.setitem(FUNCTIONS, "paypal", FUNCTIONS["paypal"] | in_lambda)
    aws = FakeAws(Clock())
    aws.secrets["paypal"] = json.dumps(SECRET)
    function = aws.function("paypal")
    return aws, lambda request: function(event_for("paypal", request), None)["statusCode"]


def with_checksum_of(genuine, other):
    """CRC32 is linear, so a choice of spaces and tabs after the JSON can give any checksum."""
    padded = bytearray(other + b" " * 64)
    start, basis = zlib.crc32(padded), []
    for place in range(64):
        changed = padded.copy()
        changed[len(other) + place] = ord("\t")
        effect, places = zlib.crc32(changed) ^ start, {place}
        for known, theirs in basis:
            if effect ^ known < effect:
                effect, places = effect ^ known, places ^ theirs
        basis += [(effect, places)] if effect else []
    wanted, chosen = zlib.crc32(genuine) ^ start, set()
    for known, theirs in basis:
        if wanted ^ known < wanted:
            wanted, chosen = wanted ^ known, chosen ^ theirs
    for place in chosen:
        padded[len(other) + place] = ord("\t")
    return bytes(padded)


def test_a_certificate_and_its_issuer_are_fetched_once(stand_in):
    judged = judge(stand_in)
    events = [judged(transmission(BODY, sent_id=f"sent-{n}")) for n in range(10)]
    assert {event.verification[:2] for event in events} == {("fields", ("crc32(body)",))}
    assert stand_in.asked == [PAGE, "cacerts.digicert.com/Issuer.crt"]


def test_an_issuer_that_comes_with_the_certificate_is_not_fetched(stand_in):
    stand_in.pages[PAGE] += fake.certificate("issuer", "root").public_bytes(fake.PEM)
    assert judge(stand_in)(transmission(BODY)).type == "paypal.capture"
    assert stand_in.asked == [PAGE]


def test_another_merchants_webhook_does_not_verify(stand_in):
    assert judge(stand_in)(transmission(BODY, webhook_id="THEIRS")) is Reason.SIGNATURE_MISMATCH


def test_a_url_that_is_not_exactly_paypals_is_never_fetched(stand_in):
    judged = judge(stand_in)
    for url in (
        f"http://api.paypal.com{PATH}",
        f"https://api.paypal.com.example{PATH}",
        f"https://api.paypal.com@shop.example{PATH}",
        f"https://api.paypal.com:8443{PATH}",
        f"https://www.paypal.com{PATH}",
        f"https://api.paypal.com{PATH}/../../x",
        f"https://api.paypal.com{PATH}?x=1",
        f"https://api.paypal.com{PATH}\n",
        "https://api.paypal.com/v1/other/CERT-1",
    ):
        assert judged(transmission(BODY, url)) is Reason.CERTIFICATE_INVALID, url
    assert stand_in.asked == []


@pytest.mark.parametrize(
    "options",
    [
        {"name": "shop.example"},
        {"name": "*.paypal.com"},
        {"name": fake.SANDBOX},
        {"days": (-30, -1)},
        {"days": (1, 30)},
        {"issuer": "signer"},
        {"issuer": "stranger"},
        {"issuer_url": "http://shop.example/Issuer.crt"},
    ],
    ids=str,
)
def test_a_certificate_with_a_wrong_name_date_or_issuer_is_refused(stand_in, options):
    stand_in.pages[PAGE] = signers(**options)
    assert judge(stand_in)(transmission(BODY)) is Reason.CERTIFICATE_INVALID
    assert all(page.startswith(fake.HOSTS) for page in stand_in.asked)


def test_a_kept_certificate_still_expires(stand_in):
    judged = judge(stand_in)
    assert judged(transmission(BODY)).type == "paypal.capture"
    assert judged(transmission(BODY), later=31 * 86400) is Reason.CERTIFICATE_INVALID


def test_the_sandbox_and_the_simulator_never_pass_for_live(stand_in):
    judged, live = judge(stand_in), {"live": True}
    assert judged(transmission(BODY), SECRET | live).summary.live is True
    assert judged(transmission(BODY, fake.SANDBOX_URL), SECRET | live).summary.live is False
    simulator = {"keys": [{"webhook_id": "WEBHOOK_ID", **live}]}
    assert judged(transmission(BODY, webhook_id="WEBHOOK_ID"), simulator).summary.live is False


@pytest.mark.parametrize("simulator_first", [True, False])
def test_what_the_simulator_signs_changes_no_live_payment(simulator_first):
    (key,) = samples.secret("paypal")["keys"]
    simulator = key | {"webhook_id": "WEBHOOK_ID", "label": "simulator"}
    aws, invented = FakeAws(Clock()), json.loads(BODY) | {"id": "WH-INVENTED"}
    aws.secrets["paypal"] = json.dumps({"live": True, "keys": [key, simulator]})
    invented["resource"] |= {"invoice_id": "mine", "amount": {"value": "500", "currency": "USD"}}
    entry = samples.with_private_key(key) | {"webhook_id": "WEBHOOK_ID"}
    forged = paypal.sign(json.dumps(invented).encode(), Signing(entry, (), time.time(), None))
    requests, function = [forged, samples.signed("paypal")], aws.function("paypal")
    for request in requests if simulator_first else reversed(requests):
        assert function(event_for("paypal", request), None)["statusCode"] == 200
    payment = consumer.parse(aws.messages[-1]).payment
    assert (payment.live, payment.review, payment.reference) == (True, (), "order-0001")
    assert payment.net == 30


def redirect(server):
    server.send_response(302)
    server.send_header("Location", fake.SANDBOX_URL)
    server.end_headers()


def trickle(server):
    server.send_response(200)
    server.end_headers()
    for _ in range(100):
        server.wfile.write(b" ")
        time.sleep(0.05)


@pytest.mark.parametrize("page", [None, redirect, trickle, b"<html>", "large"])
def test_a_fetch_that_goes_wrong_ends_soon_and_goes_no_further(stand_in, monkeypatch, page):
    if page is trickle:
        monkeypatch.setattr(certificates, "TIMEOUT_SECONDS", 0.5)
    stand_in.pages[PAGE] = signers() + b"\n" * 40_000 if page == "large" else page
    started = time.monotonic()
    assert judge(stand_in)(transmission(BODY)) is Reason.CERTIFICATE_UNAVAILABLE
    assert time.monotonic() - started < 4
    assert {*stand_in.asked} <= {PAGE}


def test_a_server_that_is_not_paypals_is_asked_nothing(tmp_path):
    with StandIn(tmp_path, hosts=["shop.example"]) as other:
        assert judge(other)(transmission(BODY)) is Reason.CERTIFICATE_UNAVAILABLE
    assert other.asked == []


def test_strangers_cause_few_fetches_and_displace_no_certificate(stand_in):
    judged = judge(stand_in)
    judged(transmission(BODY))
    reasons = {judged(transmission(BODY, f"{fake.URL}-{n}")) for n in range(50)}
    assert reasons == {Reason.CERTIFICATE_UNAVAILABLE}
    assert len(stand_in.asked) == certificates.BURST
    assert judged(transmission(BODY)).type == "paypal.capture"


@pytest.mark.parametrize(
    "other", [BODY.replace(b"30.00", b"90.00"), samples.body("paypal", None, 2)]
)
def test_a_transmission_serves_only_its_first_body(deployed, other):
    aws, post = deployed
    genuine = transmission(BODY)
    swapped = Request(with_checksum_of(BODY, other), genuine.headers)
    assert [post(request) for request in (genuine, genuine, swapped)] == [200, 200, 401]
    assert aws.lines()[-1]["reason"] == "signature_reused"
    assert post(transmission(BODY, sent_id="sent-2")) == 200
    assert len(aws.messages) == 1


def test_a_payment_is_credited_only_against_an_order_of_its_amount(deployed):
    aws, post = deployed
    post(transmission(BODY))
    payment = consumer.parse(aws.messages[0]).payment
    assert payment.credit().held == ("body",)
    assert payment.credit(consumer.Order("USD", Decimal(3))).held == ("body",)
    assert payment.credit(consumer.Order("USD", Decimal(30))).amount == 30


def test_a_failed_fetch_is_a_503_and_the_retry_is_accepted(deployed, stand_in):
    aws, post = deployed
    page = stand_in.pages.pop(PAGE)
    assert post(transmission(BODY)) == 503
    assert aws.lines()[0]["kept"].startswith("paypal-")
    stand_in.pages[PAGE] = page
    assert post(transmission(BODY)) == 200


def test_only_a_deployed_stacks_operator_fetches_to_recover_a_request(
    stack, payhook, stand_in, monkeypatch
):
    for module in (handler, verifiers):
        monkeypatch.setattr(module, "Certificates", stand_in.certificates)
    payhook("secret", "set", "paypal", input="OURWEBHOOK")
    assert stack.post("paypal", transmission(BODY)) == 503
    (kept,) = payhook.json("rejected", "list")
    assert payhook.json("explain", kept["id"])["findings"][0]["cause"] == "certificate_unavailable"
    assert "1 still refused" in payhook("rejected", "retry", kept["id"], exit_code=1)
    assert stand_in.asked == []

    target = Where(local=payhook.stack_options[1]).open()
    target.is_local = False
    (result,) = recovery.retry(target, rejected.find(target, ["paypal"]), dry_run=False)
    assert (result["result"], len(stack.messages())) == ("stored", 1)
