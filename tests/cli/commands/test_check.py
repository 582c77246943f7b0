"""`payhook check`, against the real handlers."""

import json
from types import SimpleNamespace

import pytest

from payhook import consumer, providers
from payhook.aws import senders, tickets
from payhook.handlers import checks
from payhook.model.clock import format_time
from payhook.model.request import Request
from payhook_cli import samples
from payhook_cli.local.names import local_outputs
from payhook_cli.operations.stack.target import Target, Where
from payhook_cli.operations.trying import checking, sending
from payhook_cli.operations.trying.probes import Probes
from tests.support.clock import Clock
from tests.support.deployed import deployed, grants
from tests.support.fake_aws import VALUES, FakeAws, aws_error
from tests.support.harness import event_for
from tests.support.keys import new_key
from tests.support.operator import Operator

SENDER = "custom/acme"
ROUTES = [*providers.names(), SENDER]
PUBLIC = ["finrax", "paypal", "wise"]


class World:
    """The functions on the in-memory AWS. `denied` has what their roles may not call."""

    denial = "AccessDeniedException"

    def __init__(self, monkeypatch):
        self.aws, self.denied, self.statuses, self._warm = FakeAws(Clock()), set(), [], {}
        self.aws.secrets[SENDER] = json.dumps(samples.secret(SENDER))
        senders.add(self.aws, VALUES["EventTable"], SENDER)
        self.aws.delete_item = self._delete
        urls = {f"{n.capitalize()}Url": f"http://x/{n}" for n in (*providers.names(), "custom")}
        outputs = local_outputs("http://127.0.0.1:1") | urls
        self.target = Target("shop", outputs, lambda _: self.aws, is_local=True)
        self.tickets = tickets.Tickets(self.aws, VALUES["RejectedTable"])
        monkeypatch.setattr(sending, "post", lambda url, request: self.post(url[9:], request))
        monkeypatch.setattr(checking.time, "sleep", self.aws.clock.skip)
        monkeypatch.setattr(checking.rejected, "find", lambda *_: [])

    def post(self, route, request):
        name = route.partition("/")[0]
        if name not in self._warm:
            self._warm[name] = self.aws.function(name, self._as_its_role)
        answer = self._warm[name](event_for(route, request), None)
        self.statuses.append(answer["statusCode"])
        return SimpleNamespace(status=answer["statusCode"], data=answer["body"])

    def check(self, name):
        (result,) = checking.check(self.target, [name])
        return result

    def set_secret(self, name, **members):
        self.aws.secrets[name] = json.dumps(samples.secret(name) | members)

    def alarm_was_fed(self):
        """By a metric of ours, by the gateway's, or by a sign of life from a silent provider."""
        by_gateway = any(status == 404 or status >= 500 for status in self.statuses)
        return by_gateway or any({"_aws", "status"} & line.keys() for line in self.aws.lines())

    def _as_its_role(self, operation, effect):
        table = effect.keywords.get("TableName")
        if self.denied & {operation, (operation, table)}:
            raise aws_error(self.denial)
        return effect()

    def _delete(self, TableName, Key):
        self.aws.tables[TableName].pop((Key["pk"]["S"], Key["sk"]["S"]), None)


@pytest.fixture
def world(monkeypatch):
    return World(monkeypatch)


@pytest.mark.slow
def test_the_command_passes_every_route_and_leaves_status_well(stack, payhook):
    found = payhook.json("check")
    assert [each["route"] for each in found["routes"]] == [*providers.names(), "custom"]
    assert {(each["ok"], each["forgery"]) for each in found["routes"]} == {(True, "refused")}
    queued = sorted(message["id"] for message in stack.messages())
    assert queued == sorted(each["event_id"] for each in found["routes"][:-1])
    payhook("status", "--check")
    stack.set_secret("kuna", "{")
    lines = payhook.run("check", "kuna", "stripe", "--no-probes", exit_code=1).stdout.splitlines()
    assert "FAILED  its secret cannot be used: the secret is not JSON. Remedy: run:" in lines[0]
    assert (lines[1], stack.messages()) == ("stripe  ok      forgery refused; no probe", [])


