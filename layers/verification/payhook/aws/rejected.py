"""Refused requests, kept for a week so that a wrong secret loses nothing.

Anyone can send these. They have a table of their own, and each provider has an hourly allowance of
kilobytes, counted in that table so that it holds for any number of running functions.
"""

import json
import math
import os
from typing import NamedTuple

from payhook.aws import items
from payhook.aws.bodies import Bodies
from payhook.aws.client import Client, ConditionFailed, Item, call
from payhook.aws.deadline import Deadline
from payhook.errors import Reason, Refused, describe_failure
from payhook.model.request import Request

KEEP_SECONDS = 7 * 86400
WINDOW_SECONDS = 3600
KILOBYTES_PER_WINDOW = 2000
MIN_KILOBYTES = 4  # So that the allowance bounds the number too: 500 an hour.
_MAX_HEAD_BYTES = 32 * 1024
_ITEM_OVERHEAD_BYTES = 400
# No scheme here signs with these, and they may hold someone's password.
_NEVER_KEPT = ("authorization", "proxy-authorization", "cookie")


class RejectedRequest(NamedTuple):
    id: str
    provider: str
    time: float
    reason: str
    detail: str | None
    request: Request
    whole: bool
    """False if the body or the headers were too large or unreadable, and were not kept."""


def id_prefix(provider: str, time: float) -> str:
    """Ids sort by time."""
    return f"{provider}-{max(0, round(time * 1000)):011x}"


def allowance_key(provider: str, time: float) -> Item:
    return items.key(f"allowance#{provider}", str(int(time // WINDOW_SECONDS)))


def to_rejected(item: Item) -> RejectedRequest:
    item = items.inflated(item)
    head = json.loads(item["head"]["S"])
    return RejectedRequest(
        item["sk"]["S"],
        item["pk"]["S"],
        int(item["time_ms"]["N"]) / 1000,
        item["reason"]["S"],
        item.get("detail", {}).get("S"),
        Request(item["body"]["B"], head["headers"], head["query"], head["source_ip"]),
        item["whole"]["BOOL"],
    )


class Capture:
    def __init__(self, client: Client, table: str, provider: str) -> None:
        self._client = client
        self._table = table
        # Strangers get no work out of us for nothing, and the allowance counts what is stored.
        self._bodies = Bodies(client, table, deflate=False)
        self._provider = provider
        self._spent: Item | None = None

    def keep(self, request: Request, refusal: Refused, now: float, deadline: Deadline) -> str:
        """The id under which it was kept, or why it was not. Never raises."""
        allowance = allowance_key(self._provider, now)
        if allowance == self._spent:
            return "no: this hour's allowance is used"
        if refusal.reason is Reason.STORE_UNAVAILABLE or not deadline.allows_call():
            return "no: the store is unreachable or there is no time"
        try:
            item, kilobytes = self._item(request, refusal, now)
            self._draw(allowance, kilobytes, item)
            if not deadline.allows_call():
                return "no: there is no time"
            self._bodies.put(item)
        except ConditionFailed:
            self._spent = allowance  # A refused write is billed too, so do not ask again.
            return "no: this hour's allowance is used"
        except Exception as error:
            return f"no: {describe_failure(error)}"
        return str(item["sk"]["S"])

    def _draw(self, allowance: Item, kilobytes: int, item: Item) -> None:
        """Notes for which request, so that a call which is made again draws nothing more."""
        try:
            call(
                self._client,
                "update_item",
                TableName=self._table,
                Key=allowance,
                UpdateExpression="ADD kilobytes :size SET expires_at = :expiry, drawn_for = :id",
                ConditionExpression=(
                    "attribute_not_exists(kilobytes) OR "
                    "(kilobytes < :allowed AND NOT drawn_for = :id)"
                ),
                ExpressionAttributeValues={
                    ":size": {"N": str(kilobytes)},
                    ":allowed": {"N": str(KILOBYTES_PER_WINDOW)},
                    ":expiry": item["expires_at"],
                    ":id": item["sk"],
                },
                ReturnValuesOnConditionCheckFailure="ALL_OLD",
            )
        except ConditionFailed as failure:
            if failure.item.get("drawn_for") != item["sk"]:
                raise

    def _item(self, request: Request, refusal: Refused, now: float) -> tuple[Item, int]:
        headers = {n: v for n, v in request.headers.items() if n not in _NEVER_KEPT}
        source = {"source_ip": request.source_ip[:45]}
        head = json.dumps({"headers": headers, "query": request.query, **source})
        whole = refusal.reason not in (Reason.BODY_TOO_LARGE, Reason.REQUEST_UNREADABLE)
        if len(head) > _MAX_HEAD_BYTES:
            head, whole = json.dumps({"headers": {}, "query": "", **source}), False
        item = {
            **items.new_item(self._provider, id_prefix(self._provider, now) + os.urandom(3).hex()),
            "time_ms": {"N": str(round(now * 1000))},
            "expires_at": {"N": str(int(now + KEEP_SECONDS))},
            "reason": {"S": refusal.reason.value},
            **({"detail": {"S": refusal.detail[:200]}} if refusal.detail else {}),
            "head": {"S": head},
            "body": {"B": request.body},
            "whole": {"BOOL": whole},
        }
        size = len(head) + len(request.body) + _ITEM_OVERHEAD_BYTES
        return item, max(MIN_KILOBYTES, math.ceil(size / 1024))
