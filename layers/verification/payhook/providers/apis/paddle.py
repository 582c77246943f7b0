"""Paddle Billing: GET /events, paged by the `after` in each page's link."""

from urllib.parse import parse_qs

from payhook.model.exactjson import at, text
from payhook.providers import paddle
from payhook.providers.apis._contract import Api, Call, Page, Window, get, no_list, split


def ask(key: str, window: Window, cursor: str | None) -> Call:
    start, end = window.in_rfc_3339()
    query = {"order_by": "id[ASC]", "per_page": 200, "from": start, "to": end, "after": cursor}
    return get("/events", key, query, **{"Paddle-Version": "1"})


def read(body: bytes) -> Page:
    page, events = split(body, "data")
    if events is None or not isinstance(has_more := at(page, "meta.pagination.has_more"), bool):
        raise no_list()
    query = (text(page, "meta.pagination.next") or "").partition("?")[2]
    return Page(events, parse_qs(query).get("after", [""])[0] if has_more else None)


API = Api(
    paddle.PROVIDER,
    "https://api.paddle.com",
    keeps_days=90,
    dated_by="occurred_at",
    ask=ask,
    read=read,
    hint="It takes an API key with only notification.read. "
    "A sandbox's needs --url https://sandbox-api.paddle.com.",
)
