"""PayPal: GET /v1/notifications/webhooks-events under an OAuth token, paged by a link."""

from urllib.parse import quote

from payhook.model.exactjson import elements, text
from payhook.providers import paypal
from payhook.providers.apis._contract import (
    Api,
    Call,
    Page,
    Window,
    bearing,
    get,
    no_list,
    printable,
    split,
)
from payhook.verify.keys import KeyForm
from payhook.verify.signatures import to_base64

PATH = "/v1/notifications/webhooks-events"
CLIENT = KeyForm(("client_id", "secret"), lambda *both: printable(":".join(both)))


def sign_in(client: str) -> Call:
    headers = {
        "Authorization": f"Basic {to_base64(client.encode())}",
        "Content-Type": "application/x-www-form-urlencoded",
    }
    return Call("POST", "/v1/oauth2/token", headers, b"grant_type=client_credentials")


def ask(token: str, window: Window, cursor: str | None) -> Call:
    if cursor:
        return Call("GET", f"{PATH}?{cursor}", bearing(token))
    start, end = window.in_rfc_3339()
    return get(PATH, token, {"page_size": 100, "start_time": start, "end_time": end})


def read(body: bytes) -> Page:
    """The cursor is the link's query alone: PayPal's own links name another of its hosts."""
    page, events = split(body, "events")
    if events is None and text(page, "count") != "0":
        raise no_list()
    for link in (link for link in elements(page, "links") if text(link, "rel") == "next"):
        query = (text(link, "href") or "").partition("?")[2].replace("&amp;", "&")
        return Page(events or [], quote(query, safe="%&=+:", errors="replace"))
    return Page(events or [], None)


API = Api(
    paypal.PROVIDER,
    "https://api-m.paypal.com",
    keeps_days=30,  # PayPal states none. Whatever older it lists is taken too.
    dated_by="create_time",
    ask=ask,
    read=read,
    hint="It takes the client_id and secret of the app that has the webhook. "
    "A sandbox's needs --url https://api-m.sandbox.paypal.com.",
    key_form=CLIENT,
    writes=".",
    sign_in=sign_in,
)