@pytest.mark.parametrize("name", ROUTES)
def test_each_run_queues_a_test_event_with_no_payment_and_feeds_no_alarm(world, name):
    world.set_secret(name, allowed_ips=["198.51.100.0/24"], live=True)
    results = [world.check(name) for _ in range(5)]
    assert {(each.ok, each.probe) for each in results} == {(True, "queued")}
    events = [consumer.parse(body) for body in world.aws.messages]
    assert [event.id for event in events] == [each.event_id for each in results]
    assert len({event.id for event in events}) == 5
    assert {(e.type, e.payment, e.summary.outcome, e.summary.live) for e in events} == {
        (f"{name}.payhook_check", None, "unknown", False)
    }
    assert (world.alarm_was_fed(), world.aws.items("RejectedTable")) == (False, {})


@pytest.mark.parametrize("name", providers.names())
def test_every_kind_of_key_is_checked_and_a_new_one_at_once(world, name):
    for sample in samples.names(name):
        for _ in range(3):  # These use up the function's refreshes.
            world.post(name, samples.forged(name))
        stored = new_key(name, sample)[0]
        if stored != json.loads(world.aws.secrets[name])["keys"][0]:
            world.set_secret(name, keys=[stored])
            result = world.check(name)
            assert result.ok, result
            assert result.probe == ("no_signing_key" if name in PUBLIC else "queued")


def test_a_paypal_route_with_only_its_webhook_id_passes(world):
    world.set_secret("paypal", keys=[{"webhook_id": "8PT597110X687430LKGECATA"}])
    assert world.check("paypal")[2:5] == (True, "refused", "no_signing_key")


def _granted(name):
    """The calls that the template allows this route's function, and on which table."""
    on = {f"Enable{name.capitalize()}": "true"}
    role = deployed("AWS::IAM::Role", **on)[f"{name.capitalize()}FunctionRole"]
    shared = deployed("AWS::IAM::ManagedPolicy", **on)["ReceiverPolicy"]
    for policy in (shared, *role["Policies"]):
        for action, arn in grants(policy["PolicyDocument"]):
            if action.startswith("kms:"):  # A service asks for these, within another call.
                continue
            call = "".join(f"_{c.lower()}" if c.isupper() else c for c in action.split(":")[1])[1:]
            yield action, (call, arn.split("/")[1]) if "item" in call else call


@pytest.mark.parametrize("name", ROUTES)
def test_a_role_that_lacks_any_of_its_grants_fails_and_the_grant_is_named(monkeypatch, name):
    for action, denied in _granted(name.partition("/")[0]):
        world = World(monkeypatch)
        world.denied = {denied}
        result = world.check(name)
        assert not result.ok, denied
        assert action in result.cause
        assert "sam deploy" in result.remedy
        # Without that one call, a function cannot tell a check from a stranger.
        assert world.alarm_was_fed() == (denied == ("update_item", VALUES["RejectedTable"]))


@pytest.mark.parametrize(
    ("operation", "code"),
    [
        ("get_secret_value", "DecryptionFailure"),
        ("send_message", "KMS.AccessDeniedException"),
        ("send_message", "KmsAccessDenied"),
    ],
)
def test_a_role_that_may_not_use_the_key_fails_and_the_keys_policy_is_named(world, operation, code):
    world.denied, world.denial = {operation}, code
    result = world.check("kuna")
    assert (code in result.cause, "KmsKeyArn" in result.remedy) == (True, True)


@pytest.mark.parametrize("denied", ["get_item", "get_secret_value"])
def test_a_warm_function_that_has_lost_a_grant_fails_too(world, denied):
    assert world.check(SENDER).ok
    world.denied = {denied}
    assert "may not call" in world.check(SENDER).cause


def test_a_custom_route_with_no_sender_is_checked_too(world):
    world.aws.items().clear()
    world.denied = {"get_item"}
    result = checking.check(world.target, with_probes=False)[-1]
    assert (result.route, result.ok, world.alarm_was_fed()) == ("custom", False, False)
    assert "dynamodb:GetItem" in result.cause


@pytest.mark.parametrize(
    ("keys", "cause"),
    [(None, "no secret is set"), ([{"secret": "x", "expires_at": format_time(0)}], "has expired")],
)
def test_an_unusable_secret_fails_without_a_request(world, keys, cause):
    world.set_secret("kuna", keys=keys) if keys else world.aws.secrets.pop("kuna")
    result = world.check("kuna")
    assert cause in result.cause
    assert ("payhook secret set kuna" in result.remedy, world.statuses) == (True, [])


def test_a_verifier_that_takes_anything_is_caught(world, monkeypatch):
    monkeypatch.setattr("hmac.compare_digest", lambda *_: True)
    assert world.check("kuna")[2:4] == (False, "accepted")


