"""Fill a local stack, and return what it holds and what the commands say of it, by file name."""

import io
import json
import tempfile
from pathlib import Path
from unittest import mock

from payhook import providers
from payhook_cli.local.stack import LocalStack
from tests.releases.probes import operate, traffic, wire

START = 1767607200


def probe():
    # The commands read the real clock. With it replaced, a recording is the same every time.
    with tempfile.TemporaryDirectory() as directory, mock.patch("time.time") as clock:
        clock.return_value, log = START, io.StringIO()
        with LocalStack({}, log, clock=clock) as stack:
            return _Recorder(stack, log, Path(directory) / "local.json").record()


class _Recorder:
    def __init__(self, stack, log, info):
        self.stack, self.log, self.info = stack, log, info
        self.callbacks = []
        info.write_text(json.dumps(stack.info()))

    def record(self):
        stack = self.stack
        traffic.set_secrets(self.payhook)
        traffic.accepted(self.send)
        traffic.left_pending(self.send, stack.clients("sqs"))
        with mock.patch("os.urandom", bytes):  # A rejected request's id ends in random digits.
            traffic.refused(self.send, stack.clock())
            traffic.late_rotation(self.send, self.payhook)
        files = {
            "callbacks": self.callbacks,
            "EventTable": wire.scan(stack, "EventTable"),
            "RejectedTable": wire.scan(stack, "RejectedTable"),
            "secrets": dict(map(self.secret, providers.names())),
            "secret_list": {each["provider"]: each for each in self.json("secret", "list")},
            "export_csv": self.payhook("events", "export", "--format", "csv").splitlines(),
            "rejected_show": {
                each["id"]: self.json("rejected", "show", each["id"])
                for each in self.json("rejected", "list", "--limit", 0)
            },
        }
        stack.invoke("sweeper", {})
        messages = {json.loads(each["body"])["id"]: each for each in wire.take(stack)}
        self.payhook("replay", min(messages))
        if hasattr(providers.load("kuna"), "facts"):  # The first release has no payments.
            files["payments"] = self.payments()
        return files | {
            "messages": dict(sorted(messages.items())),
            "replays": wire.take(stack),
            "rejected_retry": {r["id"]: r for r in self.json("rejected", "retry", "--all")},
        }

    def send(self, provider, request, expected, source_ip="203.0.113.7"):
        """`expected` is the outcome of an accepted request, or the reason for a refusal."""
        callback = {
            "provider": provider,
            "time": self.stack.clock(),
            "source_ip": source_ip,
            "headers": request.headers,
            "query": request.query,
            "body": wire.pack(request.body),
        }
        status = wire.deliver(self.stack, callback)
        line = json.loads(self.log.getvalue().splitlines()[-1])
        assert line["outcome" if status == 200 else "reason"] == expected, line
        if status == 200:
            ids = line.get("event_ids") or [line["event_id"]]
            self.callbacks.append({"outcome": expected, "ids": ids, **callback})
        self.stack.clock.return_value += 5  # Time enough for a function to read a new secret.

    def payments(self):
        return {each["id"]: each for each in self.json("payments", "list", "--limit", 0)}

    def secret(self, provider):
        name = self.stack.environment(provider)["SECRET_PREFIX"] + provider
        found = self.stack.clients("secretsmanager").get_secret_value(SecretId=name)
        return name, found["SecretString"]

    def payhook(self, *words, input=None):
        return operate.payhook(*words, "--local", self.info, input=input)

    def json(self, *words):
        return json.loads(self.payhook(*words, "--json"))
