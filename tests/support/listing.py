"""A provider's API on loopback, which lists the events that a test gives it."""

import json
from contextlib import contextmanager
from urllib.parse import urlencode

from werkzeug.wrappers import Request, Response

from payhook.model.clock import format_time
from payhook.providers import apis
from payhook_cli import samples
from payhook_cli.local.server import Server

KEY = "an-invented-api-key"
TOKEN = "an-invented-token"
ELSEWHERE = "http://127.0.0.1:1"


def event(provider, created, serial, sample=None):
    """A sample's webhook, and the same event as the provider lists it."""
    webhook = json.loads(samples.body(provider, sample, serial))
    listed = webhook["events"][0] if provider == "gocardless" else webhook
    listed[apis.load(provider).dated_by] = (
        int(created) if provider == "stripe" else format_time(created)
    )
    return json.dumps(webhook).encode(), {n: v for n, v in listed.items() if n != "notification_id"}


def secret(provider, url, **settings):
    key = {"secret": KEY} | ({"client_id": "client"} if provider == "paypal" else {})
    return {"keys": [key], "url": url, **settings}


def behind(memory, api, missed=3, **settings):
    """The stack's first event came a day ago, and the API has later ones that it lacks."""
    provider, clock = api.provider, memory.aws.clock
    document = secret(provider, **{"url": api.url, "live": True} | settings)
    memory.aws.secrets[apis.PREFIX + provider] = json.dumps(document)
    clock.skip(-86400)
    memory.post(provider, event(provider, clock(), 99)[0])
    clock.skip(86400)
    memory.aws.messages.clear()
    pairs = [event(provider, clock() - 3600, serial) for serial in range(1, missed + 1)]
    api.webhooks, api.events = [webhook for webhook, _ in pairs], [listed for _, listed in pairs]
    return api


class Api:
    """It lists all its events whatever the period. An event may be the text that it is sent as."""

    def __init__(self, provider):
        self.provider, self.url, self.links_to = provider, "", ELSEWHERE
        self.events, self.requests, self.page_size = [], [], 2
        self.before = lambda request: None
        """May return a Response, to give in place of the page."""

    def answer(self, request):
        request.get_data()
        self.requests.append(request)
        if (instead := self.before(request)) is not None:
            return instead
        if request.path == "/v1/oauth2/token":
            return Response(json.dumps({"access_token": TOKEN, "expires_in": 32400}))
        ids = [self._id(number) for number in range(len(self.events))]
        start = ids.index(cursor) + 1 if (cursor := cursor_of(request)) else 0
        end = start + self.page_size
        texts = (e if isinstance(e, str) else json.dumps(e) for e in self.events[start:end])
        page = json.dumps(self._page(request, ids[end - 1] if end < len(ids) else None))
        return Response(
            page.replace('"EVENTS"', f"[{','.join(texts)}]"), mimetype="application/json"
        )

    def _id(self, number):
        listed = self.events[number]
        if self.provider != "stripe":
            return f"cursor{number}"
        return (json.loads(listed) if isinstance(listed, str) else listed).get("id")

    def _page(self, request, after):
        more = after is not None
        query = urlencode(request.args.to_dict() | {"after": after})
        link = f"{self.links_to}{request.path}?{query}"
        paging = {"per_page": self.page_size, "next": link, "has_more": more, "estimated_total": 9}
        return {
            "stripe": {"object": "list", "url": "/v1/events", "data": "EVENTS", "has_more": more},
            "paddle": {"data": "EVENTS", "meta": {"pagination": paging}},
            "gocardless": {"events": "EVENTS", "meta": {"cursors": {"after": after}, "limit": 2}},
            "square": {"events": "EVENTS"} | ({"cursor": after} if more else {}),
            "paypal": {"events": "EVENTS", "links": [{"rel": "next", "href": link}] * more},
        }[self.provider]


def cursor_of(request):
    given = (request.get_json(silent=True) if request.data else None) or request.args
    return given.get("starting_after") or given.get("after") or given.get("cursor")


@contextmanager
def api(provider):
    found = Api(provider)
    server = Server(Request.application(found.answer))
    found.url = server.url
    try:
        yield found
    finally:
        server.close()
