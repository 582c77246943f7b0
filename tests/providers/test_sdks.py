"""Each provider's own SDK accepts what we sign and, where it can sign, we accept what it signs."""

import base64
import json
import os
import time
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
import razorpay
import stripe
from Adyen import util as adyen
from gocardless_pro import errors as gocardless_errors
from gocardless_pro import webhooks as gocardless
from paddle_billing.Notifications import PaddleSignature, Secret, Verifier
from square.utils.webhooks_helper import verify_signature
from standardwebhooks import (
    Webhook,
    WebhookAsymmetric,
    WebhookAsymmetricSigner,
    WebhookVerificationError,
)

from payhook import signing
from payhook.errors import Reason
from payhook.model.request import Request
from payhook_cli import samples
from payhook_cli.operations.trying.sending import post
from tests.support.verifying import NOW, refusal, sample, verified

MOMENT = datetime.fromtimestamp(NOW, UTC)
REFUSALS = (
    stripe.SignatureVerificationError,
    razorpay.errors.SignatureVerificationError,
    gocardless_errors.InvalidSignatureError,
    WebhookVerificationError,
)


def adyen_accepts(request, key):
    if header := request.headers.get("hmacsignature"):
        return adyen.is_valid_hmac_payload(header, key, request.body)
    items = json.loads(request.body)["notificationItems"]  # The SDK would check only the first.
    return all(adyen.is_valid_hmac_notification(i["NotificationRequestItem"], key) for i in items)


ACCEPTS = {
    "adyen": adyen_accepts,
    "gocardless": lambda r, key: gocardless.parse(r.body, key, r.headers["webhook-signature"]),
    "paddle": lambda r, key: Verifier(300).verify(
        SimpleNamespace(body=r.body, headers={"Paddle-Signature": r.headers["paddle-signature"]}),
        Secret(key),
    ),
    "razorpay": lambda r, key: razorpay.Utility().verify_webhook_signature(
        r.body.decode(), r.headers["x-razorpay-signature"], key
    ),
    "square": lambda r, key: verify_signature(
        request_body=r.body.decode(),
        signature_header=r.headers["x-square-hmacsha256-signature"],
        signature_key=key,
        notification_url=samples.secret("square")["url"],
    ),
    "standard": lambda r, key: Webhook(key).verify(r.body, r.headers),
    "stripe": lambda r, key: stripe.WebhookSignature.verify_header(
        r.body, r.headers["stripe-signature"], key, 300
    ),
}


def adyen_signs(body, key):
    document = json.loads(body)
    if "notificationItems" not in document:
        return Request(body, {"HmacSignature": adyen.generate_payload_sig(body, key).decode()})
    for item in (each["NotificationRequestItem"] for each in document["notificationItems"]):
        signature = adyen.generate_notification_sig(item, key).decode()
        item["additionalData"] = {"hmacSignature": signature}
    return Request(json.dumps(document).encode())


def paddle_signs(body, key):
    signature = PaddleSignature.calculate_hmac(key, b"%d:%s" % (NOW, body)).hexdigest()
    return Request(body, {"Paddle-Signature": f"ts={int(NOW)};h1={signature}"})


def standard_request(body, signature):
    headers = {"id": "msg_1", "timestamp": str(int(NOW)), "signature": signature}
    return Request(body, {f"webhook-{name}": value for name, value in headers.items()})


SIGNS = {
    "adyen": adyen_signs,
    "paddle": paddle_signs,
    "standard": lambda body, key: standard_request(body, Webhook(key).sign("msg_1", MOMENT, body)),
    "stripe": lambda body, key: Request(
        body,
        {
            "Stripe-Signature": stripe.WebhookSignature.generate_signature_header(
                body.decode(), key, int(NOW)
            )
        },
    ),
}


def bodies(name):
    """Each sample as it is, and pretty-printed with text that encoders disagree on."""
    for each in samples.names(name):
        yield samples.body(name, each)
        text = json.dumps(sample(name, each), indent=2).replace("-0001", "-Заказ\\/😀-0001")
        yield text.encode() + b"\n"


def tampered(request):
    return Request(request.body.replace(b'0001"', b'0002"'), request.headers)


@pytest.mark.parametrize("name", ACCEPTS)
def test_the_sdk_accepts_what_we_sign(name):
    def accepts(request):
        try:
            return bool(ACCEPTS[name](request, samples.key(name)["secret"]))
        except REFUSALS:
            return False

    for body in bodies(name):
        request = samples.sign(name, body)
        assert accepts(request)
        assert not accepts(tampered(request))


@pytest.mark.parametrize("name", SIGNS)
def test_we_accept_what_the_sdk_signs(name):
    for body in bodies(name):
        request = SIGNS[name](body, samples.key(name)["secret"])
        assert refusal(name, request) is None
        assert refusal(name, tampered(request)) is Reason.SIGNATURE_MISMATCH


@pytest.fixture
def pair():
    private = "whsk_" + base64.b64encode(os.urandom(32)).decode()
    signer = WebhookAsymmetricSigner(private)
    return SimpleNamespace(private=private, public=signer.public_key(), sign=signer.sign)


def test_v2a_agrees_with_the_sdk_both_ways_and_only_for_our_endpoint(pair):
    body = samples.body("standard")
    secret = {"keys": [{"public_key": pair.public, "endpoint_id": "ep_ours"}]}
    for endpoint, expected in (("ep_ours", None), ("ep_theirs", Reason.SIGNATURE_MISMATCH)):
        request = standard_request(body, pair.sign(endpoint, "msg_1", MOMENT, body))
        assert refusal("standard", request, secret) is expected
    key = {"private_key": pair.private, "endpoint_id": "ep_ours"}
    ours = signing.sign("standard", body, key, now=time.time())
    assert WebhookAsymmetric("ep_ours", [pair.public]).verify(body, ours.headers)


def test_v1a_is_accepted_unless_the_key_is_shared_between_endpoints(pair):
    request = signing.sign("standard", b"{}", {"private_key": pair.private}, now=NOW)
    assert verified("standard", request, {"keys": [{"public_key": pair.public}]})
    shared = {"keys": [{"public_key": pair.public, "endpoint_id": "ep_ours"}]}
    assert refusal("standard", request, shared) is Reason.SIGNATURE_MISMATCH


def test_a_public_key_is_never_an_hmac_key(pair):
    request = signing.sign("standard", b"{}", {"secret": pair.public[5:]}, now=NOW)
    secret = {"keys": [{"public_key": pair.public}]}
    assert refusal("standard", request, secret) is Reason.SIGNATURE_MISMATCH


def test_the_sdk_accepts_our_answer_to_its_challenge_and_nothing_is_stored(stack, pair):
    def challenged():
        request = Request(b"{}", {"Webhook-Challenge": "a nonce"})
        response = post(f"{stack.url}/webhooks/standard", request)
        assert response.status == 204
        return "a nonce", response.headers["webhook-challenge-response"]

    Webhook(samples.key("standard")["secret"]).verify_endpoint_verification_response(*challenged())
    stack.set_secret("standard", {"keys": [{"public_key": pair.public, "endpoint_id": "ep_1"}]})
    WebhookAsymmetric("ep_1", [pair.public]).verify_endpoint_verification_response(*challenged())
    assert (stack.items(""), stack.messages()) == ([], [])
    assert [line["outcome"] for line in stack.lines()] == ["challenge"] * 2
