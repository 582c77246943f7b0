"""The local stack, with the questions that tests ask of it."""

import io
import json
from functools import cache

from payhook import aws
from payhook.handlers.function import Runtime
from payhook_cli import samples
from payhook_cli.local.stack import LocalStack, load_function
from payhook_cli.operations.trying.sending import post
from payhook_cli.samples.events import gateway_event
from tests.support.clock import Clock


def event_for(provider, request, now=0):
    return gateway_event(f"/webhooks/{provider}", request, now, "test")


class Harness(LocalStack):
    def __init__(self, secrets=None, **options):
        self.log = io.StringIO()
        secrets = samples.secrets() if secrets is None else secrets
        super().__init__(secrets, self.log, clock=Clock(), **options)

    def post(self, provider, request):
        return post(f"{self.url}/webhooks/{provider}", request).status

    def messages(self):
        return [json.loads(body) for body in self.take_messages()]

    def lines(self):
        return [json.loads(line) for line in self.log.getvalue().splitlines()]

    def items(self, kind="event"):
        pages = self.clients("dynamodb").get_paginator("scan").paginate(TableName=self.table)
        found = [item for page in pages for item in page["Items"]]
        return [item for item in found if item["sk"]["S"].startswith(kind)]

    def sweep(self):
        return self.invoke("sweeper", {})

    def set_secret(self, provider, document):
        manager = self.clients("secretsmanager")
        name = self.environment("sweeper")["SECRET_PREFIX"] + provider
        text = document if isinstance(document, str) else json.dumps(document)
        try:
            manager.put_secret_value(SecretId=name, SecretString=text)
        except manager.exceptions.ResourceNotFoundException:
            manager.create_secret(Name=name, SecretString=text)

    def function(self, name, *, variables=None, **endpoints):
        """A fresh instance, with the template's own deadline and some services elsewhere."""
        environ = self.environment(name) | (variables or {})
        timeout = int(environ["CALL_TIMEOUT_MS"]) / 1000

        @cache
        def clients(service):
            if service in endpoints:
                return aws.connect(timeout, endpoints[service])(service)
            return self.clients(service)

        runtime = Runtime(name, environ, clients=clients, clock=self.clock, log=self.log)
        handler = load_function(name)
        handler.configure(runtime)
        return handler
