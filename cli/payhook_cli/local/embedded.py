"""moto as a WSGI application, and the template's tables and queues created in it."""

import json
import threading
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from typing import Any

from payhook.aws import Clients
from payhook_cli.local import template

_TABLE_PROPERTIES = ("AttributeDefinitions", "KeySchema", "GlobalSecondaryIndexes", "BillingMode")
_request = threading.local()


def moto_application() -> Callable[[dict[str, Any], Any], Iterable[bytes]]:
    # Late, because it is slow to import and reads its settings as it loads.
    from moto.core.base_backend import BackendDict  # noqa: PLC0415
    from moto.moto_server import werkzeug_app  # noqa: PLC0415

    BackendDict.reset()  # type: ignore[no-untyped-call,unused-ignore]
    moto = werkzeug_app.DomainDispatcherApplication(werkzeug_app.create_backend_app)
    lock = threading.Lock()
    _count_only_when_needed()
    _sort_by_plain_keys()
    _look_around_once()

    def application(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        target = environ.get("HTTP_X_AMZ_TARGET")
        _request.needs_counts = target not in ("AmazonSQS.SendMessage", "AmazonSQS.ReceiveMessage")
        if target == "AmazonSQS.ReceiveMessage":  # It may wait.
            return list(moto(environ, start_response))
        # moto checks a condition and writes in two steps. One call at a time makes them one.
        with lock:
            return list(moto(environ, start_response))

    return application


@cache
def _count_only_when_needed() -> None:
    """moto counts the whole queue many times for each message, which crawls past a thousand."""
    from moto.sqs.models import Queue  # noqa: PLC0415

    def count(original: property, queue: Queue) -> object:
        return original.__get__(queue) if getattr(_request, "needs_counts", True) else 0

    for which in ("", "_delayed", "_not_visible"):
        name = f"approximate_number_of_messages{which}"
        setattr(Queue, name, property(partial(count, getattr(Queue, name))))


@cache
def _sort_by_plain_keys() -> None:
    """moto sorts the whole table for each query, with slow comparisons. This is the same order."""
    from moto.dynamodb.models.table import Table  # noqa: PLC0415

    def plain(key: Any) -> Any:
        return key and (key.value if key.type == "S" else key.cast_value)

    def all_items(table: Any) -> list[Any]:
        found = list(table.items.values())
        if table.range_key_attr:
            found = [item for partition in found for item in partition.values()]
        return sorted(found, key=lambda item: (plain(item.hash_key), plain(item.range_key)))

    Table.all_items = all_items  # type: ignore[method-assign,assignment,unused-ignore]


@cache
def _look_around_once() -> None:
    """For each call, moto lists its own folder twice, and every method of the service."""
    from moto import backends  # noqa: PLC0415
    from moto.core import responses, utils  # noqa: PLC0415

    modules = list(backends.list_of_moto_modules())
    vars(backends)["list_of_moto_modules"] = lambda: modules
    vars(responses)["method_names_from_class"] = cache(utils.method_names_from_class)


def create_resources(clients: Clients, values: Mapping[str, str]) -> None:
    for name, table in template.resources("AWS::DynamoDB::Table").items():
        properties = {key: table[key] for key in _TABLE_PROPERTIES if key in table}
        clients("dynamodb").create_table(TableName=values[name], **properties)

    queues = template.resolve(list(template.resources("AWS::SQS::Queue").values()), values)
    for queue in sorted(queues, key=lambda queue: "RedrivePolicy" in queue):
        name = queue.pop("QueueName")
        attributes = {k: v if isinstance(v, str) else json.dumps(v) for k, v in queue.items()}
        clients("sqs").create_queue(QueueName=name, Attributes=attributes)
