"""The queue message: one CloudEvents 1.0 JSON document."""

import base64
from collections.abc import Mapping

from payhook.model import exactjson
from payhook.model.event import Event

# SQS takes 1 MiB, and the rest is for the envelope. The largest body fits in base64, and so does
# the JSON of Braintree's largest form: three quarters of that is XML, which at most doubles.
MAX_PAYLOAD_BYTES = 960 * 1024


def render(
    event: Event, *, replay: bool = False, payment: Mapping[str, object] | None = None
) -> str:
    envelope: dict[str, object] = {
        "specversion": "1.0",
        "id": event.id,
        "source": f"/payhook/{event.provider}",
        "type": event.type,
        **({"subject": event.subject} if event.subject else {}),
        "time": event.time,
        "datacontenttype": "application/json",
        **({"replay": True} if replay else {}),
        "data": {
            "provider": event.provider,
            "summary": event.summary.as_json(),
            "verification": event.verification._asdict(),
            **({"payment": payment} if payment else {}),
            **({"amends": event.amends} if event.amends else {}),
            **({"pulled": True} if event.pulled else {}),
            **({"erased": event.erased.time} if event.erased else {}),
        },
    }
    # The payload is spliced in as text, into `data`, so that no number is ever respelled.
    opening = exactjson.dumps_plain(envelope).removesuffix("}}")
    return opening + "," + _payload(event) + "}}"


def _payload(event: Event) -> str:
    if not event.is_json:
        return _in_base64(event.body)
    own = exactjson.dumps(event.payload()).encode() if event.path else event.body
    text = own.decode().removeprefix("\ufeff").strip()
    # Of the characters that SQS refuses, valid JSON can hold only these two unescaped. Escaping
    # all that is not printable ASCII could make a body six times longer, past SQS's limit.
    text = text.replace("\ufffe", "\\ufffe").replace("\uffff", "\\uffff")
    return '"payload":' + text if len(text.encode()) <= MAX_PAYLOAD_BYTES else _in_base64(own)


def _in_base64(data: bytes) -> str:
    return f'"payload":null,"payload_base64":"{base64.b64encode(data).decode()}"'
