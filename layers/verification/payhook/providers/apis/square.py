"""Square: POST /v2/events, which only searches, paged by a cursor."""

from payhook.model.exactjson import at, dumps_plain, text
from payhook.providers import square
from payhook.providers.apis._contract import Api, Call, Page, Window, bearing, no_list, split

VERSION = "2026-11-18"


def ask(token: str, window: Window, cursor: str | None) -> Call:
    start, end = window.in_rfc_3339()
    query = {"filter": {"created_at": {"start_at": start, "end_at": end}}}
    body = {"limit": 100, "query": query, **({"cursor": cursor} if cursor else {})}
    headers = bearing(token) | {"Square-Version": VERSION, "Content-Type": "application/json"}
    return Call("POST", "/v2/events", headers, dumps_plain(body).encode())


def read(body: bytes) -> Page:
    """Square leaves out whatever is empty, so `{}` is a list of no events."""
    page, events = split(body, "events")
    is_empty = isinstance(page, dict) and page.keys() <= {"cursor", "metadata", "errors"}
    if at(page, "errors") or (events is None and not is_empty):
        raise no_list()
    return Page(events or [], text(page, "cursor"))


API = Api(
    square.PROVIDER,
    "https://connect.squareup.com",
    keeps_days=28,
    dated_by="created_at",
    ask=ask,
    read=read,
    hint="It takes the application's personal access token, and no OAuth token. "
    "A sandbox's needs --url https://connect.squareupsandbox.com.",
    writes=".",
    bounds_window=True,
    if_empty="Square lists only the events from after you called PUT /v2/events/enable.",
)
