"""A stack of any size, whose rows are made when they are asked for, and counted."""

import json
import time
from bisect import bisect_left, bisect_right
from datetime import UTC, datetime
from types import SimpleNamespace

from payhook.aws import items, payment_items, rejected
from payhook.model.clock import format_time
from payhook.payments.facts import About, Fact, Reading
from payhook_cli import samples
from payhook_cli.local.names import local_outputs
from payhook_cli.operations.stack.target import Target
from tests.support.fake_aws import aws_error
from tests.support.verifying import event_of, sample

# How many keys share the rows of each index.
_SHARDS = {"timeline": items.TIMELINE_SHARDS, "listed": payment_items.LIST_SHARDS}
_SHARDS |= {"pending": items.PENDING_SHARDS, "object": 1, None: 1}


class Generated:
    """`count` Kuna events in the last 20 hours, `together` of them to a millisecond.

    It is the worst case: there are as many payments and rejected requests, and every list, every
    reference and every object has them all.
    """

    def __init__(self, count, together=1):
        self._count, self._together = count, together
        self._start = int(time.time()) - 72_000
        self._event = items.from_event(event_of("kuna", sample("kuna")))
        self.reads = []
        """The number of rows in each answer."""
        outputs = local_outputs("http://127.0.0.1:1") | {"KunaUrl": "https://shop.example/kuna"}
        self.target = Target("generated", outputs, lambda _: self._client(), is_local=True)

    def _client(self):
        def counting(answer):
            def call(**parameters):
                found = answer(**parameters)
                rows = found.get("Items") or next(iter(found.get("Responses", {}).values()), [])
                # The one item that names custom senders is cached, and so is read by the clock.
                if parameters.get("Key") != items.key("senders", "senders"):
                    self.reads.append(len(rows) + ("Item" in found))
                return found

            return call

        names = "query get_item batch_get_item get_secret_value describe_secret"
        calls = {name: counting(getattr(self, name)) for name in names.split()}
        return SimpleNamespace(**calls, get_queue_attributes=counting(self.get_queue_attributes))

    def query(self, ExpressionAttributeValues, IndexName=None, Limit=None, **more):
        given = {name: value["S"] for name, value in ExpressionAttributeValues.items()}
        key = given.get(":key") or given.get(":shard") or given.get(":provider")
        if Limit is None or key.startswith("subscription_"):  # None: conflicts and old settings.
            return {"Items": []}
        shard = 0 if _SHARDS[IndexName] == 1 else int(key.rpartition("#")[2])
        numbers = range(shard, self._count, _SHARDS[IndexName])
        order = self._time if IndexName else lambda n: self._rejected(n)["sk"]["S"]
        first = bisect_left(numbers, given.get(":start", ""), key=order)
        last = bisect_right(numbers, given.get(":end", "z"), key=lambda n: order(n) + "#")
        numbers = numbers[first:last][:: 1 if more.get("ScanIndexForward", True) else -1]
        start = more.get("ExclusiveStartKey", 0)
        end = start + Limit
        is_payment = IndexName == "listed" or key.startswith(("payments#", "reference_"))
        make = self._rejected if not IndexName else self._key if is_payment else self._event_item
        page = {"Items": [make(n) for n in numbers[start:end]]}
        return page | ({"LastEvaluatedKey": end} if end < len(numbers) else {})

    def get_item(self, Key, **_):
        name = Key["pk"]["S"]
        if Key["sk"]["S"] == "event":
            return {"Item": self._event_item(int(name[-12:], 16))}
        return {"Item": self._rejected(1)} if name == "kuna" else {}

    def batch_get_item(self, RequestItems):
        ((table, asked),) = RequestItems.items()
        names = (key["pk"]["S"] for key in asked["Keys"])
        found = [self._payment(int(n[-12:], 16)) for n in names if n.startswith("kuna_f000")]
        ids = (key["pk"]["S"] for key in asked["Keys"] if key["sk"]["S"] == "event")
        return {"Responses": {table: found + [self._event_item(int(n[-12:], 16)) for n in ids]}}

    def get_secret_value(self, SecretId, VersionStage="AWSCURRENT"):
        if VersionStage != "AWSCURRENT":
            raise aws_error("ResourceNotFoundException")
        made = {"VersionId": "1", "CreatedDate": datetime.fromtimestamp(0, UTC)}
        return {"SecretString": json.dumps(samples.secret("kuna")), **made}

    def describe_secret(self, SecretId):
        raise aws_error("ResourceNotFoundException")

    def get_queue_attributes(self, AttributeNames, **_):
        return {"Attributes": dict.fromkeys(AttributeNames, "0")}

    def _seconds(self, n):
        return self._start + (n - n % self._together) * 72_000_000 // self._count / 1000

    def _time(self, n):
        return format_time(self._seconds(n))

    def _event_item(self, n):
        received = {"S": f"{self._time(n)}#{n % self._together:05}"}
        return self._event | {"pk": {"S": f"kuna_{n:032x}"}, "received": received}

    def _key(self, n):
        at = {"S": self._time(n)}
        projected = {"received": at, "listed_at": at, "v": {"N": str(payment_items.FORMAT_VERSION)}}
        return payment_items.key(f"kuna_f{n:031x}") | projected

    def _payment(self, n):
        about = About(f"invoice-{n}", currency="USDT", reference="order")
        reading = Reading(f"kuna_{n:032x}", about, (Fact("capture", amount="0.10"),), live=True)
        return payment_items.rebuilt(f"kuna_f{n:031x}", 0, [reading], self._time(n)) | self._key(n)

    def _rejected(self, n):
        return items.new_item("kuna", f"{rejected.id_prefix('kuna', self._seconds(n))}{n:06x}") | {
            "time_ms": {"N": str(round(self._seconds(n) * 1000))},
            "reason": {"S": "signature_missing"},
            "head": {"S": '{"headers": {}, "query": "", "source_ip": ""}'},
            "body": {"B": b"{}"},
            "whole": {"BOOL": True},
        }
