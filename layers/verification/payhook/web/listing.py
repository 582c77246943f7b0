"""A provider's list of events, a page at a time. No message here quotes a key or an answer."""

import hashlib
import itertools
import re
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from payhook.errors import BadJson, BadSecret, BadUrl, PullFailed, describe_failure
from payhook.model import exactjson
from payhook.model.clock import signed_time
from payhook.model.settings import Settings
from payhook.providers.apis import PREFIX, Api, Call, Window
from payhook.verify.keys import Key, Keyring
from payhook.verify.listed import vouch
from payhook.verify.verification import VerifiedEvent
from payhook.web import schedule
from payhook.web.endpoint import Answer, Endpoint

TIMEOUT_SECONDS = 20
MAX_ANSWER_BYTES = 16 * 1024 * 1024
TRIES = 3
LONGEST_WAIT_SECONDS = 60
MAX_IDLE_PAGES = 20
_MAX_CURSOR_LENGTH = 8192


class Account(NamedTuple):
    """One key of an API, and the settings that its events get."""

    api: Api
    url: str
    key: Key
    settings: Settings

    @property
    def id(self) -> str:
        """Another key may be another account's, so it has a place of its own."""
        return hashlib.sha256(self.url.encode() + b" " + self.key.material).hexdigest()[:16]


class Listed(NamedTuple):
    verified: VerifiedEvent
    time: float
    """The provider's."""


class Batch(NamedTuple):
    """What one page adds to those before it."""

    events: list[Listed]
    unreadable: list[str]
    """Why, for each such event."""
    cursor: str | None
    """None on the last page, and empty on one after which the list fails."""


class CursorRefused(PullFailed):
    """A cursor from an earlier run, which may have expired."""


def check_url(url: str, *, loopback: bool) -> None:
    """`loopback` allows plain HTTP there."""
    try:
        Endpoint(url)
        is_good = not re.search("[?#]", url) and (loopback or url.startswith("https://"))
    except BadUrl:
        is_good = False
    if not is_good:
        raise BadSecret(
            "url must be an https:// address with no password or query; "
            "only a local stack may use http://, and only on loopback"
        )


def accounts(
    api: Api, own: Keyring, usual: Keyring | None, now: float, *, is_local: bool
) -> list[Account]:
    """`own` is the API's secret, and `usual` that of the provider's route."""
    if own.url:
        check_url(own.url, loopback=True)
    elif is_local:
        raise BadSecret(f"a local stack calls only the url in the secret; give it --url {api.url}")
    valid = [key for key in own.keys if not key.expired(now)]
    if own.problems or not valid:
        none = "every key has expired" if own.keys else "it has no key"
        raise BadSecret("; ".join(own.problems) or none)
    found = []
    # A key that is on its way out has a successor, and the provider may have ended it already.
    for key in [key for key in valid if key.expires_at is None] or valid:
        live = own.settings_of(key).live
        live = own.url is None if live is None else live
        settings = _usual_settings(usual, key.label, now)
        # As the key's own, the mode is not one that a rebuild takes from the route's secret.
        settings = settings.with_key(settings.own()._replace(live=live))
        named = key._replace(label=PREFIX + (key.label or api.name))
        found.append(Account(api, own.url or api.url, named, settings))
    return found


def _usual_settings(usual: Keyring | None, label: str | None, now: float) -> Settings:
    """Those of the route's key with the same label, or else those that its keys agree on."""
    if usual is None:
        return Settings()
    keys = [key for key in usual.keys if not key.expired(now)]
    keys = [key for key in keys if label and key.label == label] or keys
    own = {key.settings._replace(live=None) for key in keys}
    return usual.settings.with_key(own.pop() if len(own) == 1 else Settings())


