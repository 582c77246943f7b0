"""Giving stored events their links, and each payment what crosses them."""

import json
from collections.abc import Sequence
from functools import partial, reduce

from payhook.aws import Item, items, links
from payhook.payments.facts import Reading
from payhook.payments.links import Link
from payhook.payments.payment import payment_id
from payhook_cli.operations.payments.rebuild import sorting
from payhook_cli.operations.payments.rebuild.options import Options
from payhook_cli.operations.payments.rebuild.workfile import WorkFile
from payhook_cli.operations.stack import indexes
from payhook_cli.operations.stack.target import Target


def follow(target: Target, file: WorkFile, options: Options, ids: Sequence[str]) -> None:
    """Links are written before any payment, so a callback that comes meanwhile finds them whole."""
    fetched = indexes.fetch(target, (items.key(each, links.KIND) for each in ids))
    stored = {item["pk"]["S"]: item for item in fetched}
    work = [(sorting.provider_of(i), _side(file, i), stored.get(i, {})) for i in ids]
    written = indexes.in_parallel(lambda each: _write(target, options, *each), work)
    for (name, *_), link in zip(work, written, strict=True):
        for pair in link.pairs():
            sorting.add_member(file, name, pair)
        for said in (each for each in link.said if each.about.names == "either"):
            sorting.add_member(file, name, said, stray=bool(link.leads_to))
        if marker := link.retirement():
            sorting.add_member(file, name, marker, stray=True)


def _side(file: WorkFile, its_id: str) -> Link:
    rows = file.db.execute("SELECT link, said, leads_to FROM sides WHERE id = ?", [its_id])
    each = (
        Link(link, frozenset(map(Reading.decode, json.loads(said))), frozenset(json.loads(leads)))
        for link, said, leads in rows
    )
    return reduce(Link.joined, each)


def _write(target: Target, options: Options, name: str, side: Link, item: Item) -> Link:
    store, old = target.store(), links.to_link(side.id, item)
    new = _corrected(side, old)
    touched = (payment_id(name, each) for each in (side.id, *new.leads_to))
    if new == old or options.dry_run or not any(map(options.part.has, touched)):
        return new
    if old.said <= new.said:
        return store.links.add(
            name, Link(side.id, new.said - old.said, new.leads_to - old.leads_to)
        )
    # What an erasure has taken out since the event was read must not come back.
    events = ((each, store.get(each.event_id or "")) for each in side.said - old.said)
    erased = {each for each, now in events if each.about.reference and now and now.event.erased}
    side = side._replace(said=side.said - erased)
    return store.links.rewrite(name, side.id, partial(_corrected, side))


def _corrected(side: Link, stored: Link) -> Link:
    """What an event says today replaces what it said. That of an expired event stays."""
    again = {each.event_id for each in side.said}
    kept = frozenset(each for each in stored.said if each.event_id not in again)
    return stored._replace(said=kept).joined(side)
