"""The calls of the functions and the command, answered from memory, on a clock that tests control.

moto is too slow for ten thousand schedules, and has neither a lagging index nor a FIFO window that
outlives a consumed message. test_fake_aws.py holds this against moto.
"""

import io
import json
import math
import threading
import time
from bisect import bisect_right
from datetime import UTC, datetime
from functools import partial
from types import SimpleNamespace

from botocore.exceptions import ClientError

from payhook import providers
from payhook.handlers.function import Runtime
from payhook_cli import samples
from payhook_cli.local import template
from payhook_cli.local.names import local_outputs, local_values
from payhook_cli.local.stack import load_function
from payhook_cli.operations.stack.target import Target
from tests.support import expressions
from tests.support.fake_index import DEFINITIONS, Index

FIFO_WINDOW = 300
OPERATIONS = (
    "put_item",
    "update_item",
    "transact_write_items",
    "get_item",
    "query",
    "send_message",
    "send_message_batch",
    "get_secret_value",
)
_ALL_OPERATIONS = (*OPERATIONS, "change_message_visibility")  # FakeQueue adds that one.
_PAGE_BYTES = 1024 * 1024
VALUES = local_values("http://127.0.0.1:1")
FUNCTIONS = {
    function["CodeUri"].removeprefix("functions/"): template.resolve(
        template.variables(function), VALUES
    )
    for function in template.resources("AWS::Serverless::Function").values()
}
SECRETS = {name: json.dumps(document) for name, document in samples.secrets().items()}
SECRETS["forward"] = json.dumps(samples.forward_secret())
_handlers = {}


def aws_error(code, **extra):
    return ClientError({"Error": {"Code": code, "Message": ""}, **extra}, "Fake")


