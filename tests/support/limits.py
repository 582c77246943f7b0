"""AWS's own rules for an item and a message, which the emulators do not all enforce."""

import json
import re

_NOT_FOR_SQS = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def item_bytes(item):
    """Raises for text that is not Unicode, which DynamoDB refuses."""
    total = 0
    for name, attribute in item.items():
        ((kind, value),) = attribute.items()
        kind, value = ("S", "".join(value)) if kind == "SS" else (kind, value)
        size = {"B": len, "S": lambda text: len(text.encode()), "BOOL": lambda _: 1}.get(kind)
        total += len(name) + (size(value) if size else (len(value) + 1) // 2 + 1)
    return total


def within_limits(operation, effect):
    """For FakeAws.function. Failures come back as the function's own log line."""
    parameters = effect.keywords
    steps = [each["Put"] for each in parameters.get("TransactItems", ()) if "Put" in each]
    for item in (step["Item"] for step in (parameters, *steps) if "Item" in step):
        assert item_bytes(item) <= 400 * 1024 - 100  # Room for the update that follows.
        keys = ("pk", "sk", "received", "pending", "timeline", "object")
        assert all(0 < len(item[key]["S"].encode()) <= 1024 for key in keys if key in item)
    if operation.startswith("send_message"):
        entries = parameters.get("Entries", [parameters])
        assert len(entries) <= 10
        assert sum(len(each["MessageBody"].encode()) + 1024 for each in entries) <= 1024 * 1024
        for entry in entries:
            _check_message(entry)
    answer = effect()
    assert item_bytes(answer.get("Attributes", {})) <= 400 * 1024
    return answer


def _check_message(entry):
    body = entry["MessageBody"]
    assert not _NOT_FOR_SQS.search(body)
    assert json.loads(body, parse_int=str, parse_float=str)["specversion"] == "1.0"
    for name in ("MessageGroupId", "MessageDeduplicationId"):
        assert re.fullmatch(r"[!-~]{1,128}", entry[name])
    assert re.fullmatch(
        r"([a-z_]+|custom/[a-z0-9-]+)\.[a-z_]+", entry["MessageAttributes"]["type"]["StringValue"]
    )
