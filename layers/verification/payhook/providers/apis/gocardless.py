"""GoCardless: GET /events, paged by a cursor. Each is like one of a webhook's `events`."""

from payhook.model.exactjson import at, text
from payhook.providers import gocardless
from payhook.providers.apis._contract import Api, Call, Page, Window, get, no_list, split


def ask(token: str, window: Window, cursor: str | None) -> Call:
    start, end = window.in_rfc_3339()
    query = {"limit": 500, "created_at[gte]": start, "created_at[lte]": end, "after": cursor}
    return get("/events", token, query, **{"GoCardless-Version": "2015-07-06"})


def read(body: bytes) -> Page:
    page, events = split(body, "events")
    if events is None or not isinstance(at(page, "meta.cursors"), dict):
        raise no_list()
    return Page(events, text(page, "meta.cursors.after"))


API = Api(
    gocardless.PROVIDER,
    "https://api.gocardless.com",
    keeps_days=546,  # The fewest that 18 months have.
    dated_by="created_at",
    ask=ask,
    read=read,
    hint="It takes a read-only access token. "
    "A sandbox's needs --url https://api-sandbox.gocardless.com.",
)