class FakeAws:
    def __init__(self, clock, index_lag=0):
        self.clock = clock
        self.index_lag = index_lag
        self.log = io.StringIO()
        self.secrets = dict(SECRETS)
        self.tables = {}
        self.messages = []
        self.calls = []
        self.rows = 0
        """How many items and index rows have been read."""
        self.first_sent = {}
        self.first_cleared = {}
        self._accepted_at = {}
        self.indexes = {name: Index(name) for name in DEFINITIONS}
        """Take one out, and it is missing. Name one in `filling`, and it cannot be read yet."""
        self.filling = set()
        self._partitions = {}
        self._versions = {}
        self._scanned = []
        self._lock = threading.RLock()

    def function(self, name, around=lambda operation, effect: effect()):
        """A fresh instance of a real handler. `around` stands between it and each call."""
        if name not in _handlers:
            _handlers[name] = load_function(name)

        def call(operation, **parameters):
            self.calls.append(operation)
            return around(operation, partial(getattr(self, operation), **parameters))

        client = SimpleNamespace(**{name: partial(call, name) for name in _ALL_OPERATIONS})
        runtime = Runtime(
            name, dict(FUNCTIONS[name]), clients=lambda _: client, clock=self.clock, log=self.log
        )
        return _handlers[name].configure(runtime)

    def target(self, delay=0, on=None, **outputs):
        """For the command's operations. Each call takes `delay` seconds, and calls can overlap.

        `on` names the providers that are switched on, where that is not all of them.
        """

        def call(operation, **parameters):
            if delay:
                time.sleep(delay)
            with self._lock:
                self.calls.append(operation)
                return getattr(self, operation)(**parameters)

        class Client:
            def __getattr__(self, operation):
                return partial(call, operation)

        names = (*providers.names(), "custom") if on is None else on
        urls = {f"{name.capitalize()}Url": f"https://shop.example/{name}" for name in names}
        outputs = local_outputs("http://127.0.0.1:1") | urls | outputs
        return Target("in-memory", outputs, lambda _: Client(), is_local=True)

    def items(self, table="EventTable"):
        return self.tables.setdefault(VALUES[table], {})

    def pending(self):
        return [pk for (pk, _), item in self.items().items() if "pending" in item]

    def lines(self):
        return [json.loads(line) for line in self.log.getvalue().splitlines()]

    def get_secret_value(self, SecretId, VersionStage="AWSCURRENT"):
        name = SecretId.split("/", 2)[2]
        made, previous = self._versions.get(name, (0, None))
        text = self.secrets.get(name)
        if VersionStage == "AWSPREVIOUS":
            made, text = previous or (0, None)
        if text is None:
            raise aws_error("ResourceNotFoundException")
        created = datetime.fromtimestamp(made, UTC)
        return {"SecretString": text, "VersionId": f"{hash(text):x}-{made}", "CreatedDate": created}

    def put_secret_value(self, SecretId, SecretString):
        name = SecretId.split("/", 2)[2]
        previous = self._versions.get(name, (0,))[0], self.secrets.get(name)
        self._versions[name], self.secrets[name] = (self.clock(), previous), SecretString
        return {}

    def describe_secret(self, SecretId):
        return self.get_secret_value(SecretId) and {"Name": SecretId}

    def get_queue_attributes(self, AttributeNames, **_):
        return {"Attributes": dict.fromkeys(AttributeNames, "0")}

    def filter_log_events(self, **_):
        return {"events": []}

    def send_message(self, MessageBody, MessageGroupId, MessageDeduplicationId, **_):
        key, now = (MessageGroupId, MessageDeduplicationId), self.clock()
        if key not in self._accepted_at or now - self._accepted_at[key] >= FIFO_WINDOW:
            self._accepted_at[key] = now
            self.first_sent.setdefault(MessageDeduplicationId, now)
            self.messages.append(MessageBody)
        return {}

    def send_message_batch(self, Entries, **_):
        for entry in Entries:
            self.send_message(**entry)
        return {"Successful": [{"Id": entry["Id"]} for entry in Entries]}

    def get_item(self, TableName, Key, ConsistentRead=False):
        item = self.tables.get(TableName, {}).get(_key(Key))
        self.rows += bool(item)
        return {"Item": item} if item else {}

    def batch_get_item(self, RequestItems):
        ((table, asked),) = RequestItems.items()
        keys = [_key(key) for key in asked["Keys"]]
        if not 0 < len(keys) == len(set(keys)) <= 100:
            raise aws_error("ValidationException")
        found = list(filter(None, map(self.tables.get(table, {}).get, reversed(keys))))
        self.rows += len(found)
        return {"Responses": {table: found}, "UnprocessedKeys": {}}

    def delete_item(self, TableName, Key, **options):
        old = self._check(TableName, Key, **options)
        self._index(TableName, old, {})
        self.tables.get(TableName, {}).pop(_key(Key), None)
        return {}

    def put_item(self, TableName, Item, **options):
        self._check(TableName, Item, **options)
        return self._write(TableName, Item)

    def update_item(self, TableName, Key, UpdateExpression, **options):
        old = self._check(TableName, Key, UpdateExpression, **options)
        item = expressions.updated(old | Key, UpdateExpression, options)
        self._write(TableName, item)
        return {"Attributes": item} if options.get("ReturnValues") == "ALL_NEW" else {}

    def transact_write_items(self, TransactItems, ClientRequestToken):
        steps = [step for each in TransactItems for step in each.items()]
        for _, step in steps:
            key, update = step.get("Item") or step["Key"], step.get("UpdateExpression", "")
            try:
                self._check(step["TableName"], key, update, **step)
            except ClientError as error:
                reasons = [error.response | {"Code": "ConditionalCheckFailed"}]
                code = "TransactionCanceledException"
                raise aws_error(code, CancellationReasons=reasons) from None
        for action, step in steps:
            if action == "Delete":
                self.tables[step["TableName"]].pop(_key(step["Key"]), None)
            else:
                getattr(self, f"{action.lower()}_item")(**step)
        return {}

    def query(self, TableName, KeyConditionExpression, IndexName=None, **options):
        used = f"{KeyConditionExpression} {options.get('FilterExpression', '')}"
        expressions.check_placeholders(used, options)
        key, low, allows = expressions.key_condition(KeyConditionExpression, options)
        forward, after = options.get("ScanIndexForward", True), options.get("ExclusiveStartKey")
        if IndexName in self.filling or IndexName not in (None, *self.indexes):
            raise aws_error("ValidationException")
        if IndexName:
            index = self.indexes[IndexName]
            seen_at = (
                self.clock() - self.index_lag if self.index_lag else math.nextafter(math.inf, 0)
            )
            rows, sort, keys = index.rows(key, low, after, forward, seen_at), index.sort, index.keys
        else:
            kinds = sorted(self._partitions.get((TableName, key), ()), reverse=not forward)
            rows = self._past(after, TableName, [(key, kind) for kind in kinds], forward)
            sort, keys = "sk", ("pk", "sk")
        return self._page(_within(rows, sort, low, allows, forward), keys, options)

    def scan(self, TableName, **options):
        table, after = self.tables.get(TableName, {}), options.get("ExclusiveStartKey")
        if not (after and self._scanned):  # As in DynamoDB, what comes meanwhile may be missed.
            self._scanned = sorted(table)
        keys = self._scanned
        places = range(bisect_right(keys, _key(after)) if after else 0, len(keys))
        return self._page(filter(None, (table.get(keys[n]) for n in places)), ("pk", "sk"), options)

    def _past(self, after, table, keys, forward):
        if after:
            keys = (key for key in keys if key != _key(after) and (key > _key(after)) == forward)
        return filter(None, map(self.tables.get(table, {}).get, keys))

    def _page(self, rows, keys, options):
        found, size, page = [], 0, {}
        for row in rows:
            found.append(row)
            size += _size(row)
            if len(found) == options.get("Limit") or size >= _PAGE_BYTES:
                page = {"LastEvaluatedKey": {name: row[name] for name in keys}}
                break
        self.rows += len(found)
        if condition := options.get("FilterExpression"):
            found = [row for row in found if expressions.holds(row, condition, options)]
        listed = {} if options.get("Select") == "COUNT" else {"Items": found}
        return page | listed | {"Count": len(found)}

    def _check(self, table, key, update="", ConditionExpression="", **options):
        old = self.tables.get(table, {}).get(_key(key), {})
        expressions.check_placeholders(f"{update} {ConditionExpression}", options)
        if ConditionExpression and not expressions.holds(old, ConditionExpression, options):
            wanted = options.get("ReturnValuesOnConditionCheckFailure") == "ALL_OLD"
            raise aws_error("ConditionalCheckFailedException", **({"Item": old} if wanted else {}))
        return old

    def _write(self, table, item):
        old = self.tables.setdefault(table, {}).get(_key(item), {})
        self.tables[table][_key(item)] = item
        if "pending" in old and "pending" not in item:
            self.first_cleared.setdefault(item["pk"]["S"], self.clock())
        self._partitions.setdefault((table, item["pk"]["S"]), set()).add(item["sk"]["S"])
        self._index(table, old, item)
        return {}

    def _index(self, table, old, new):
        for index in self.indexes.values() if table == VALUES["EventTable"] else ():
            index.write(old, new, self.clock(), bool(self.index_lag))


def _within(rows, sort, low, allows, forward):
    for row in rows:
        if allows(value := row[sort]["S"]):
            yield row
        elif value > low if forward else value < low:
            return


def _size(item):
    return sum(len(name) + len(str(*value.values())) for name, value in item.items())


def _key(item):
    return item["pk"]["S"], item["sk"]["S"]
