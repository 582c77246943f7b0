"""The local stack as a deployed one, which notes each AWS call under the name of its caller."""

import sys
import threading
from collections import defaultdict
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from unittest import mock

from botocore.awsrequest import AWSResponse
from botocore.config import Config
from botocore.exceptions import ClientError
from botocore.session import get_session

from conformance import needs
from conformance.roles import Roles
from conformance.shadow import create_table
from payhook import aws
from payhook.handlers.function import Runtime
from payhook_cli.local.names import STACK_NAME
from payhook_cli.local.stack import EMULATOR_TIMES, load_function
from payhook_cli.operations.stack.account import Account
from tests.support.harness import Harness
from tests.support.operator import Operator
from tests.support.transformed import transformed

_SESSION = get_session()


def _account_settings(**_):
    return AWSResponse("", 200, {}, None), {
        "AccountLimit": {"UnreservedConcurrentExecutions": 1000}
    }


class Recording(Harness):
    def __init__(self, parameters, forward_to):
        super().__init__(forward_to=forward_to)
        self.values |= parameters
        self.roles = Roles(transformed(), self.values)
        self.payhook = Operator("--stack", STACK_NAME)
        self.needs = defaultdict(set)
        """By caller."""
        self.sites = set()
        """The file that made each call, and the operation as it is spelt there."""
        self._refusal = lambda _: None
        self._client, self._making = cache(self._client), threading.Lock()
        self.restart()
        self.clients("logs").create_log_group(logGroupName=self.roles.outputs["AccessLogGroup"])
        if existing := parameters.get("ExistingTableName"):
            self.table = existing
            create_table(self.clients("dynamodb"), "EventTable", existing)

    def environment(self, name):
        if not hasattr(self, "roles"):  # LocalStack asks while it starts.
            return super().environment(name)
        variables = self.roles.functions[name]["Environment"]["Variables"]
        return variables | EMULATOR_TIMES | {"LOCAL_AWS_ENDPOINT": self.aws_endpoint}

    def invoke(self, name, event):
        if name not in self._warm:
            clients = partial(self._client_of, name)
            runtime = Runtime(
                name, self.environment(name), clients=clients, clock=self.clock, log=self.log
            )
            self._warm[name] = load_function(name).configure(runtime)
        return self._warm[name](event, None)

    def restart(self):
        """Every function's next invocation is a cold start."""
        self._warm = {}

    @contextmanager
    def acting_as(self, policy):
        """Commands and the console make their calls under this name."""
        with mock.patch.object(Account, "client", partial(self._client_of, policy)):
            yield

    @contextmanager
    def refusing(self, refusal):
        """`refusal` gives the code of the error that a need meets, or None."""
        with mock.patch.object(self, "_refusal", refusal):
            yield

    def _client_of(self, caller, service):
        with self._making:
            return self._client(caller, service)

    def _client(self, caller, service):
        config = Config(retries={"total_max_attempts": 1})
        client = _SESSION.create_client(service, endpoint_url=self.aws_endpoint, config=config)
        client.meta.events.register("provide-client-params", partial(self._note, caller))
        client.meta.events.register("before-call.cloudformation", self._describe_stack)
        client.meta.events.register("before-call.lambda", _account_settings)
        return client

    def _note(self, caller, params, model, **_):
        needed = needs.of_call(model.service_model.service_name, model.name, params)
        self.needs[caller] |= needed
        frame = sys._getframe()
        while frame and frame.f_code is not aws.call.__code__:
            frame = frame.f_back
        if frame:
            self.sites.add((Path(frame.f_back.f_code.co_filename), frame.f_locals["operation"]))
        for code in filter(None, map(self._refusal, needed)):
            raise ClientError({"Error": {"Code": code}}, model.name)

    def _describe_stack(self, **_):
        """With each route's URL on loopback."""
        assert "DomainName" not in self.roles.outputs, "a command would post to that name"
        outputs = [
            {"OutputKey": name, "OutputValue": self._on_loopback(value)}
            for name, value in self.roles.outputs.items()
        ]
        stack = {"StackStatus": "CREATE_COMPLETE", "Outputs": outputs}
        return AWSResponse("", 200, {}, None), {"Stacks": [stack]}

    def _on_loopback(self, value):
        _, is_route, path = value.partition(".amazonaws.com/")
        return f"{self.url}/{path}" if is_route else value
