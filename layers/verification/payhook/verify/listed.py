"""The other way to the type that the store accepts: from an API's answer, not from a request.

Nothing is checked here. The proof is the connection, so only web/listing.py may import this.
"""

from payhook.errors import BadJson
from payhook.model import exactjson
from payhook.model.clock import format_time
from payhook.model.request import MAX_BODY_BYTES, Request
from payhook.model.settings import Settings
from payhook.verify.keys import Key
from payhook.verify.provider import Proof, Provider
from payhook.verify.verification import VerifiedEvent, _event, _Seal


def vouch(
    provider: Provider, listed: bytes, key: Key, settings: Settings, now: float
) -> VerifiedEvent:
    """Under the id that its webhook has. Raises BadJson if nothing in it gives that id."""
    payload = exactjson.loads(listed)
    request = Request(exactjson.dumps(payload).encode())
    if len(request.body) > MAX_BODY_BYTES:
        raise BadJson(f"over {MAX_BODY_BYTES // 1024} KiB")
    change = provider.describe(payload, request)
    if change is None or change.identity is None:
        raise BadJson("no id, or no type")
    event = _event(
        provider, request, Proof(key, change=change), settings, format_time(now), None, 0
    )
    return VerifiedEvent(event._replace(pulled=True), None, _Seal())
