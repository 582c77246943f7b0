"""Our requests against those of each provider's own SDK, and Stripe's list against localstripe."""

import json
import socket
import subprocess
import time
from contextlib import contextmanager
from types import SimpleNamespace
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from payhook.model.clock import parse_time
from payhook.model.request import Request as Callback
from payhook.providers import apis
from payhook.providers.apis import Window
from payhook.web.listing import Listing, accounts
from payhook_cli import samples
from payhook_cli.local import template
from tests.support import listing
from tests.support.listing import KEY
from tests.support.paying import latest

WINDOW = Window(1767225600, 1767312000)
START, END = "2026-01-01T00:00:00Z", "2026-01-02T00:00:00Z"
HEADERS = ("Authorization", "GoCardless-Version", "Paddle-Version", "Square-Version")
LOCALSTRIPE = template.PROJECT / ".tools/localstripe/bin/python"


def by_stripe(url):
    import stripe  # noqa: PLC0415 (each SDK takes seconds to load)

    client = stripe.StripeClient(KEY, base_addresses={"api": url})
    created = {"gte": WINDOW.start, "lte": WINDOW.end}
    return client.v1.events.list({"limit": 100, "created": created}).auto_paging_iter()


def by_gocardless(url):
    import gocardless_pro  # noqa: PLC0415

    client = gocardless_pro.Client(access_token=KEY, base_url=url)
    return client.events.all({"limit": 500, "created_at[gte]": START, "created_at[lte]": END})


def by_paddle(url):
    from paddle_billing import Client  # noqa: PLC0415
    from paddle_billing.Entities.DateTime import DateTime  # noqa: PLC0415
    from paddle_billing.Resources.Events.Operations import ListEvents  # noqa: PLC0415
    from paddle_billing.Resources.Shared.Operations import Pager  # noqa: PLC0415

    client = Client(KEY, SimpleNamespace(environment=SimpleNamespace(base_url=url)))
    return client.events.list(
        ListEvents(Pager(per_page=200), start=DateTime(START), end=DateTime(END))
    )


def by_square(url):
    from square import Square  # noqa: PLC0415

    events, more = Square(token=KEY, base_url=url).events, {}
    query = {"filter": {"created_at": {"start_at": START, "end_at": END}}}
    while True:
        page = events.search_events(limit=100, query=query, **more)
        yield from page.events
        if not page.cursor:
            return
        more = {"cursor": page.cursor}


def meaning(request):
    query = request.args.to_dict()
    for name in query.keys() & {"from", "to"}:
        query[name] = parse_time(query[name])
    query |= {name: query[name].lower() for name in query.keys() & {"order_by"}}
    headers = [request.headers.get(name) for name in HEADERS]
    return request.method, request.path, query, request.data and request.json, headers


def ours(api):
    own = apis.load(api.provider)
    keyring = own.secret.keyring(listing.secret(api.provider, api.url))
    (account,) = accounts(own, keyring, None, 0, is_local=True)
    batches = Listing(account, time.time, time.time() + 60).batches(WINDOW)
    return [listed for batch in batches for listed in batch.events]


@pytest.mark.slow
@pytest.mark.parametrize("sdk", [by_stripe, by_gocardless, by_paddle, by_square])
def test_each_page_is_asked_for_as_the_providers_sdk_asks(sdk, monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    provider = sdk.__name__.removeprefix("by_")
    with listing.api(provider) as api:
        api.links_to = api.url
        api.events = [listing.event(provider, WINDOW.start, serial)[1] for serial in range(1, 6)]
        if provider == "paddle":  # Its SDK insists on every field of a type that it knows.
            api.events = [each | {"event_type": "other.updated"} for each in api.events]
        assert len(list(sdk(api.url))) == 5
        theirs, api.requests = api.requests, []
        assert len(ours(api)) == 5
    assert [*map(meaning, api.requests)] == [*map(meaning, theirs)]
    assert len(theirs) == 3


def test_paypals_link_gives_its_query_as_the_cursor():
    """Its SDK has no call for this list. Its reference shows such links, escaped for HTML."""
    paypal = apis.load("paypal")
    path = "/v1/notifications/webhooks-events"
    link = f"https://api.paypal.com{path}/?page_size=2&amp;move_to=next&amp;index_id=3"
    links = [{"rel": "previous", "href": "?a=b"}, {"rel": "next", "href": link}]
    page = paypal.read(json.dumps({"events": [], "links": links}).encode())
    asked = paypal.ask("token", WINDOW, page.cursor)
    assert asked.target == f"{path}?page_size=2&move_to=next&index_id=3"
    period = urlencode({"start_time": START, "end_time": END})
    assert paypal.ask("token", WINDOW, None).target == f"{path}?page_size=100&{period}"


def test_the_default_addresses_are_the_live_ones():
    assert {name: apis.load(name).url for name in apis.names()} == {
        "gocardless": "https://api.gocardless.com",
        "paddle": "https://api.paddle.com",
        "paypal": "https://api-m.paypal.com",
        "square": "https://connect.squareup.com",
        "stripe": "https://api.stripe.com",
    }


@contextmanager
def localstripe():
    """Its own command would listen on every interface, and write a shared file."""
    script = (
        "import socket, sys\n"
        "from aiohttp import web\n"
        "from localstripe import resources, server\n"
        "resources.Store.dump_to_disk = lambda self: None\n"
        "web.run_app(server.app, sock=socket.socket(fileno=int(sys.argv[1])), print=None)"
    )
    with socket.create_server(("127.0.0.1", 0)) as listener:
        command = [LOCALSTRIPE, "-c", script, str(listener.fileno())]
        with subprocess.Popen(command, pass_fds=[listener.fileno()]) as process:
            try:
                yield f"http://127.0.0.1:{listener.getsockname()[1]}"
            finally:
                process.kill()


@pytest.mark.slow
@pytest.mark.skipif(not LOCALSTRIPE.exists(), reason="`make test-slow` installs localstripe")
def test_a_pull_makes_the_ledger_that_localstripe_has(stack, payhook):
    (signing_key,) = (key["secret"] for key in samples.secret("stripe")["keys"])

    def call(path, **form):
        body, headers = urlencode(form).encode() or None, {"Authorization": "Bearer sk_test_1"}
        with build_opener(ProxyHandler({})).open(Request(url + path, body, headers)) as answer:
            return json.loads(answer.read() or "{}")

    def pay(cents):
        card = {"payment_method": "pm_card_visa", "confirm": "true"}
        return call("/v1/payment_intents", amount=cents, currency="eur", **card)["id"]

    def wait_for(condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.2)

    with localstripe() as url, listing.api("stripe") as elsewhere:
        call("/_config/webhooks/w", url=f"{stack.url}/webhooks/stripe", secret=signing_key)
        paid = {pay(4000): "40.00"}
        wait_for(stack.items)
        call("/_config/webhooks/w", url=elsewhere.url, secret=signing_key)
        time.sleep(1.1)  # Events are dated to the second.
        paid |= {pay(100 * euros): f"{euros}.00" for euros in range(1, 103)}
        wait_for(lambda: len(elsewhere.requests) == 102)
        payhook("secret", "set", "api/stripe", "--url", url, input="sk_test_1")
        said = payhook.json("pull", "stripe", "--since", "1h")
    assert (said["listed"], said["known"], said["new"]) == (103, 1, 102)
    assert {p["provider_id"]: p["net"] for p in latest(stack.messages())} == paid

    late = elsewhere.requests[0]
    assert stack.post("stripe", Callback(late.data, dict(late.headers))) == 200
    assert (stack.lines()[-1]["outcome"], stack.messages()) == ("duplicate", [])
