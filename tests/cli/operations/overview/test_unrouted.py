import time

import pytest

from payhook_cli.local.names import local_outputs
from payhook_cli.operations.overview import unrouted
from payhook_cli.operations.stack import target
from tests.support.deployed import access_log_line

GROUP = {"logGroupName": "access"}


@pytest.fixture
def log(stack):
    logs = stack.clients("logs")
    logs.create_log_group(**GROUP)
    logs.create_log_stream(**GROUP, logStreamName="a")

    def write(*lines, hours_ago=0):
        at = int((time.time() - 1 - hours_ago * 3600) * 1000)
        events = [{"timestamp": at, "message": line} for line in lines]
        logs.put_log_events(**GROUP, logStreamName="a", logEvents=events)

    return write


@pytest.fixture
def read(stack):
    outputs = {"AccessLogGroup": "access", "KunaUrl": "https://aws.example/webhooks/kuna"}
    return lambda: unrouted.read(target.Target("dev", outputs, stack.clients, is_local=True))


def test_a_days_posts_are_counted_and_a_providers_come_before_a_scanners(log, read):
    log(access_log_line("/old"), hours_ago=25)
    log(access_log_line("/webhook/Kuna/"), hours_ago=5)
    log(*[access_log_line(f"/scan/{n // 3}") for n in range(60)])
    log(*[access_log_line("/webhooks/stripe")] * 2)
    log(access_log_line("/webhooks/kuna", 200), access_log_line("/webhooks/kuna", method="GET"))
    found = [(each["path"], each["count"], each["hint"]) for each in read()["paths"]]
    assert found[:3] == [
        ("/webhooks/stripe", 2, "stripe is switched off"),
        ("/webhook/Kuna/", 1, "kuna's path is /webhooks/kuna"),
        ("/scan/0", 3, None),
    ]
    assert len(found) == unrouted.MAX_PATHS


@pytest.mark.parametrize("joint", ["?", "%3F", "&", "%253f"])
def test_a_query_that_ended_up_in_the_path_is_not_shown(log, read, joint):
    log(access_log_line(f"/webhooks/flashfx{joint}signature=hush"))
    assert [each["path"] for each in read()["paths"]] == ["/webhooks/flashfx"]


def test_an_unreadable_log_is_said_to_be_so(read):
    assert "logs:FilterLogEvents: ResourceNotFoundException" in read()["problem"]


def test_a_search_that_is_cut_short_says_so(stack, read, monkeypatch):
    endless = {"events": [], "nextToken": "more"}
    monkeypatch.setattr(stack.clients("logs"), "filter_log_events", lambda **_: endless)
    assert "too long" in read()["problem"]


@pytest.mark.slow
def test_status_prints_a_strangers_path_as_text(stack, payhook, log, monkeypatch):
    outputs = local_outputs(stack.aws_endpoint) | {"AccessLogGroup": "access"}
    monkeypatch.setattr(target, "local_outputs", lambda _: outputs)
    log(access_log_line('/[red]\x1b[2J","status":"200'))
    assert '/[red]\\u001b[2J","status":"200' in payhook("status", "--check")


def test_the_urls_to_give_out_are_the_custom_domains(stack):
    outputs = {"DomainName": "hooks.shop.example", "KunaUrl": "https://aws.example/webhooks/kuna"}
    found = target.Target("dev", outputs, stack.clients, is_local=True)
    assert found.urls == {"kuna": "https://hooks.shop.example/webhooks/kuna"}
    assert found.own_urls("kuna") == (found.urls["kuna"], outputs["KunaUrl"])
