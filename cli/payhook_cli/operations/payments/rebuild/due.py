"""Whether a provider needs a rebuild, from a few reads however large the table is."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from payhook import providers
from payhook.aws import Item, call, items, payment_items
from payhook.aws.parallel import each
from payhook.model.clock import format_time
from payhook.model.event import Event
from payhook.payments.facts import Reading
from payhook.payments.payment import payment_id
from payhook.pipeline.readings import read_all
from payhook.verify.provider import Provider
from payhook_cli.operations.payments.rebuild.options import Part
from payhook_cli.operations.secrets import setting_changes
from payhook_cli.operations.secrets.setting_changes import Change
from payhook_cli.operations.stack import indexes
from payhook_cli.operations.stack.target import Target

# An earlier release wrote the oldest items, so a few of those tell of all.
_OLDEST = 16
_LOOKED_AT = 100
# For an index that lags, and an operator's clock.
_MARGIN_SECONDS = 60


class Record(NamedTuple):
    """What a provider's rebuilds have done."""

    unfinished: bool = False
    """One found work, and may have done the oldest of it and no more."""
    read_until: float = 0
    """When the last one began that left nothing to do."""
    parts: frozenset[str] = frozenset()
    """The parts that have finished since then."""


def why_needed(target: Target, name: str) -> str | None:
    """A sentence for the operator, or None."""
    if providers.load(name).facts is None:
        return None
    checks: list[Callable[[Target, str], str | None]] = [_old_events, _old_payments, _left_to_do]
    return next(filter(None, each(lambda check: check(target, name), checks)), None)


def record(target: Target, name: str) -> Record:
    table = target.outputs["TableName"]
    dynamodb = target.client("dynamodb")
    found = call(dynamodb, "get_item", TableName=table, Key=_key(name), ConsistentRead=True)
    return _record(found.get("Item", {}))


def begin(target: Target, name: str) -> None:
    _update(target, name, "SET unfinished = :yes", yes={"BOOL": True})


def finish(target: Target, name: str, changes: Sequence[Change], part: Part, began: float) -> None:
    """Note a part that left nothing to do. The last of them ends the request for a rebuild."""
    known = record(target, name)
    if not (known.unfinished or _unchecked(changes, known)):
        return
    whole = f"{payment_items.FORMAT_VERSION}/{part.of}"
    known = _update(target, name, "ADD parts :p", p={"SS": [f"{whole} {part.number} {began}"]})
    finished = (text.split()[1:] for text in known.parts if text.split()[0] == whole)
    latest = {number: float(at) for number, at in sorted(finished, key=lambda p: float(p[1]))}
    if len(latest) == part.of:
        until = {"N": str(max(known.read_until, min(latest.values())))}
        _update(target, name, "REMOVE unfinished, parts SET read_until = :until", until=until)


def _old_events(target: Target, name: str) -> str | None:
    provider = providers.load(name)
    oldest = _events(target, _oldest(target, items.timeline_keys(name)))
    if any(event.settings is None for event in oldest):
        return f"Some events of {name} are older than payments, so totals can lack them."
    named = {
        payment_id(name, reading.about.provider_id)
        for event in oldest
        for reading in _readings(provider, event)
        if reading.about.names == "payment"
    }
    if sum(1 for _ in indexes.fetch(target, map(payment_items.key, named))) < len(named):
        return f"Some events of {name} are about money, and have no payment yet."
    return None


def _old_payments(target: Target, name: str) -> str | None:
    rows = _oldest(target, payment_items.timeline_keys(name))
    if any(int(row["v"]["N"]) < payment_items.FORMAT_VERSION for row in rows):
        return f"Some payments of {name} were last sent by an earlier release."
    return None


def _left_to_do(target: Target, name: str) -> str | None:
    known = record(target, name)
    if known.unfinished:
        return f"A rebuild of {name} has not reached all of the payments that need it."
    changes = setting_changes.read(target, providers.load(name))
    if not (unchecked := _unchecked(changes, known)):
        return None
    keys, start = items.timeline_keys(name), known.read_until - _MARGIN_SECONDS
    windows = (
        indexes.merged(target, "timeline", keys, max(at, start), until)
        for at, until in dict.fromkeys((change.at, change.felt_by) for change in unchecked)
    )
    rows = list(itertools.islice(itertools.chain.from_iterable(windows), _LOOKED_AT + 1))
    when = format_time(unchecked[0].at)[:19].replace("T", " ")
    changed = f"A setting of {name} changed at {when} UTC, and callbacks that came just afterwards"
    if any(_is_stale(changes, event) for event in _events(target, rows[:_LOOKED_AT])):
        return f"{changed} were read under the old one."
    return f"{changed} may have been read under the old one." if rows[_LOOKED_AT:] else None


def _unchecked(changes: Sequence[Change], known: Record) -> list[Change]:
    return [c for c in changes if c.after and c.felt_by > known.read_until - _MARGIN_SECONDS]


def _is_stale(changes: Sequence[Change], event: Event) -> bool:
    stored, label = event.settings, event.verification.key
    return stored is not None and stored != setting_changes.held_at(
        changes, event.time, label, stored
    )


def _oldest(target: Target, keys: Sequence[str]) -> list[Item]:
    rows = indexes.merged(target, "timeline", keys, page_size=_OLDEST)
    return list(itertools.islice(rows, _OLDEST))


def _events(target: Target, rows: Sequence[Item]) -> list[Event]:
    """Without those that are pending, which have yet to be put in their payments."""
    found = indexes.fetch(target, map(items.key, dict.fromkeys(row["pk"]["S"] for row in rows)))
    opened = filter(None, map(target.store().opened, found))
    return [each.event for each in opened if not each.pending or each.event.settings is None]


def _readings(provider: Provider, event: Event) -> list[Reading]:
    try:
        return read_all(provider, event)
    except Exception:  # A bug of ours, which has its own alarm. No rebuild would help.
        return []


def _update(target: Target, name: str, expression: str, **values: object) -> Record:
    answer = call(
        target.client("dynamodb"),
        "update_item",
        TableName=target.outputs["TableName"],
        Key=_key(name),
        UpdateExpression=expression,
        ExpressionAttributeValues={f":{name}": value for name, value in values.items()},
        ReturnValues="ALL_NEW",
    )
    return _record(answer["Attributes"])


def _record(item: Item) -> Record:
    return Record(
        "unfinished" in item,
        float(item.get("read_until", {}).get("N", 0)),
        frozenset(item.get("parts", {}).get("SS", ())),
    )


def _key(name: str) -> Item:
    return items.key(f"rebuilt#{name}", "rebuilt")
