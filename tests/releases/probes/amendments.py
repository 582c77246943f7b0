"""The amendments that a release makes of its samples, when one comes again with another value."""

from payhook import providers
from payhook.aws import items
from payhook.errors import Refused
from payhook.pipeline import repeats
from payhook.verify.verification import verify
from payhook_cli import samples
from tests.support.altering import altered, another, leaves


def probe(now):
    """Bytes are given as Latin-1."""
    return [each for name in providers.names() for each in _amendments(name, now)]


def _amendments(name, now):
    provider = providers.load(name)
    keyring = provider.keyring(samples.secret(name))

    def signed(body, sample):
        request = samples.sign(name, body, sample, now)
        return request, verify(provider, request, keyring, now)[0].event

    for sample in samples.names(name) if provider.facts else ():
        body = samples.body(name, sample)
        first = signed(body, sample)[1]
        for path, value in leaves(body).items():
            try:  # With the first key, so that an ad hoc callback is followed by a regular one.
                request, again = signed(altered(body, path, another(value)), None)
            except Refused:
                continue
            if again.id == first.id and (news := repeats.amendment(provider, first, again)):
                yield {
                    "provider": name,
                    "change": f"{name} {sample}: {'.'.join(map(str, path))}",
                    "request": [request.body.decode("latin-1"), request.headers, request.query],
                    "items": [_item(first), _item(news)],
                }


def _item(event):
    item = items.from_event(event)
    return item | {"body": {"B": item["body"]["B"].decode("latin-1")}}
