"""How a function knows a request of `payhook check` from a stranger's.

The command writes a ticket to the rejected table, which takes an operator's AWS credentials, and
sends its token in a header. A ticket serves one request, to one route, with one body. No secret
is involved, so it works where payhook holds only a public key.
"""

import contextlib
import hashlib
import os

from payhook.aws import items
from payhook.aws.client import Client, ConditionFailed, Item, call
from payhook.model.request import Request

HEADER = "payhook-check"
_KEEP_SECONDS = 600  # Only for a ticket whose command died before it could withdraw it.


def key(route: str, request: Request) -> Item:
    """A hash, so that whoever reads the table learns no token."""
    digest = hashlib.sha256()
    for text in (request.headers[HEADER], route):
        digest.update(hashlib.sha256(text.encode(errors="replace")).digest())
    digest.update(request.body)
    return items.key(f"ticket#{digest.hexdigest()}", "ticket")


class Tickets:
    def __init__(self, client: Client, table: str) -> None:
        self._client = client
        self._table = table

    def issue(self, route: str, request: Request, now: float) -> Request:
        """The request, with its token."""
        headers = request.headers | {HEADER: os.urandom(32).hex()}
        ticketed = Request(request.body, headers, request.query)
        item = key(route, ticketed) | {"expires_at": {"N": str(int(now + _KEEP_SECONDS))}}
        call(self._client, "put_item", TableName=self._table, Item=item)
        return ticketed

    def withdraw(self, route: str, request: Request) -> None:
        call(self._client, "delete_item", TableName=self._table, Key=key(route, request))

    def take(self, route: str, request: Request) -> bool:
        """Notes who took it, so that a call which is made again still succeeds."""
        try:
            call(
                self._client,
                "update_item",
                TableName=self._table,
                Key=key(route, request),
                UpdateExpression="SET taken_by = :taker",
                ConditionExpression=(
                    "attribute_exists(pk) AND (attribute_not_exists(taken_by) OR taken_by = :taker)"
                ),
                ExpressionAttributeValues={":taker": {"S": os.urandom(8).hex()}},
            )
        except ConditionFailed:
            return False
        return True


def try_reading(client: Client, table: str) -> None:
    call(client, "get_item", TableName=table, Key=_nothing(), ConsistentRead=True)


def try_putting(client: Client, table: str) -> None:
    _try_writing(client, "put_item", TableName=table, Item=_nothing())


def try_updating(client: Client, table: str) -> None:
    _try_writing(
        client, "update_item", TableName=table, Key=_nothing(), UpdateExpression="REMOVE v"
    )


def _try_writing(client: Client, operation: str, **parameters: object) -> None:
    """It writes nothing: AWS judges the role first, and then the condition fails."""
    with contextlib.suppress(ConditionFailed):
        call(client, operation, ConditionExpression="attribute_exists(pk)", **parameters)


def _nothing() -> Item:
    return items.key("nothing", "nothing")
