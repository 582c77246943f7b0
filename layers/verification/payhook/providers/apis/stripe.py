"""Stripe: GET /v1/events, paged by the last event's id."""

import contextlib
import json

from payhook.model.exactjson import at
from payhook.providers import stripe
from payhook.providers.apis._contract import Api, Call, Page, Window, get, no_list, split


def ask(key: str, window: Window, cursor: str | None) -> Call:
    # Not by `delivery_success`: an event that was never addressed to payhook has not failed.
    period = {"created[gte]": window.start, "created[lte]": window.end}
    return get("/v1/events", key, {"limit": 100, **period, "starting_after": cursor})


def read(body: bytes) -> Page:
    page, events = split(body, "data")
    if events is None or not isinstance(has_more := at(page, "has_more"), bool):
        raise no_list()
    return Page(events, _last_id(events) if has_more else None)


def _last_id(events: list[bytes]) -> str:
    """Read leniently, so that the list goes on past an event that is refused."""
    for event in reversed(events):
        with contextlib.suppress(ValueError, LookupError, TypeError, RecursionError):
            if isinstance(found := json.loads(event.decode(errors="replace"))["id"], str):
                return found
    return ""


API = Api(
    stripe.PROVIDER,
    "https://api.stripe.com",
    keeps_days=30,
    dated_by="created",
    ask=ask,
    read=read,
    hint="It takes a restricted key, rk_ included, with only Events: Read.",
    writes="sk_",
)
