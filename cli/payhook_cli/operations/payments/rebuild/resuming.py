"""Finding the working file of an interrupted rebuild, if it may be gone on with.

The table lists the rebuilds that are under way, each with a hash of what it rests on. So a file
is never taken for that of another stack, or of a table that has since been made anew or restored.
"""

import hashlib
import json
import os
from functools import cache
from pathlib import Path

import payhook
import payhook_cli
from payhook.aws import Item, call, items
from payhook.aws.store import query
from payhook_cli.operations.payments.rebuild import workfile
from payhook_cli.operations.payments.rebuild.options import Options
from payhook_cli.operations.payments.rebuild.workfile import WorkFile
from payhook_cli.operations.stack.target import Target

_PARTITION = "rebuilds"


class Claim:
    def __init__(self, target: Target, options: Options, settings: dict[str, object]) -> None:
        """`settings` has those of each provider that is to be rebuilt."""
        self._target, self._options = target, options
        period = options.period_as_typed or (options.since, options.until)
        self._asked = _digest(
            [options._replace(since=None, until=None), period, sorted(settings)],
            [target.outputs[name] for name in ("TableName", "QueueUrl")],
        )
        self._basis = _digest(settings, _release())
        self._name = os.urandom(16).hex()

    def open(self) -> WorkFile:
        if self._options.dry_run:  # It writes nothing to the table, and what it says is of now.
            return WorkFile(None)
        workfile.remove_abandoned()
        found = None
        for name, run in self._runs().items():
            if run["asked"]["S"] != self._asked:
                if self._overrules(run):
                    self._end(name, WorkFile.left_behind(name))
            elif not found and (file := WorkFile.left_behind(name)):
                if run["basis"]["S"] == self._basis:
                    found, self._name = file, name
                else:
                    self._end(name, file)
        if found:
            return found
        item = items.new_item(_PARTITION, f"run#{self._name}")
        hashes = {"asked": self._asked, "basis": self._basis, "flags": self._flags}
        self._call("put_item", Item=item | {name: {"S": text} for name, text in hashes.items()})
        return WorkFile.new(self._name)

    def finish(self, file: WorkFile, *, did_everything: bool) -> None:
        """With `did_everything`, no interrupted rebuild has any more to do."""
        if self._options.dry_run:
            return
        self._end(self._name, file)
        for name in self._runs() if did_everything else ():
            if other := WorkFile.left_behind(name):
                self._end(name, other)

    @property
    def _flags(self) -> str:
        return json.dumps([self._options.override_settings, self._options.tests_may_become_live])

    def _overrules(self, run: Item) -> bool:
        """Whether this one will change events, so that what the other read of them is void."""
        changes_events = self._options.override_settings or self._options.tests_may_become_live
        return changes_events and run["flags"]["S"] != self._flags

    def _runs(self) -> dict[str, Item]:
        found = query(
            self._target.client("dynamodb"),
            TableName=self._target.outputs["TableName"],
            KeyConditionExpression="pk = :key",
            ExpressionAttributeValues={":key": {"S": _PARTITION}},
            ConsistentRead=True,
        )
        return {item["sk"]["S"].removeprefix("run#"): item for item in found}

    def _end(self, name: str, file: WorkFile | None) -> None:
        if file:
            file.remove()
        self._call("delete_item", Key=items.key(_PARTITION, f"run#{name}"))

    def _call(self, operation: str, **parameters: object) -> None:
        table = self._target.outputs["TableName"]
        call(self._target.client("dynamodb"), operation, TableName=table, **parameters)


@cache
def _release() -> str:
    """Of the code itself, since a checkout changes without a new version number."""
    digest = hashlib.sha256()
    for package in (payhook, payhook_cli):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def _digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()
