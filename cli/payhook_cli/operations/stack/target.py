"""The stack that a command works on: a deployed one, or `payhook serve`."""

import math
import time
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

from payhook import aws, providers
from payhook.aws import senders
from payhook.aws.attempts import Attempts
from payhook.aws.deadline import Deadline
from payhook.aws.queue import Queue
from payhook.aws.store import Store
from payhook.providers import custom
from payhook.web.endpoint import is_loopback as is_loopback  # A released name.
from payhook_cli import files
from payhook_cli.local.isolation import isolate
from payhook_cli.local.names import STACK_NAME, local_outputs
from payhook_cli.operations.stack import samconfig
from payhook_cli.problems import AwsTrouble, BadInput

NO_HURRY = Deadline(math.inf, 0, lambda: time.time())
_SENDERS_SECONDS = 5  # A Target can live long, and senders come with no deployment.


class Target:
    def __init__(
        self,
        name: str,
        outputs: Mapping[str, str],
        clients: aws.Clients,
        *,
        is_local: bool,
        region: str | None = None,
    ) -> None:
        self.name = name
        self.title = f"{name} in {region}" if region else name
        self.outputs = outputs
        self.is_local = is_local
        self.client = cache(clients)
        self._senders: tuple[float, list[str]] = (-math.inf, [])

    @property
    def urls(self) -> dict[str, str]:
        """The callback URL of each provider that is switched on, and of each custom sender."""
        names = [*providers.names(), *(self.senders() if self.outputs.get("CustomUrl") else ())]
        return {name: self.own_urls(name)[0] for name in names if self.is_on(name)}

    def is_on(self, provider: str) -> bool:
        return bool(self.outputs.get(f"{_switch(provider)}Url"))

    @property
    def forwards(self) -> bool:
        return "ForwardUrl" in self.outputs

    def does_not_forward(self) -> str:
        how = "start it with --forward-to" if self.is_local else "set ForwardUrl in samconfig.toml"
        return f"{self.name} does not forward; {how}"

    def senders(self) -> list[str]:
        """Every custom sender that has ever had a secret here."""
        if time.monotonic() - self._senders[0] > _SENDERS_SECONDS:
            found = senders.names(self.client("dynamodb"), self.outputs["TableName"])
            self._senders = time.monotonic(), found
        return self._senders[1]

    def add_sender(self, name: str) -> None:
        senders.add(self.client("dynamodb"), self.outputs["TableName"], name)
        self._senders = -math.inf, []

    def own_urls(self, provider: str) -> tuple[str, ...]:
        """A provider's route under each of the stack's names, the custom domain first."""
        domain, url = map(self.outputs.get, ("DomainName", f"{_switch(provider)}Url"))
        if url and custom.is_sender(provider):
            url += "/" + provider.removeprefix(custom.PREFIX)
        return tuple(filter(None, (domain and f"https://{domain}/webhooks/{provider}", url)))

    def url(self, provider: str) -> str:
        if not self.is_on(provider):
            raise BadInput(self.switched_off(provider))
        return self.own_urls(provider)[0]

    def switched_off(self, provider: str) -> str:
        switch = f"Enable{_switch(provider)}=true"
        return (
            f"{provider} is switched off in {self.name}; "
            f"add {switch} to parameter_overrides in samconfig.toml, and deploy"
        )

    def ready_for_threads(self) -> "Target":
        """A client can be shared between threads, but two cannot be made at once."""
        for service in ("dynamodb", "sqs", "secretsmanager", "logs"):
            self.client(service)
        return self

    def store(self) -> Store:
        retention = int(self.outputs["EventRetentionDays"])
        # A stack's own table is unused only while it is on an existing one.
        clock = time.time if "UnusedTableName" in self.outputs else None
        table = self.outputs["TableName"]
        return Store(self.client("dynamodb"), table, retention, version_clock=clock)

    def attempts(self) -> Attempts:
        return Attempts(self.client("dynamodb"), self.outputs["TableName"])

    def queue(self) -> Queue:
        return Queue(self.client("sqs"), self.outputs["QueueUrl"])

    def depth(self, output: str) -> tuple[int, int]:
        """A queue's messages: waiting, and taken by a consumer but not yet deleted."""
        names = ["ApproximateNumberOfMessages", "ApproximateNumberOfMessagesNotVisible"]
        sqs, url = self.client("sqs"), self.outputs[output]
        found = aws.call(sqs, "get_queue_attributes", QueueUrl=url, AttributeNames=names)
        return int(found["Attributes"][names[0]]), int(found["Attributes"][names[1]])