class Listing:
    def __init__(self, account: Account, clock: Callable[[], float], until: float) -> None:
        """No request or wait goes on past `until`."""
        self._account, self._api, self._clock, self._until = account, account.api, clock, until
        self._endpoint = Endpoint(account.url)
        self._token = "" if self._api.sign_in else account.key.material.decode()

    def batches(self, window: Window, cursor: str | None = None) -> Iterator[Batch]:
        """It ends only after the last page. Anything else raises PullFailed."""
        cursors, seen, idle, resumes = {cursor}, set[object](), 0, cursor is not None
        while True:
            try:
                page = self._api.read(self._page(window, cursor, resumes))
            except BadJson as error:
                raise self._failed(f"sent a page that is cut off or unreadable: {error}") from None
            batch, cursor, resumes = self._batch(page.events, seen), page.cursor, False
            idle = 0 if batch.events else idle + 1
            if cursor is None:
                yield batch
                return
            if not (cursor.isascii() and 0 < len(cursor) <= _MAX_CURSOR_LENGTH):
                what = "a page" if page.events else "an empty page"
                problem = f"sent {what} that says there is more, and gives no way to ask for it"
            elif cursor in cursors:
                problem = "repeated a cursor, so its list would never end"
            elif idle >= MAX_IDLE_PAGES:
                problem = f"sent {idle} pages in a row that were empty, or repeated earlier ones"
            else:
                cursors.add(cursor)
                yield batch._replace(cursor=cursor)
                continue
            yield batch._replace(cursor="")  # Its events are good, though it leads nowhere.
            raise self._failed(problem)

    def _batch(self, events: list[bytes], seen: set[object]) -> Batch:
        batch, (api, _, key, settings) = Batch([], [], None), self._account
        for listed in events:
            try:
                verified = vouch(api.provider, listed, key, settings, self._clock())
                if not (made := signed_time(verified.event.payload(), api.dated_by)):
                    raise BadJson(f"no time in {api.dated_by}")
            except Exception as error:  # Whatever is wrong with it must not hold up the rest.
                batch.unreadable.append(_named(listed) + describe_failure(error))
                continue
            if verified.event.id not in seen:
                seen.add(verified.event.id)
                batch.events.append(Listed(verified, made / 1_000_000))
        return batch

    def _page(self, window: Window, cursor: str | None, resumes: bool) -> bytes:
        is_fresh = not self._token
        if is_fresh:
            self._sign_in()
        answer = self._insist(self._api.ask(self._token, window, cursor))
        if answer.status == 401 and self._api.sign_in and not is_fresh:  # The token has expired.
            self._token = ""
            return self._page(window, cursor, resumes)
        if resumes and answer.status in (400, 404, 410, 422):
            raise CursorRefused(f"{self._api.provider.title} no longer takes the cursor")
        return self._body(answer)

    def _sign_in(self) -> None:
        assert self._api.sign_in
        answer = self._insist(self._api.sign_in(self._account.key.material.decode()))
        token = exactjson.text(exactjson.loads(self._body(answer)), "access_token") or ""
        if not re.fullmatch("[!-~]+", token):
            raise self._failed("gave no access token for the key")
        self._token = token

    def _insist(self, call: Call) -> Answer:
        """Again after 429 or 5xx, if the wait is short. Every call only reads."""
        headers = {"Accept": "application/json", "User-Agent": "payhook", **call.headers}
        for tries in itertools.count(1):
            seconds = max(1, int(min(TIMEOUT_SECONDS, self._until - self._clock())))
            answer = self._endpoint.fetch(
                call.method, call.target, call.body, headers, seconds, MAX_ANSWER_BYTES
            )
            wait = max(tries, schedule.seconds(answer.retry_after or "", self._clock()))
            may_pass = answer.status == 429 or (answer.status or 0) >= 500
            is_long = wait > min(LONGEST_WAIT_SECONDS, self._until - self._clock() - 1)
            if not may_pass or is_long or tries == TRIES:
                break
            time.sleep(wait)
        return answer

    def _body(self, answer: Answer) -> bytes:
        status = answer.status
        if status == 200:
            return answer.body
        if status is None:
            raise self._failed(f"failed: {answer}")
        if status in (401, 403):
            raise self._failed(
                f"answered {status}: the key is wrong, has expired or may not read events. "
                f"{self._api.hint} To replace it: payhook secret set {self._api.secret.name}"
            )
        if status == 429:
            wait = schedule.seconds(answer.retry_after or "", self._clock())
            asked = f", and asks for a wait of {wait} seconds" * (wait > 0)
            raise self._failed(f"answered 429: it is limiting the rate of requests{asked}")
        if status >= 500:
            raise self._failed(f"answered {status}: it is in trouble of its own")
        advice = "; check the secret's url" * (self._account.url != self._api.url)
        raise self._failed(f"answered {answer}{advice}")

    def _failed(self, how: str) -> PullFailed:
        return PullFailed(f"{self._api.provider.title}'s API {how}")


def _named(listed: bytes) -> str:
    """The first id in it, which is the event's own in every list, so that it can be looked up."""
    found = re.search(rb'"(?:event_)?id"\s*:\s*"([\w-]{1,100})"', listed)
    return f"{found[1].decode()}: " if found else ""
