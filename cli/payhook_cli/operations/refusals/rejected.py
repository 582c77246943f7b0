"""Reading the rejected requests that the functions kept."""

import heapq
import re
import time
from collections.abc import Iterator, Sequence

from payhook import providers
from payhook.aws import call, items, rejected
from payhook.aws.bodies import Bodies
from payhook.aws.rejected import RejectedRequest
from payhook.aws.store import query
from payhook.model.clock import format_time
from payhook.model.request import Request
from payhook_cli.operations.events import Values, allows
from payhook_cli.operations.stack.target import Target
from payhook_cli.problems import Failure

ID = re.compile(r"([a-z]+|custom/[a-z0-9-]+)-[0-9a-f]{17}")
SHAPE = "a request's id has 17 hex digits after its provider"
# A refused request's signature may be a good one, and an unknown header may hold anything.
_HARMLESS_HEADER = re.compile(
    r"accept(-.*)?|content-.*|host|user-agent|x-forwarded-.*|x-amzn-trace-id|(.*-)?timestamp"
)
_CREDENTIAL_FIELD = re.compile(
    r'("[^"]{0,40}(?:sign|signature|secret|password|token)"\s*:\s*")[^"]*', re.IGNORECASE
)
_FORM_SIGNATURE = re.compile(r"(bt_signature=)[^&]*")


def find(
    target: Target,
    names: Sequence[str] = (),
    since: float | None = None,
    reason: Values = None,
    *,
    newest_first: bool = False,
    until: float | None = None,
    page_size: int = 1000,
) -> Iterator[RejectedRequest]:
    # DynamoDB can take days to delete what has expired.
    start = max(since or 0, time.time() - rejected.KEEP_SECONDS)
    if until is not None and until < start:
        return iter(())

    def of(name: str) -> Iterator[RejectedRequest]:
        end = f"{name}-g" if until is None else rejected.id_prefix(name, until)  # g is past hex.
        found = query(
            target.client("dynamodb"),
            TableName=target.outputs["RejectedTableName"],
            KeyConditionExpression="pk = :provider AND sk BETWEEN :start AND :end",
            ExpressionAttributeValues={
                ":provider": {"S": name},
                ":start": {"S": rejected.id_prefix(name, start)},
                ":end": {"S": end},
            },
            ScanIndexForward=not newest_first,
            ConsistentRead=True,
            Limit=page_size,
        )
        return map(rejected.to_rejected, filter(None, map(_bodies(target).opened, found)))

    streams = map(of, dict.fromkeys(names or (*providers.names(), *target.senders())))
    merged = heapq.merge(*streams, key=lambda each: each.time, reverse=newest_first)
    return (each for each in merged if allows(reason, each.reason))


def get(target: Target, request_id: str) -> RejectedRequest:
    request_id = request_id.strip().lower()
    found = ID.fullmatch(request_id)
    item = found and _bodies(target).get(items.key(found[1], request_id))
    if not item:
        hint = "they are kept for 7 days" if found else SHAPE
        raise Failure(
            f"{target.name} has no rejected request {request_id}: {hint}. "
            "See: payhook rejected list"
        )
    return rejected.to_rejected(item)


def delete(target: Target, request: RejectedRequest) -> None:
    _bodies(target).delete(items.key(request.provider, request.id))


def allowance_is_used(target: Target, provider: str) -> bool:
    key, table = rejected.allowance_key(provider, time.time()), target.outputs["RejectedTableName"]
    item = call(target.client("dynamodb"), "get_item", TableName=table, Key=key).get("Item")
    return item is not None and int(item["kilobytes"]["N"]) >= rejected.KILOBYTES_PER_WINDOW


def outline(request: RejectedRequest) -> dict[str, object]:
    return {
        "id": request.id,
        "provider": request.provider,
        "time": format_time(request.time),
        "reason": request.reason,
        "detail": request.detail,
        "source_ip": request.request.source_ip,
        "bytes": len(request.request.body) if request.whole else None,
    }


def redacted(request: Request) -> tuple[dict[str, str], str, str]:
    """The headers, the query and the body, with signatures and other credentials hidden."""
    headers = {
        name: value if _HARMLESS_HEADER.fullmatch(name) else f"(hidden, {len(value)} characters)"
        for name, value in request.headers.items()
    }
    query = re.sub(r"(^|&)([^&=]*=)?[^&]+", r"\1\2(hidden)", request.query)
    body = _CREDENTIAL_FIELD.sub(r"\1(hidden)", request.body.decode(errors="backslashreplace"))
    return headers, query, _FORM_SIGNATURE.sub(r"\1(hidden)", body)


def _bodies(target: Target) -> Bodies:
    return Bodies(target.client("dynamodb"), target.outputs["RejectedTableName"])
