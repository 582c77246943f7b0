"""One stack in ministack."""

import json
import time
from functools import cache
from unittest import mock
from urllib.parse import urlsplit

from payhook import aws
from payhook.model.request import Request
from payhook_cli.local.template import PROJECT
from payhook_cli.operations.trying import sending
from payhook_cli.operations.trying.sending import post
from rehearsal.sam import build, sam
from tests.support.operator import Operator
from tests.support.transformed import routes

DEFAULT_STACK = "payhook-dev"  # samconfig.toml's


def eventually(probe, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := probe()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.2)
    return found


class Deployment:
    def __init__(self, directory, port, built, stack=None, environment="default"):
        """Without `stack`, it is the one that samconfig.toml names by default."""
        self._environment = environment
        self._directory, self._port, self.built = directory, port, built
        self.stack = stack or DEFAULT_STACK
        self._naming = ("--stack-name", stack) if stack else ()
        self.clients = cache(aws.connect(60))
        self.payhook = Operator("--stack", self.stack)

    def deploy(self, **parameters):
        """As the docs say to: the parameters are added to the lists in samconfig.toml."""
        added = "".join(f'    "{name}={value}",\n' for name, value in parameters.items())
        config = self._directory / "samconfig.toml"
        config.write_text((PROJECT / "samconfig.toml").read_text().replace("\n]", f"\n{added}]"))
        sam(
            *("deploy", "--template-file", self.built, "--config-file", config),
            *("--config-env", self._environment, "--no-confirm-changeset"),
            *self._naming,
            "--no-fail-on-empty-changeset",
        )
        self._create_routes()

    def deploy_example(self):
        built = build(PROJECT / "examples/ledger", self._directory)
        sam(
            *("deploy", "--template-file", built, "--stack-name", "ledger", "--resolve-s3"),
            *("--capabilities", "CAPABILITY_IAM"),
            *("--parameter-overrides", f"QueueArn={self.outputs()['QueueArn']}"),
            cwd=built.parent,
        )
        return self.outputs("ledger")["LedgerTableName"]

    def outputs(self, stack=None):
        return {each["OutputKey"]: each["OutputValue"] for each in self.describe(stack)["Outputs"]}

    def describe(self, stack=None):
        found = self.clients("cloudformation").describe_stacks(StackName=stack or self.stack)
        return found["Stacks"][0]

    def parameters(self):
        return {p["ParameterKey"]: p["ParameterValue"] for p in self.describe()["Parameters"]}

    def resources(self):
        found = self.clients("cloudformation").describe_stack_resources(StackName=self.stack)
        return {r["LogicalResourceId"]: r["PhysicalResourceId"] for r in found["StackResources"]}

    def post(self, provider, request, domain=None):
        for _ in range(3):  # The deadlines are the real ones, and a busy machine can miss them.
            status = self._to_loopback(f"/webhooks/{provider}", request, domain).status
            if status != 503:
                break
        return status

    def check(self, *names, exit_code=0):
        """`payhook check`, by route."""

        def to_loopback(url, request):
            host, path = urlsplit(url)[1:3]
            return self._to_loopback(path, request, None if ".execute-api." in host else host)

        with mock.patch.object(sending, "post", to_loopback):
            said = self.payhook.json("check", *names, exit_code=exit_code)
        return {each["route"]: each for each in said["routes"]}

    def _to_loopback(self, path, request, domain):
        """The URLs in the stack's outputs name AWS's own hosts."""
        host = {"Host": domain or f"{self._api}.execute-api.localhost:{self._port}"}
        addressed = Request(request.body, request.headers | host, request.query)
        return post(f"http://127.0.0.1:{self._port}{path}", addressed)

    def sweep(self):
        name = self.resources()["SweeperFunction"]
        return json.load(self.clients("lambda").invoke(FunctionName=name, Payload=b"{}")["Payload"])

    def forget_rejections(self):
        dynamodb, table = self.clients("dynamodb"), self.outputs()["RejectedTableName"]
        for key in dynamodb.scan(TableName=table, ProjectionExpression="pk, sk")["Items"]:
            dynamodb.delete_item(TableName=table, Key=key)

    def _create_routes(self):
        """ministack does not read them from the API's OpenAPI body, where SAM puts them."""
        gateway, resources = self.clients("apigatewayv2"), self.resources()
        self._api = resources["Api"]
        for route in gateway.get_routes(ApiId=self._api)["Items"]:
            gateway.delete_route(ApiId=self._api, RouteId=route["RouteId"])
        for route, (function, alias) in routes().items():
            if function in resources:
                found = self.clients("lambda").get_function(FunctionName=resources[function])
                arn = found["Configuration"]["FunctionArn"]
                integration = gateway.create_integration(
                    ApiId=self._api,
                    IntegrationType="AWS_PROXY",
                    IntegrationUri=f"{arn}:{alias}" if alias else arn,
                    PayloadFormatVersion="2.0",
                )
                target = f"integrations/{integration['IntegrationId']}"
                gateway.create_route(ApiId=self._api, RouteKey=route, Target=target)
