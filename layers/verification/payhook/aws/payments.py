"""The payments in the event table, as the functions write and read them."""

import contextlib
import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from payhook.aws import items, payment_items
from payhook.aws.client import Client, ConditionFailed, Item, call
from payhook.aws.payment_items import FORMAT_VERSION, ROOM, StoredPayment, as_held, to_stored
from payhook.errors import BadDecision
from payhook.model.clock import format_time, parse_time
from payhook.model.exactjson import dumps_plain
from payhook.payments.facts import Reading
from payhook.payments.payment import Payment

_UNCHANGED = "#base = :old_base AND size(#facts) = :old_size"
_FORMAT: Item = {"v": {"N": str(FORMAT_VERSION)}, "unknown_v": {"N": str(FORMAT_VERSION + 1)}}


class PaymentStore:
    def __init__(
        self, client: Client, table: str, version_clock: Callable[[], float] | None = None
    ) -> None:
        """With `version_clock`, a new payment's versions begin at its milliseconds, and not at 1.

        That is for a restored table, which can lack payments whose versions a consumer holds.
        """
        self._version_clock = version_clock
        self._client = client
        self._table = table

    def add(
        self, payment_id: str, reading: Reading, received: str, *, is_replay: bool = False
    ) -> StoredPayment:
        """Add an event's reading, and return the whole payment. Safe to repeat, with no lock.

        An event is added once, so that a late delivery cannot undo what a rebuild made of it.
        """
        counter, size = payment_items.room_taken(reading)
        first: Item = {"base": as_held(self._first_base()), "received": {"S": received}}
        if reading.about.reference:
            first["object"] = {"S": payment_items.reference_key(reading.about.reference)}
        if subscription := reading.about.subscription:  # So that filing it takes no further call.
            first["listed"] = {"S": payment_items.subscription_key(subscription)}
            first["listed_at"] = {"S": received}
        first["timeline"] = {"S": payment_items.timeline_key(payment_id)}
        try:
            return self._update(
                payment_id,
                f"ADD #facts :facts, #events :events, #{counter} :size SET #v = :v, "
                + ", ".join(f"#{name} = if_not_exists(#{name}, :{name})" for name in first),
                "NOT contains(#events, :event) AND "
                f"(attribute_not_exists(#{counter}) OR #{counter} < :room) AND "
                "(attribute_not_exists(#v) OR #v < :unknown_v)",
                {
                    **_FORMAT,
                    **first,
                    "facts": {"SS": [reading.encode()]},
                    "events": {"SS": [reading.event_id]},
                    "event": {"S": reading.event_id},
                    "size": {"N": str(size)},
                    "room": {"N": str(ROOM[counter])},
                },
            )
        except ConditionFailed as failure:
            found, marker = to_stored(failure.item), reading.marker("too_many_facts")
            if is_replay and any(each.stands_for_more for each in found.readings()):
                return found
            if decisions := found.decisions():  # A marker that the decision knew would be no news.
                marker = marker._replace(kind=f"after decision {len(decisions)}")
            if reading.event_id in failure.item["events"]["SS"] or marker.encode() in found.members:
                return found
        return self.mark(payment_id, marker)

    def mark(self, payment_id: str, marker: Reading) -> StoredPayment:
        """There are only a few markers, so a full set has room for them."""
        values = {"facts": {"SS": [marker.encode()]}, **_FORMAT}
        return self._update(payment_id, "ADD #facts :facts SET #v = :v", "#v < :unknown_v", values)

    def retire(self, payment_id: str, marker: Reading) -> StoredPayment | None:
        """Like `mark`, for a payment that may never have been made."""
        try:
            return self.mark(payment_id, marker)
        except ConditionFailed as failure:
            return to_stored(failure.item) if failure.item else None

    def get(self, payment_id: str) -> StoredPayment | None:
        key = payment_items.key(payment_id)
        found = call(self._client, "get_item", TableName=self._table, Key=key, ConsistentRead=True)
        return to_stored(found["Item"]) if "Item" in found else None

    @classmethod
    def is_misfiled(cls, stored: StoredPayment, payment: Payment) -> bool:
        return bool(cls._refiling(stored, payment, 0))

    def refile(self, stored: StoredPayment, payment: Payment, now: float) -> None:
        """Put it in the right list, and under its reference.

        If the version has moved on, whoever moved it does this, from the later state.
        """
        with contextlib.suppress(ConditionFailed):
            self._change(stored, self._refiling(stored, payment, now))

    def dismiss(self, stored: StoredPayment, now: float) -> bool:
        """Take this version out of the list that rings the alarm. False if it has changed since."""
        payment = stored.fold()
        # One that left review after a dismissal is in the list only to tell the operator so.
        version = stored.version if payment.review else None
        changes = self._refiling(stored._replace(dismissed_version=version), payment, now)
        try:
            self._change(stored, {**changes, "dismissed": as_held(version) if version else None})
        except ConditionFailed:
            return False
        return True

    def replace(
        self,
        payment_id: str,
        old: StoredPayment | None,
        readings: Iterable[Reading],
        received: str,
        base: int,
    ) -> StoredPayment:
        """Swap the whole set. Raises ConditionFailed if the payment is no longer `old`."""
        base = base if old else max(base, self._first_base())
        changes = payment_items.rebuilt(payment_id, base, readings, received)
        if old:
            return self._change(old, changes)
        return self._create(payment_id, changes)

    def decide(
        self, payment_id: str, old: StoredPayment | None, member: Reading, note: str, now: float
    ) -> StoredPayment:
        """Add a decision, marked pending. Raises ConditionFailed unless the payment is `old`."""
        assert member.decision
        notes = (*(old.notes if old else ()), (member.decision.number, note))
        noted = {"notes": {"SS": [dumps_plain(each) for each in notes]}}
        if old is None:
            new = payment_items.rebuilt(payment_id, self._first_base(), [member], format_time(now))
            write = partial(self._create, payment_id, new | noted)
        else:
            decided = [each.encode() for each in (*old.readings(), member) if each.decision]
            if sum(map(len, (*decided, *noted["notes"]["SS"]))) > payment_items.DECISION_BYTES:
                raise BadDecision("it has as many decisions as a payment can hold")
            changes = {
                "v": _FORMAT["v"],
                "facts": {"SS": sorted({*old.members, member.encode()})},
                "pending": {"S": items.pending_key(payment_id)},
                "dismissed": None,
            }
            write = partial(self._change, old, changes | noted)
        try:
            return write()
        except ConditionFailed as failure:
            if member.encode() not in failure.item.get("facts", {}).get("SS", ()):
                raise
            return to_stored(failure.item)  # It is our own write, whose answer was lost.

    def erase_notes(self, payment_id: str) -> None:
        with contextlib.suppress(ConditionFailed):
            self._update(payment_id, "REMOVE #notes", "attribute_exists(#notes)", {})

    def clear_pending(self, stored: StoredPayment) -> None:
        """Unless it has changed again, when the mark may be another rebuild's or decision's."""
        with contextlib.suppress(ConditionFailed):
            self._change(stored, {"pending": None})

    def longest_in_review(self, shard: str) -> float | None:
        """When the payment that has waited longest in this shard of the list went there."""
        page = call(
            self._client,
            "query",
            TableName=self._table,
            IndexName="listed",
            KeyConditionExpression="listed = :shard",
            ExpressionAttributeValues={":shard": {"S": shard}},
            Limit=1,
        )
        return parse_time(page["Items"][0]["listed_at"]["S"]) if page["Items"] else None

    def _first_base(self) -> int:
        return int(self._version_clock() * 1000) if self._version_clock else 0

    @staticmethod
    def _refiling(
        stored: StoredPayment, payment: Payment, now: float
    ) -> dict[str, dict[str, Any] | None]:
        changes: dict[str, dict[str, Any] | None] = {}
        name = stored.belongs_in(payment)
        at_rest = payment.subscription and payment_items.subscription_key(payment.subscription)
        listed = payment_items.list_key(name, stored.id) if name else at_rest
        if listed != stored.listed:
            changes["listed"] = {"S": listed} if listed else None
            changes["listed_at"] = {"S": format_time(now)} if listed else None
        indexed = payment.reference and payment_items.reference_key(payment.reference)
        if indexed != stored.indexed_reference:
            changes["object"] = {"S": indexed} if indexed else None
        return changes

    def _create(self, payment_id: str, values: Item) -> StoredPayment:
        return self._update(payment_id, _setting(values), "attribute_not_exists(#facts)", values)

    def _change(
        self, old: StoredPayment, changes: Mapping[str, dict[str, Any] | None]
    ) -> StoredPayment:
        """None removes an attribute."""
        values = {name: value for name, value in changes.items() if value}
        removed = ", ".join(f"#{name}" for name in changes if name not in values)
        expression = " ".join(filter(None, [_setting(values), removed and f"REMOVE {removed}"]))
        version = {"old_base": as_held(old.base), "old_size": {"N": str(len(old.members))}}
        return self._update(old.id, expression, _UNCHANGED, values | version)

    def _update(
        self, payment_id: str, expression: str, condition: str, values: Item
    ) -> StoredPayment:
        named = {f":{name}": value for name, value in values.items()}
        response = call(
            self._client,
            "update_item",
            TableName=self._table,
            Key=payment_items.key(payment_id),
            UpdateExpression=expression,
            ConditionExpression=condition,
            # `base` and `object` are among DynamoDB's reserved words.
            ExpressionAttributeNames={
                n: n[1:] for n in re.findall(r"#\w+", expression + " " + condition)
            },
            **({"ExpressionAttributeValues": named} if named else {}),
            ReturnValues="ALL_NEW",
            ReturnValuesOnConditionCheckFailure="ALL_OLD",
        )
        return to_stored(response["Attributes"])


def _setting(values: Item) -> str:
    return "SET " + ", ".join(f"#{name} = :{name}" for name in values) if values else ""
