import json

from payhook import signing
from payhook.aws import rejected
from payhook.model.request import MAX_BODY_BYTES, Request
from payhook_cli import samples
from tests.support.clock import StoppedClock
from tests.support.fake_aws import FakeAws, aws_error
from tests.support.harness import event_for
from tests.support.limits import item_bytes


def test_what_came_before_any_secret_is_recovered_at_its_own_time(stack, payhook):
    stack.clients("secretsmanager").delete_secret(
        SecretId="payhook/payhook-local/finrax", ForceDeleteWithoutRecovery=True
    )
    stack.clock.skip(-86400)
    assert stack.post("finrax", samples.signed("finrax", now=stack.clock())) == 503
    assert stack.post("finrax", samples.forged("finrax", stack.clock())) == 503
    assert stack.items("") == []
    genuine = payhook.json("rejected", "list")[1]

    document = samples.secret("finrax") | {"tolerance_seconds": 60}
    payhook("secret", "set", "finrax", input=json.dumps(document))
    assert "1 would pass" in payhook("rejected", "retry", "--all", "--dry-run")
    assert stack.items("") == []
    assert [each["passed"] for each in payhook.json("rejected", "retry", "--all")] == [True, False]
    (message,) = stack.messages()
    assert message["time"] == genuine["time"]
    assert len(payhook.json("rejected", "list")) == 1


def test_what_came_after_a_period_is_not_in_it(stack, payhook):
    stack.post("kuna", samples.forged("kuna", stack.clock()))
    assert len(payhook.json("rejected", "list", "--month", "this")) == 1
    assert payhook.json("rejected", "list", "--month", "last") == []
    assert payhook.json("rejected", "retry", "--month", "last") == []


def test_a_retry_after_the_providers_own_adds_nothing(stack, payhook):
    request = signing.sign("kuna", samples.body("kuna"), {"secret": "new"})
    assert stack.post("kuna", request) == 401
    payhook("secret", "set", "kuna", input="new")
    assert stack.post("kuna", request) == 200
    assert payhook.json("rejected", "retry", stack.lines()[0]["kept"])[0]["result"] == "duplicate"
    assert len(stack.messages()) == 1


def test_a_retry_still_applies_allowed_ips_and_coinsbuys_binding(stack, payhook):
    good = samples.signed("coinsbuy")
    stack.post("coinsbuy", good)
    stack.post("coinsbuy", Request(good.body.replace(b'"70001"', b'"70002"')))
    payhook("secret", "set", "kuna", "--keep-keys", "--allowed-ips", "203.0.113.7")
    stack.post("kuna", samples.signed("kuna"))
    stack.post(
        "transfaar", Request(b" " * (MAX_BODY_BYTES + 1), samples.sign("transfaar", b"").headers)
    )
    results = [each["result"] for each in payhook.json("rejected", "retry", "--all", exit_code=1)]
    assert results == ["signature_reused", "source_not_allowed", "body_too_large"]
    assert len(stack.messages()) == 1


def test_show_hides_credentials_and_escapes(stack, payhook):
    headers = {"Authorization": "hush", "X-Api-Key": "hush", "kun-signature": "hush"}
    body = b'{"meta": {"sign": "hush"}, "hmacSignature":"hush", "note": "\x1b[2J[bold]"}'
    stack.post("coinsbuy", Request(body, headers | {"User-Agent": "shop"}, "signature=hush&hush"))
    for flags in ([], ["--json"]):
        output = payhook("rejected", "show", stack.lines()[0]["kept"], *flags)
        assert "hush" not in output
        assert "\x1b" not in output
        assert all(text in output for text in ("shop", "kun-signature", "[bold]"))
    assert "no rejected request" in payhook("rejected", "show", "typo", exit_code=1)


def test_after_seven_days_it_is_not_listed_even_if_dynamodb_has_not_deleted_it(stack, payhook):
    stack.clock.skip(-rejected.KEEP_SECONDS - 1)
    stack.post("kuna", samples.forged("kuna"))
    assert stack.lines()[0]["kept"].startswith("kuna-")
    assert payhook.json("rejected", "list") == []


def kept(aws):
    return [item for item in aws.items("RejectedTable").values() if "body" in item]


def test_the_number_and_the_cost_are_bounded_however_many_functions_run():
    aws = FakeAws(StoppedClock())
    instances = [aws.function("kuna") for _ in range(20)]
    forged = event_for("kuna", samples.forged("kuna"))
    for number in range(1500):
        assert instances[number % 20](forged, None)["statusCode"] == 401
    assert len(kept(aws)) == aws.calls.count("put_item") == 500
    assert aws.calls.count("update_item") == 500 + len(instances)

    aws.calls.clear()
    instances[0](forged, None)
    assert aws.calls == []
    aws.function("transfaar")(event_for("transfaar", Request(b"")), None)
    aws.clock.skip(rejected.WINDOW_SECONDS)
    instances[0](forged, None)
    assert len(kept(aws)) == 502


def test_the_size_is_bounded():
    aws = FakeAws(StoppedClock())
    huge = Request(b"\xff" * MAX_BODY_BYTES, {"x": "\x7f" * 5000})
    for _ in range(30):
        aws.function("kuna")(event_for("kuna", huge), None)
    sizes = list(map(item_bytes, kept(aws)))
    assert max(sizes) < 400 * 1024
    allowed = rejected.KILOBYTES_PER_WINDOW * 1024
    assert allowed - 8 * 1024 < sum(sizes) < allowed + MAX_BODY_BYTES + 40 * 1024


def test_a_failed_capture_does_not_change_the_answer():
    def table_down(operation, effect):
        if operation != "get_secret_value":
            raise aws_error("ThrottlingException")
        return effect()

    aws = FakeAws(StoppedClock())
    answer = aws.function("kuna", table_down)(event_for("kuna", samples.forged("kuna")), None)
    assert answer["statusCode"] == 401
    assert aws.lines()[0]["kept"] == "no: update_item: ThrottlingException"