class Where(NamedTuple):
    """The options that choose a stack. Nothing is contacted until `open`."""

    stack: str | None = None
    profile: str | None = None
    region: str | None = None
    config_env: str | None = None
    local: Path | None = None
    variable: str | None = None
    """The environment variable that stood in for an option."""

    def or_from(self, environ: Mapping[str, str]) -> "Where":
        """PAYHOOK_STACK and PAYHOOK_LOCAL count only where no option names a stack."""
        if self.stack == "" or self.config_env == "":
            raise BadInput("--stack or --config-env is empty; is a variable of your script unset?")
        stack, local = environ.get("PAYHOOK_STACK"), environ.get("PAYHOOK_LOCAL")
        if self.stack or self.config_env or self.local or not (stack or local):
            return self
        if stack and local:
            raise BadInput("PAYHOOK_STACK and PAYHOOK_LOCAL are both set; unset one of them")
        if local:
            return self._replace(local=Path(local), variable="PAYHOOK_LOCAL")
        return self._replace(stack=stack, variable="PAYHOOK_STACK")

    @property
    def source(self) -> str:
        """What named the stack."""
        option = "--local" if self.local else "--stack" if self.stack else None
        return self.variable or option or f"samconfig's [{self.config_env or 'default'}]"

    def open(self) -> Target:
        if self.local is None:
            return self._deployed()
        if self.stack or self.profile or self.region or self.config_env:
            raise BadInput(
                f"{self.source} does not go with --stack, --profile, --region or --config-env"
            )
        if not self.local.exists():
            raise BadInput(
                f"{self.source} names {self.local}: No such file. "
                f"Start the stack with: payhook serve --info {self.local}"
            )
        return _local(self.local)

    def _deployed(self) -> Target:
        from payhook_cli.operations.stack.account import Account  # noqa: PLC0415 (boto3 loads slowly)

        defaults = samconfig.defaults(self.config_env)
        name = self.stack or defaults.get("stack_name")
        if not name:
            raise BadInput(
                "no stack is named: use --stack or --local, or run beside samconfig.toml"
            )
        account = Account(
            self.profile or defaults.get("profile"), self.region or defaults.get("region")
        )
        stack = account.stack(name)
        outputs = {each["OutputKey"]: each["OutputValue"] for each in stack.get("Outputs", [])}
        if "SecretPrefix" not in outputs:
            raise AwsTrouble(
                f"{name} ({stack['StackStatus']}) does not have payhook's outputs; check --stack"
            )
        return Target(name, outputs, account.client, is_local=False, region=account.region)


def _switch(provider: str) -> str:
    """As the template spells it. All custom senders share one."""
    return provider.partition("/")[0].capitalize()


def _local(path: Path) -> Target:
    info = files.read_object(path)
    url, endpoint = info.get("url"), info.get("aws_endpoint")
    if not (isinstance(url, str) and isinstance(endpoint, str)):
        raise BadInput(f"{path} is not a file that `payhook serve --info` wrote")
    if not (is_loopback(url) and is_loopback(endpoint)):
        raise BadInput(f"{path} names an address that is not loopback")
    isolate()
    routes = (*providers.names(), "custom")
    urls = {f"{name.capitalize()}Url": f"{url}/webhooks/{name}" for name in routes}
    outputs = local_outputs(endpoint) | urls
    if isinstance(forward_to := info.get("forward_to"), str):
        outputs["ForwardUrl"] = forward_to
    return Target(STACK_NAME, outputs, aws.connect(120, endpoint), is_local=True)