@pytest.mark.parametrize(
    ("name", "status", "cause"),
    [
        (SENDER, 503, "dynamodb:GetItem"),
        ("kuna", 401, "earlier release"),
        ("kuna", 200, "a forgery was accepted"),
        ("kuna", 404, "no such route"),
        ("kuna", 500, "the function failed"),
    ],
)
def test_an_answer_with_no_report_fails(world, monkeypatch, name, status, cause):
    monkeypatch.setattr(sending, "post", lambda *_: SimpleNamespace(status=status, data=b""))
    assert cause in world.check(name).cause


def test_a_refusal_that_was_kept_for_want_of_its_ticket_is_removed(payhook, monkeypatch):
    monkeypatch.setattr(checks.Checks, "admits", lambda *_: False)
    assert "earlier release" in payhook("check", "kuna", exit_code=1)
    assert payhook.json("rejected", "list") == []


@pytest.mark.parametrize("misuse", ["made up", "used", "another body", "another route"])
def test_a_token_hides_no_other_refusal(world, misuse):
    forgery = samples.forged("kuna")
    request = world.tickets.issue("stripe" if misuse == "another route" else "kuna", forgery, 0)
    if misuse == "made up":
        request.headers[tickets.HEADER] = "0" * 64
    elif misuse == "used":
        world.post("kuna", request)
    elif misuse == "another body":
        request = Request(request.body + b" ", request.headers)
    answer, line = world.post("kuna", request), world.aws.lines()[-1]
    assert (answer.status, answer.data, line["Rejected"]) == (401, "", [1])
    assert line["kept"].startswith("kuna-")


def test_the_header_alone_passes_no_guard_and_costs_few_calls(world):
    world.set_secret("kuna", allowed_ips=["198.51.100.0/24"])
    request = Probes("kuna", samples.secret("kuna"), "").genuine()
    request.headers[tickets.HEADER] = "0" * 64
    assert {world.post("kuna", request).status for _ in range(20)} == {403}
    assert world.aws.calls.count("update_item") - 20 <= checks.MISS_BURST + 1
    assert world.aws.messages == []


@pytest.fixture
def forwarding(world, monkeypatch):
    """Deployed, and with a key that such a stack takes."""
    world.set_secret("kuna", keys=[new_key("kuna")[0]])
    world.target.is_local = False
    world.target.outputs |= {"ForwardUrl": "https://shop.example", "ForwardConcurrency": "20"}
    monkeypatch.setattr(Where, "open", lambda _: world.target)
    return world


def _limit(unreserved):
    limits = {"ConcurrentExecutions": 1000, "UnreservedConcurrentExecutions": unreserved}
    return lambda: {"AccountLimit": limits}


@pytest.mark.parametrize(
    ("unreserved", "remedy"),
    [
        (24, "deploy with ForwardConcurrency=19, or raise"),
        (10, "deploy with ForwardConcurrency=5, or raise"),
        (7, "deploy with ForwardConcurrency=2, or raise"),
        (6, "raise Lambda's quota"),
    ],
)
def test_a_forwarder_that_could_starve_the_receivers_fails(forwarding, unreserved, remedy):
    forwarding.aws.get_account_settings = _limit(unreserved)
    found = Operator().json("check", "kuna", exit_code=1)
    assert (found["ok"], found["routes"][0]["ok"]) == (False, True)
    cause = found["concurrency"]["cause"]
    assert f"is 20 and the account's unreserved Lambda concurrency is {unreserved}," in cause
    line = Operator().run("check", "kuna", exit_code=1).stdout.splitlines()[1]
    assert line.startswith(f"forward  FAILED  {cause}. Remedy: {remedy}")


@pytest.mark.parametrize(
    "case", ["room", "local", "no forwarder", "AccessDenied", "NotImplemented"]
)
def test_nothing_is_said_of_concurrency_that_is_enough_or_unknown(forwarding, case):
    def refuse():
        raise aws_error(case)

    forwarding.aws.get_account_settings = _limit(25 if case == "room" else 10)
    if case == "local":
        forwarding.target.is_local = True
    elif case == "no forwarder":
        del forwarding.target.outputs["ForwardUrl"], forwarding.target.outputs["ForwardConcurrency"]
    elif case != "room":
        forwarding.aws.get_account_settings = refuse
    found = Operator().json("check", "kuna")
    assert (found["ok"], found["concurrency"]) == (True, None)
