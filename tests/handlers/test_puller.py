import json
import subprocess
import sys
from types import SimpleNamespace

import pytest
from werkzeug.wrappers import Response

from payhook.providers import apis
from payhook_cli.local import template
from tests.support import listing
from tests.support.deployed import deployed
from tests.support.fake_aws import aws_error
from tests.support.listing import KEY, cursor_of, event
from tests.support.transformed import functions, routes, transformed

HOUR, DAY = 3600, 86400


@pytest.fixture
def api(memory):
    with listing.api("stripe") as started:
        yield listing.behind(memory, started, missed=5)


def run(memory, *around):
    context = SimpleNamespace(get_remaining_time_in_millis=lambda: 600_000)
    return memory.aws.function("puller", *around)({}, context)["providers"]


def metrics(memory):
    lines = [line for line in memory.aws.lines() if line["service"] == "puller"]
    names = ("Pulls", "PulledPayments")
    return {name: sum(line[name]) for line in lines for name in names if name in line}


def period(request):
    return [int(request.args[f"created[{bound}]"]) for bound in ("gte", "lte")]


def test_windows_overlap_and_leave_the_newest_quarter_hour(memory, api):
    now = memory.aws.clock()
    api.events.append(event("stripe", now - 600, 6)[1])
    assert run(memory)["stripe"]["new"] == 5
    start, end = period(api.requests[-1])
    assert start <= now - DAY
    assert end == pytest.approx(now - 900, abs=30)
    assert metrics(memory) == {"Pulls": 1, "PulledPayments": 5}

    memory.aws.clock.skip(HOUR)
    api.events.append(event("stripe", end - 60, 7)[1])  # It was listed late.
    assert run(memory)["stripe"]["new"] == 2
    assert period(api.requests[-1])[0] == end - HOUR
    states = memory.payhook.json("status")["providers"]
    assert [s["last_pull"]["scheduled"] for s in states if s["last_pull"]] == [True]


def test_an_event_that_changes_no_money_rings_no_alarm(memory, api):
    memory.post("stripe", api.webhooks[0])
    api.events = [api.events[0] | {"id": "evt_again"}]
    assert run(memory)["stripe"]["new"] == 1
    assert metrics(memory) == {"Pulls": 1}


def test_money_without_an_amount_rings_it(memory):
    with listing.api("gocardless") as api:
        listing.behind(memory, api, missed=0)
        api.events = [event("gocardless", memory.aws.clock() - HOUR, 1, "payment_confirmed")[1]]
        run(memory)
    assert metrics(memory) == {"Pulls": 1, "PulledPayments": 1}


def test_a_list_that_outlasts_a_run_goes_on_in_the_next_and_starves_no_other(memory, api):
    with listing.api("paddle") as slow:
        listing.behind(memory, slow, missed=5)
        slow.before = lambda _: memory.aws.clock.skip(300)
        first = run(memory)
        assert [(r["outcome"], r["new"]) for r in first.values()] == [
            ("unfinished", 2),
            ("complete", 5),
        ]
        assert metrics(memory)["Pulls"] == 0
        slow.before = lambda _: None
        assert run(memory)["paddle"]["outcome"] == "complete"
    assert [cursor_of(request) for request in slow.requests[:3]] == [None, "cursor1", "cursor3"]
    assert slow.requests[1].args["to"] == slow.requests[0].args["to"]
    assert len(memory.messages()) == 10


@pytest.mark.parametrize(
    "answer",
    [
        Response(KEY, 401),
        Response("", 429, {"Retry-After": "900"}),
        Response('{"data": ['),
        Response('{"data": [], "has_more": true}'),
    ],
)
def test_a_fault_loses_no_place_and_shows_no_key(memory, api, answer):
    api.before = lambda request: answer if cursor_of(request) else None
    assert (run(memory)["stripe"]["outcome"], metrics(memory)["Pulls"]) == ("failed", 0)
    failed, api.before, api.requests = api.requests[-1], lambda _: None, []
    memory.aws.clock.skip(DAY)
    assert run(memory)["stripe"]["outcome"] == "complete"
    assert api.requests[0].args == failed.args
    assert period(api.requests[-1])[1] > period(failed)[1] + 23 * HOUR
    assert len(memory.messages()) == 5
    assert KEY not in memory.aws.log.getvalue() + repr(memory.aws.items())


def test_the_place_does_not_pass_what_was_not_stored(memory, api):
    def no_events(operation, effect):
        if operation == "put_item" and "body" in effect.keywords["Item"]:
            raise aws_error("InternalError")
        return effect()

    assert run(memory, no_events)["stripe"]["outcome"] == "failed"
    assert run(memory)["stripe"]["new"] == 5


def test_an_expired_cursor_starts_a_smaller_window(memory, api):
    api.before = lambda _: memory.aws.clock.skip(600)
    assert run(memory)["stripe"]["outcome"] == "unfinished"
    refusals = [Response("", 400)]
    api.before = lambda _: refusals.pop() if refusals else None
    assert run(memory)["stripe"]["outcome"] == "complete"
    (start, end), (again, half) = period(api.requests[0]), period(api.requests[2])
    assert again == start < half < end - 10 * HOUR
    memory.sweep()  # The first run stored a page, and had no time left to send it.
    assert len(memory.messages()) == 5


def test_it_says_what_the_provider_no_longer_keeps(memory, api):
    run(memory)
    memory.aws.clock.skip(40 * DAY)
    assert "keeps events for 30 days" in run(memory)["stripe"]["detail"]


def test_it_takes_nothing_from_before_the_first_event(memory, api):
    api.events = [event("stripe", memory.aws.clock() - DAY - 60, 1)[1]]
    assert run(memory)["stripe"]["left_out_as"] == {"earlier": 1}


def test_a_bad_secret_holds_up_no_other_and_a_removed_key_is_no_failure(memory, api):
    memory.aws.secrets |= {"api/paddle": "{", "api/square": '{"keys": []}'}
    outcomes = {name: result["outcome"] for name, result in run(memory).items()}
    assert outcomes == {"paddle": "failed", "stripe": "complete"}


def test_the_switch_adds_the_function_and_alarms_on_what_it_emits(memory, api):
    def added(kind):
        return [v for n, v in deployed(kind, EnablePull="true").items() if n not in deployed(kind)]

    run(memory)
    assert {alarm["MetricName"] for alarm in added("AWS::CloudWatch::Alarm")} == {*metrics(memory)}
    (rule,) = added("AWS::Events::Rule")
    assert rule["ScheduleExpression"] == "rate(1 hour)"
    resources = transformed()["Resources"]
    assert {r.get("Condition") for n, r in resources.items() if "Pull" in n} == {"Pulls"}
    (role,) = added("AWS::IAM::Role")
    for name in apis.names():
        assert f"/{name}-??????" in json.dumps(role)


def test_no_function_with_a_route_loads_anything_of_a_pull():
    routed = {function for function, _ in routes().values()}
    folders = [name for name in functions() if f"{name.capitalize()}Function" in routed]
    assert len(folders) == len(routed)
    script = (
        "import runpy, sys\n"
        "for name in sys.argv[1:]: runpy.run_path(f'functions/{name}/app.py')\n"
        "print(*sys.modules)"
    )

    def loaded(*names):
        command = [sys.executable, "-c", script, *names]
        said = subprocess.run(command, cwd=template.PROJECT, capture_output=True, check=True)
        modules = [m for m in said.stdout.decode().split() if m.startswith("payhook.")]
        return [m for m in modules if any(word in m for word in ("pull", ".apis", ".list"))]

    assert loaded(*folders) == []
    assert "payhook.verify.listed" in loaded("puller")
