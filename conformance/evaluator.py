"""IAM's verdict on a request, from @cloud-copilot/iam-simulate."""

import json
import os
import subprocess
import threading
from contextlib import contextmanager
from pathlib import Path

from conformance import installed
from payhook_cli.local.names import ACCOUNT

# What KMS gives a new key: it leaves the decision to the account's IAM policies.
_KEY_POLICY = [
    {
        "Effect": "Allow",
        "Principal": {"AWS": f"arn:aws:iam::{ACCOUNT}:root"},
        "Action": "kms:*",
        "Resource": "*",
    }
]


@contextmanager
def running():
    command = ["node", Path(__file__).with_suffix(".cjs")]
    environment = os.environ | {"NODE_PATH": str(installed("@cloud-copilot").parent)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=environment, **pipes) as node:
        yield Evaluator(node)


class Evaluator:
    def __init__(self, node):
        self._node, self._verdicts, self._lock = node, {}, threading.Lock()

    def allows(self, statements, need, queue_statements=()):
        own = {"kms": _KEY_POLICY, "sqs": queue_statements}.get(need.service)
        simulation = {
            "identityPolicies": [{"name": "role", "policy": _document(statements)}],
            **({"resourcePolicy": _document(own)} if own else {}),
            "serviceControlPolicies": [],
            "resourceControlPolicies": [],
            "request": {
                "principal": f"arn:aws:iam::{ACCOUNT}:role/caller",
                "action": need.action,
                "resource": {"accountId": ACCOUNT, "resource": need.resource},
                "contextVariables": {"aws:SecureTransport": "true", **dict(need.context)},
            },
        }
        question = json.dumps(simulation).encode()
        with self._lock:
            if question not in self._verdicts:
                self._node.stdin.write(question + b"\n")
                self._node.stdin.flush()
                answer = json.loads(self._node.stdout.readline())
                assert "errors" not in answer, (need, answer["errors"])
                self._verdicts[question] = answer["verdict"] == "Allowed"
        return self._verdicts[question]


def _document(statements):
    return {"Version": "2012-10-17", "Statement": list(statements)}
