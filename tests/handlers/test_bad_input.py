import base64
import json
from urllib.parse import urlencode

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from payhook import providers
from payhook.model import exactjson
from payhook.model.request import MAX_BODY_BYTES, Request
from payhook.payments.fold import fold
from payhook.pipeline.readings import read
from payhook.providers import braintree
from payhook_cli import samples
from tests.payments.test_stories import STORIES, story_bodies
from tests.support.any_input import authentic_is_accepted, designed_answer, signed_or_not
from tests.support.clock import StoppedClock
from tests.support.harness import event_for
from tests.support.verifying import verified

every_provider = pytest.mark.parametrize("provider", providers.names())
NOW = StoppedClock()()

AWKWARD = [
    b'"\xff\xfe"',
    b'"\\ud800"',
    b'"\\u0000"',
    '"\uffff\ufffe"'.encode(),
    b"NaN",
    b"1e999999",
    b"1e99999999999999999999",
    b"9" * 5000,
    b"[" * 3000 + b"]" * 3000,
    b'"' + b"x" * 10_240 + b'"',
    *(b"null", b"true", b"-1", b"1.5", b'""', b"[]", b"[null]", b"{}", b'{"id":{}}'),
]
TEXT = st.text(st.characters() | st.sampled_from("\0\ud800\uffff,=;& "), max_size=40)


def paths(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for step in value if isinstance(value, dict) else range(len(value)):
            yield from paths(value[step], (*path, step))


def with_value(body, path, raw):
    document = [json.loads(body)]
    exactjson.at(document, (0, *path)[:-1])[(0, *path)[-1]] = "@@"
    return json.dumps(document[0]).encode().replace(b'"@@"', raw)


@pytest.mark.slow
@every_provider
def test_each_awkward_value_in_each_field_is_accepted_when_signed(provider):
    body = samples.body(provider)
    for path in paths(json.loads(body)):
        for raw in AWKWARD:
            authentic_is_accepted(provider, with_value(body, path, raw))


EXTREME = [
    *(b"null", b"true", b"[]", b"{}", b"0", b"-1", b'"all"', b'"\\ud800"', '"²"'.encode()),
    *(b"9" * 80, b"9" * 80 + b"e99", b"1e-99", b'"9999-12-31T23:59:59-23:59"'),
]


@pytest.mark.slow
@pytest.mark.parametrize("provider", STORIES)
def test_no_value_in_any_field_keeps_an_event_from_its_payment(provider):
    """The stories have the fields that the samples lack. Only the pure steps run, for speed."""
    scheme = providers.load(provider)
    bodies = [samples.body(provider, name) for name in samples.names(provider)]
    bodies += [body for story in STORIES[provider] for body, _ in story_bodies(story)]
    seen, folded = set(), 0
    for body in bodies:
        request = samples.sign(provider, body, now=NOW)
        genuine = verified(provider, request, now=NOW)[0].event
        before = read(scheme, genuine)
        for path in paths(json.loads(body)):
            if (place := (genuine.summary.kind, genuine.summary.outcome, path)) in seen:
                continue
            seen.add(place)
            for raw in EXTREME:
                changed, is_signed = signed_or_not(provider, with_value(body, path, raw))
                for each in verified(provider, changed, now=NOW) if is_signed else ():
                    if reading := read(scheme, each.event):
                        members = [one.encode() for one in (reading, before) if one]
                        assert "unreadable_event" not in fold("id", 1, members).review, (path, raw)
                        folded += 1
    assert folded


@pytest.mark.slow
@every_provider
@settings(max_examples=80)
@given(data=st.data())
def test_any_sample_with_any_field_replaced_gets_a_designed_answer(provider, data):
    name = data.draw(st.sampled_from(samples.names(provider)))
    genuine = samples.signed(provider, name, now=NOW)
    # Braintree's is a form, which its signer makes from JSON.
    plain = genuine.body if genuine.body.startswith(b"{") else samples.body(provider, name)
    path = data.draw(st.sampled_from(list(paths(json.loads(plain)))))
    raw = data.draw(st.sampled_from(AWKWARD) | TEXT.map(lambda text: json.dumps(text).encode()))
    body = with_value(plain, path, raw)
    authentic_is_accepted(provider, body, name)
    designed_answer(provider, event_for(provider, Request(body, genuine.headers, genuine.query)))


@pytest.mark.slow
@every_provider
@settings(max_examples=40)
@given(body=st.binary(max_size=60))
def test_any_bytes_are_accepted_when_signed_and_refused_when_not(provider, body):
    authentic_is_accepted(provider, body)
    assert designed_answer(provider, event_for(provider, Request(body))) in (400, 401)


@pytest.mark.slow
@every_provider
@settings(max_examples=60)
@given(data=st.data())
def test_any_headers_and_query_get_a_designed_answer(provider, data):
    genuine = samples.signed(provider, now=NOW)
    event = event_for(provider, genuine)
    for name, value in genuine.headers.items():
        repeated = st.just(f"{value},{value}")
        changed = st.builds(lambda a, b, v=value: v[:a] + b, st.integers(0, 80), TEXT)
        event["headers"] = event["headers"] | {name: data.draw(st.just(value) | repeated | changed)}
    event["multiValueHeaders"] = data.draw(st.dictionaries(TEXT, st.lists(TEXT, max_size=2)))
    event["rawQueryString"] = data.draw(TEXT | TEXT.map("signature={}".format))
    designed_answer(provider, event)


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | TEXT,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(TEXT, inner, max_size=2),
    max_leaves=4,
)
FIELDS = st.sampled_from(
    [
        *("body", "isBase64Encoded", "headers", "multiValueHeaders", "rawQueryString"),
        *("queryStringParameters", "multiValueQueryStringParameters", "requestContext"),
    ]
)


