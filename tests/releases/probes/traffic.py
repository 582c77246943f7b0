"""What a stack lives through before it is recorded. Every key is plainly a sample."""

import json
from unittest import mock

from payhook.request import MAX_BODY_BYTES, Request

from payhook import providers, signing
from payhook.errors import AwsFailure
from payhook_cli import samples

SETTINGS = {
    "kuna": ["--allowed-ips", "203.0.113.0/24,2001:db8::/32", "--mode", "test"],
    "paddle": ["--tolerance-seconds", "off"],
    "stripe": ["--tolerance-seconds", "600"],
    "transfaar": ["--mode", "live"],
}
ROTATED = ("stripe", "transfaar")
UNUSUAL_BODIES = (
    b"\xff\xfe not JSON",
    b'{"of": "no known kind"}',
    '\ufeff {"name": "Київ", "exact": [1.10, 1e400, 12345678901234567890123]}\n'.encode(),
)


def set_secrets(payhook):
    for provider, document in samples.secrets().items():
        url = ["--url", document["url"]] if "url" in document else []
        for entry in document["keys"]:
            if "webhook_id" in entry:  # With a pinned key, PayPal's goes in only as a document.
                payhook("secret", "set", provider, input=json.dumps(document))
                continue
            options = ["--label", entry.pop("label"), "--field", next(iter(entry)), *url]
            payhook("secret", "set", provider, *options, input="\n".join(entry.values()))
        if provider in SETTINGS:
            payhook("secret", "set", provider, "--keep-keys", *SETTINGS[provider])


def accepted(send):
    for provider in providers.names():
        for name in samples.names(provider):
            send(provider, samples.signed(provider, name), "stored")
    for body in UNUSUAL_BODIES:
        send("transfaar", samples.sign("transfaar", body), "stored")
    for provider in ("coinsbuy", "kuna", "stripe"):
        for number in (1, 2):
            differing = samples.body(provider)[:-1] + b',"differs":%d}' % number
            send(provider, samples.sign(provider, differing), "conflict")


def left_pending(send, sqs):
    with mock.patch.object(sqs, "send_message", side_effect=AwsFailure("send_message", "Down")):
        for provider in providers.names():
            send(provider, samples.signed(provider, serial=2), "stored")
        send("gocardless", samples.signed("gocardless", "batch", serial=3), "stored")


def refused(send, now):
    for provider in providers.names():
        send(provider, samples.forged(provider), "signature_mismatch")
    send("kuna", Request(samples.body("kuna")), "signature_missing")
    send("kuna", samples.signed("kuna", serial=4), "source_not_allowed", "198.51.100.1")
    send("kuna", Request(b" " * (MAX_BODY_BYTES + 1)), "body_too_large")
    send("coinsbuy", Request(b"\xff status=2"), "body_unreadable")
    send("stripe", samples.signed("stripe", serial=4, now=now - 3600), "timestamp_out_of_window")
    another_transfer = samples.signed("coinsbuy").body.replace(b'"70001"', b'"76666"')
    send("coinsbuy", Request(another_transfer), "signature_reused")


def late_rotation(send, payhook):
    """The provider signs with its new key before the stack has it, so a retry can recover one."""
    for provider in ROTATED:
        key = {"secret": f"second-sample-{provider}-key-known-to-everyone"}
        early = signing.sign(provider, samples.body(provider, serial=5), key)
        send(provider, early, "signature_mismatch")
        payhook("secret", "rotate", provider, "--overlap", "3d", input=key["secret"])
        send(provider, signing.sign(provider, samples.body(provider, serial=6), key), "stored")
