"""What one callback uses of AWS: counted from the real handler's calls, items and log line."""

import io
import math
import re
from typing import Any, NamedTuple

from benchmarks import subscription
from benchmarks.callbacks import as_event, new_callback
from payhook.aws import Item
from payhook.aws.secrets import REFRESH_BURST
from payhook.handlers.function import Runtime
from payhook.model.request import Request
from payhook_cli import samples
from payhook_cli.local import template
from payhook_cli.local.stack import EMULATOR_TIMES, LocalStack, load_function

# DynamoDB's fixed charge for keeping an item, or an index entry.
_OVERHEAD_BYTES = 100

Calls = list[tuple[str, dict[str, Any]]]


class Usage(NamedTuple):
    calls_new: int
    calls_duplicate: int
    calls_forgery: int
    """Once the hour's allowance for keeping rejected requests is used."""
    write_units: int
    queue_requests: int
    log_bytes: int
    stored_bytes: int


class _Meter:
    """One warm function, and the items that the callbacks measured so far have written."""

    def __init__(self, stack: LocalStack, provider: str) -> None:
        self._stack, self._provider, self._log = stack, provider, io.StringIO()
        self._table: dict[str, Item] = {}
        self.now = now = stack.clock()
        environ = stack.environment(provider) | EMULATOR_TIMES
        runtime = Runtime(
            provider, environ, clients=stack.clients, clock=lambda: now, log=self._log
        )
        self._handler = load_function(provider).configure(runtime)
        self.calls(new_callback(provider))  # Reads the secret.

    def calls(self, request: Request) -> Calls:
        made: Calls = []

        def note(params: dict[str, Any], model: Any, **_: object) -> None:
            made.append((model.name, params))

        self._log.seek(0)
        self._log.truncate()
        clients = map(self._stack.clients, ("dynamodb", "sqs", "secretsmanager"))
        hooks = [client.meta.events for client in clients]
        for hook in hooks:
            hook.register("provide-client-params", note)
        self._handler(as_event(self._provider, request), None)
        for hook in hooks:
            hook.unregister("provide-client-params", note)
        return made

    def usage(self, request: Request, calls_forgery: int = 0) -> Usage:
        new, line = self.calls(request), self._log.getvalue()
        units, stored = _table_usage(self._stack, new, self._table)
        sent = [params["MessageBody"] for name, params in new if name == "SendMessage"]
        sent += ["".join(e["MessageBody"] for e in p["Entries"]) for _, p in new if "Entries" in p]
        return Usage(
            len(new),
            len(self.calls(request)),
            calls_forgery,
            units,
            sum(math.ceil(len(body.encode()) / 65536) for body in sent),
            len(line.encode()) + len(_access_log_line(self._provider)),
            stored,
        )


def measure(stack: LocalStack, provider: str) -> Usage:
    meter = _Meter(stack, provider)
    forged = samples.forged(provider, meter.now)
    for _ in range(12):  # Large ones use the allowance soonest.
        meter.calls(Request(b" " * 200_000 + forged.body, forged.headers, forged.query))
    for _ in range(REFRESH_BURST):  # A padded form has no signature, so it refreshed no secret.
        meter.calls(forged)
    return meter.usage(new_callback(provider), len(meter.calls(forged)))


def of_a_subscription() -> dict[str, Usage]:
    """Each callback is priced with the link and the payment as those before it left them."""
    with LocalStack({"stripe": subscription.secret()}, io.StringIO()) as stack:
        meter = _Meter(stack, "stripe")
        return {kind: meter.usage(request) for kind, request in subscription.callbacks().items()}


def item_bytes(item: Item) -> int:
    """As DynamoDB counts: each name and value, and a number as two digits to the byte."""
    total = 0
    for name, typed in item.items():
        ((kind, value),) = typed.items()
        if kind == "N":
            total += len(name) + math.ceil(len(value) / 2) + 1
        elif kind == "BOOL":
            total += len(name) + 1
        elif kind == "SS":
            total += len(name) + sum(len(member.encode()) for member in value)
        else:
            total += len(name) + len(value.encode() if kind == "S" else value)
    return total


def write_units(before: Item, after: Item) -> int:
    """The larger of the item before and after, and each index entry that came, went or changed."""
    pairs = zip(_index_entries(before), _index_entries(after), strict=True)
    written = [(before, after), *(pair for pair in pairs if pair[0] != pair[1])]
    return sum(math.ceil(max(map(item_bytes, pair)) / 1024) for pair in written)


def _table_usage(stack: LocalStack, calls: Calls, table: dict[str, Item]) -> tuple[int, int]:
    """The write units, and the bytes in `table`, which this brings up to date."""
    units = 0
    for name, params in calls:
        if name == "PutItem":
            item = params["Item"]
            units += write_units({}, item)
        elif name == "UpdateItem":
            found = stack.clients("dynamodb").get_item(TableName=stack.table, Key=params["Key"])
            item = found["Item"]
            units += write_units(table.get(item["pk"]["S"], {}), item)
        else:
            continue
        table[item["pk"]["S"]] = item
    kept = [entry for item in table.values() for entry in (item, *_index_entries(item)) if entry]
    return units, sum(item_bytes(entry) + _OVERHEAD_BYTES for entry in kept)


def _index_entries(item: Item) -> list[Item]:
    entries = []
    for index in template.resources("AWS::DynamoDB::Table")["EventTable"]["GlobalSecondaryIndexes"]:
        keys = {key["AttributeName"] for key in index["KeySchema"]}
        names = {"pk", "sk", *keys, *index["Projection"].get("NonKeyAttributes", ())}
        entries.append({n: item[n] for n in names & item.keys()} if keys <= item.keys() else {})
    return entries


def _access_log_line(provider: str) -> str:
    values = {
        "requestId": "AbCdEfGhIjKlMnO=",
        "httpMethod": "POST",
        "path": f"/webhooks/{provider}",
        "status": "200",
        "identity.sourceIp": "203.0.113.207",
        "responseLatency": "100",
    }
    form = template.resources("AWS::Serverless::HttpApi")["Api"]["AccessLogSettings"]["Format"]
    return re.sub(r"\$context\.([\w.]+)", lambda found: values[found[1]], form)
