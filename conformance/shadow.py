"""A call on the in-memory AWS, made again on DynamoDB Local with the same items in place."""

import threading
from decimal import Decimal

from botocore.exceptions import ClientError

from conformance import expressions
from payhook_cli.local import template
from payhook_cli.local.names import STACK_NAME
from tests.support.fake_aws import DEFINITIONS

_SHAPE = ("AttributeDefinitions", "BillingMode", "GlobalSecondaryIndexes", "KeySchema")
_PREFIX = "shadow-"


def create_table(client, logical_id, name):
    table = template.resources("AWS::DynamoDB::Table")[logical_id]
    client.create_table(TableName=name, **{key: table[key] for key in _SHAPE if key in table})


class Shadow:
    def __init__(self, client):
        self._client, self._lock, self._inside = client, threading.RLock(), False
        self.tables, self.forms, self.differences = set(), set(), []
        for logical_id in template.resources("AWS::DynamoDB::Table"):
            self.tables.add(name := f"{_PREFIX}{STACK_NAME}-{logical_id}")
            create_table(client, logical_id, name)

    def following(self, method):
        def both(fake, *positional, **parameters):
            with self._lock:
                # A test is arranging items, or one of the fake's operations is built on another.
                if positional or self._inside or _index_is_withheld(fake, parameters):
                    return method(fake, *positional, **parameters)
                self._inside = True
                try:
                    return self._both(method, fake, parameters)
                finally:
                    self._inside = False

        return both

    def _both(self, method, fake, parameters):
        steps = [s for each in parameters.get("TransactItems", ()) for s in each.values()]
        places = [
            (step["TableName"], key["pk"]["S"], key["sk"]["S"])
            for step in steps or [parameters]
            if (key := step.get("Key", step.get("Item")))
        ]

        def held():
            return [fake.tables.get(table, {}).get((pk, sk)) for table, pk, sk in places]

        before, code = held(), None
        try:
            return method(fake, **parameters)
        except ClientError as error:
            code = error.response["Error"]["Code"]
            raise
        finally:
            form = repr((method.__name__, code, _form(parameters), _form(before)))
            if form not in self.forms:
                self.forms.add(form)
                ours = code, _comparable(held())
                theirs = self._again(method.__name__, parameters, places, before)
                if ours != theirs:
                    self.differences.append(f"{form}\nin memory: {ours}\nin DynamoDB: {theirs}")

    def _again(self, operation, parameters, places, before):
        """The error's code, and the items that it leaves."""
        client, code = self._client, None
        keys = [
            {"TableName": _PREFIX + table, "Key": {"pk": {"S": pk}, "sk": {"S": sk}}}
            for table, pk, sk in places
        ]
        try:
            for key, item in zip(keys, before, strict=True):
                client.delete_item(**key)
                if item:
                    client.put_item(TableName=key["TableName"], Item=item)
            getattr(client, operation)(**_renamed(parameters))
        except ClientError as error:
            code = error.response["Error"]["Code"]
        expressions.note(parameters, code)
        return code, _comparable([client.get_item(**key).get("Item") for key in keys])


def _index_is_withheld(fake, parameters):
    """A test has taken it out or left it filling, which DynamoDB Local's never are."""
    index = parameters.get("IndexName")
    return index in fake.filling or index in DEFINITIONS.keys() - fake.indexes.keys()


def _renamed(parameters):
    # The fake's page markers are its own.
    renamed = {name: value for name, value in parameters.items() if name != "ExclusiveStartKey"}
    if "TransactItems" in renamed:
        renamed["TransactItems"] = [
            {verb: _renamed(step) for verb, step in each.items()}
            for each in renamed["TransactItems"]
        ]
    elif "RequestItems" in renamed:
        renamed["RequestItems"] = {_PREFIX + n: v for n, v in renamed["RequestItems"].items()}
    else:
        renamed["TableName"] = _PREFIX + renamed["TableName"]
    return renamed


def _form(value, name=""):
    """Its expressions, names and types, and whether each value is empty, and roughly how large."""
    if name in ("S", "N", "B", "SS", "NS", "BS"):
        size = len(repr(value))
        return bool(value), (size // 1024).bit_length(), size // 50_000
    if isinstance(value, dict):
        return sorted((key, _form(inner, key)) for key, inner in value.items())
    if isinstance(value, list):
        return sorted({repr(_form(inner)) for inner in value})
    return None if isinstance(value, tuple) or name == "Limit" else value


def _comparable(value, name=""):
    if isinstance(value, dict):
        return {key: _comparable(inner, key) for key, inner in value.items()}
    if name in ("SS", "NS", "BS"):
        return sorted(value)
    if name == "N":
        return Decimal(value)
    return list(map(_comparable, value)) if isinstance(value, list) else value