@given(ANYTHING | st.dictionaries(FIELDS, ANYTHING))
def test_an_event_of_any_shape_is_refused(event):
    assert designed_answer("flashfx", event) in (400, 401)


WORST = {
    "delete": "\x7f",
    "noncharacter": "\uffff",
    "emoji": "😀",
    "two-byte": "é",
    "lone surrogate": "\\ud800",
    "control": "\\u0001",
    "quote": '\\"',
}


def at_the_limit(provider, filler):
    """Every text of the sample as long as is kept in a summary, and padding up to the limit."""
    body = samples.body(provider).replace(b'0001"', filler.encode() * 490 + b'"')
    body = body[:-1] + b',"padding":"@@"}'
    room = MAX_BODY_BYTES - len(signed_or_not(provider, body)[0].body) + 2
    count, rest = divmod(room, len(filler.encode()))
    return signed_or_not(provider, body.replace(b"@@", filler.encode() * count + b"x" * rest))


def test_the_braintree_form_that_grows_most_as_json_fits_too():
    """With no line breaks in its base64, which Braintree's own has."""
    xml = b"<n><kind>" + b'"' * (MAX_BODY_BYTES * 3 // 4 - 150) + b"</kind></n>"
    key = providers.load("braintree").keyring(samples.secret("braintree")).keys[0]
    payload = base64.b64encode(xml).decode()
    form = {"bt_signature": braintree._signature(key, payload), "bt_payload": payload}
    request = Request(urlencode(form).encode())
    assert MAX_BODY_BYTES - 200 < len(request.body) <= MAX_BODY_BYTES
    assert designed_answer("braintree", event_for("braintree", request)) == 200


@pytest.mark.parametrize("provider", sorted({*providers.names()} - {"braintree"}))
@pytest.mark.parametrize("filler", WORST.values(), ids=WORST)
def test_the_worst_body_at_the_limit_fits_dynamodb_and_sqs(provider, filler):
    request, is_signed = at_the_limit(provider, filler)
    assert len(request.body) == MAX_BODY_BYTES
    assert (designed_answer(provider, event_for(provider, request)) == 200) == is_signed


@every_provider
@pytest.mark.parametrize("encoded", [False, True])
def test_past_the_limit_nothing_is_parsed(provider, encoded, monkeypatch):
    event = event_for(provider, samples.signed(provider))
    body = b" " * (MAX_BODY_BYTES + 1)
    event |= {"body": (base64.b64encode(body) if encoded else body).decode()}
    monkeypatch.setattr(exactjson, "loads", lambda *_: pytest.fail("parsed"))
    assert designed_answer(provider, event | {"isBase64Encoded": encoded}) == 413
