"""The payment of a row that names only a part of it, such as a Stripe charge."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal

from payhook import providers
from payhook.aws import links
from payhook.model.exactjson import at, text
from payhook.pipeline.readings import read
from payhook_cli.operations import events
from payhook_cli.operations.stack import indexes
from payhook_cli.operations.stack.target import Target
from payhook_cli.operations.statements.rows import Row

# One call lists a thousand events, or asks for one charge's. Past this many, asking is cheaper.
_LISTED_FOR_EACH = 500
_LISTED_ANYWAY = 20_000
_PAGE_SIZE = 1000


def payments_of(
    target: Target, provider: str, rows: Sequence[Row], tick: Callable[[], None]
) -> dict[str, str]:
    """From each such id to its payment's. One that leads nowhere is left out."""
    unsure = {row.payment_id for row in rows if row.may_be_neighbour and row.payment_id}
    if not unsure:
        return {}
    found = {
        part: row.payment_id
        for row in rows
        if row.payment_id and not row.may_be_neighbour
        for part in (row.charge_id, row.operation_id)
        if part in unsure
    }
    if provider == "stripe" and (charges := unsure - found.keys()):
        found |= _by_events(target, [row for row in rows if row.payment_id in charges], tick)
    return found | dict(_by_links(target, provider, sorted(unsure - found.keys())))


def _by_links(target: Target, provider: str, ids: Iterable[str]) -> Iterator[tuple[str, str]]:
    for chunk in indexes.chunks(ids, indexes.KEYS_PER_CALL):
        keys = {each: links.key(provider, each) for each in chunk}
        named = {key["pk"]["S"]: each for each, key in keys.items()}
        for item in indexes.fetch(target, keys.values()):
            link = links.to_link(named[item["pk"]["S"]], item)
            if len(link.leads_to) == 1:
                yield link.id, min(link.leads_to)


def _by_events(target: Target, rows: Sequence[Row], tick: Callable[[], None]) -> dict[str, str]:
    """A charge's events name its intent, and so do its refunds'. An intent's name its charge."""
    charge_of = {row.operation_id: row.payment_id for row in rows if row.operation_id}
    charge_of |= {row.payment_id: row.payment_id for row in rows if row.payment_id}
    charges = {row.payment_id for row in rows if row.payment_id}
    amounts = {row.gross for row in rows if row.kind == "sale"}
    any_amount = any(row.may_be_converted for row in rows)

    own: dict[str | None, str] = {}
    of_intents: dict[str | None, str] = {}
    stripe = events.Filter(("stripe",))
    listed = events.find(target, stripe, newest_first=True, page_size=_PAGE_SIZE, tick=tick)
    for event in itertools.islice(listed, _LISTED_FOR_EACH * len(charges) + _LISTED_ANYWAY):
        summary = event.summary
        if charge := charge_of.get(event.subject or ""):
            own[charge] = event.id
            if len(own) == len(charges):
                break
        elif summary.status == "payment_intent.succeeded" and (
            any_amount or Decimal(summary.amount or 0) in amounts
        ):
            of_intents[event.subject] = event.id
    if len(own) < len(charges) and next(listed, None):

        def first_of(charge: str) -> events.Row | None:
            return next(events.find(target, stripe._replace(object=charge), page_size=1), None)

        asked = indexes.in_parallel(first_of, sorted(charges - own.keys()))
        own |= {event.subject: event.id for event in asked if event}

    named = {event_id: intent for event_id, intent, _ in _told(target, own.values(), tick)}
    found = {c: named[its] for c, its in own.items() if c and named.get(its, c) != c}
    if len(found) < len(charges):
        known = set(found.values())
        others = (its for intent, its in of_intents.items() if intent not in known)
        found |= {c: intent for _, intent, c in _told(target, others, tick) if c in charges}
    return found


def _told(
    target: Target, event_ids: Iterable[str], tick: Callable[[], None]
) -> Iterator[tuple[str, str, str | None]]:
    """Each event's id, its payment, and the charge if it is an intent's event."""
    stripe = providers.load("stripe")
    for event in events.whole_events(target, event_ids):
        tick()
        if reading := read(stripe, event):
            data = None if event.erased else at(event.payload(), "data.object")
            paths = ("latest_charge", "latest_charge.id")
            charge = next(filter(None, (text(data, path) for path in paths)), None)
            charge = charge or text(data, ["charges", "data", 0, "id"])
            yield event.id, reading.about.provider_id, charge
