"""What every provider must do. One that is registered is tested here without being named."""

import json

import pytest
from cloudevents.core.formats.json import JSONFormat

from payhook import consumer, providers, signing
from payhook.errors import Reason
from payhook.model.clock import format_time
from payhook.model.request import Request
from payhook_cli import samples
from payhook_cli.local import template
from tests import golden
from tests.support.harness import event_for
from tests.support.keys import new_key
from tests.support.transformed import functions, routes, transformed
from tests.support.verifying import NOW, flipped, refusal, verified

pytestmark = pytest.mark.parametrize("name", providers.names())


def test_an_unsigned_request_through_the_real_entry_point_stores_no_event(stack, name):
    handler = stack.function(name)
    for body in [*(samples.body(name, each) for each in samples.names(name)), b"{}"]:
        assert handler(event_for(name, Request(body)))["statusCode"] == 401
    assert (stack.items(""), stack.messages()) == ([], [])


def test_a_damaged_body_is_refused_unless_the_damage_is_outside_the_signed_fields(name):
    good = samples.signed(name, now=NOW)
    events = [each.event for each in verified(name, good)]
    for index in range(len(good.body)):
        damaged = Request(flipped(good.body, index), good.headers, good.query)
        if refusal(name, damaged) is None:
            assert events[0].verification.covers == "fields"
            amounts = [each.event.summary.amount for each in verified(name, damaged)]
            assert set(amounts) <= {None, *(event.summary.amount for event in events)}
    assert refusal(name, samples.forged(name, NOW)) is Reason.SIGNATURE_MISMATCH


def test_a_damaged_signature_header_is_refused(name):
    for sample in samples.names(name):
        good = samples.signed(name, sample, now=NOW)
        for header in good.headers.keys() - {"content-type"}:
            value = good.headers[header].encode()
            for index in range(len(value)):
                headers = good.headers | {header: flipped(value, index).decode()}
                assert refusal(name, Request(good.body, headers, good.query)), (header, index)


def test_each_sample_and_its_retry_give_one_cloudevent_for_each_event(stack, name):
    for sample in samples.names(name):
        assert [stack.post(name, samples.signed(name, sample)) for _ in "12"] == [200, 200]
    bodies = stack.take_messages()
    expected = [event[0] for sample in samples.names(name) for event in golden.today(name, sample)]
    assert sorted(consumer.parse(body).id for body in bodies) == sorted(expected)
    for body in bodies:
        official, ours = JSONFormat().read(None, body), consumer.parse(body)
        assert (official.get_id(), official.get_type()) == (ours.id, ours.type)
        assert (official.get_subject(), official.get_time()) == (ours.subject, ours.time)
        assert official.get_data()["provider"] == name
        assert ours.summary.kind != "unrecognized"
    assert stack.items("conflict") == []


def test_old_and_new_keys_both_work_until_the_old_one_expires(name):
    for sample in {samples.key(name, n)["label"]: n for n in samples.names(name)}.values():
        stored, signs = new_key(name, sample)
        old = samples.key(name, sample) | {"expires_at": format_time(NOW + 100)}
        secret = samples.secret(name) | {"keys": [stored | {"label": "new"}, old]}

        def matched(now, key, sample=sample, secret=secret):
            body = samples.body(name, sample)
            request = signing.sign(name, body, key, now=now, url=secret.get("url"))
            return refusal(name, request, secret, now) or (
                verified(name, request, secret, now)[0].event.verification.key
            )

        old_signs = samples.with_private_key(old)
        assert [matched(NOW + 99, key) for key in (signs, old_signs)] == ["new", old["label"]]
        assert matched(NOW + 100, signs) == "new"
        assert matched(NOW + 100, old_signs) is Reason.SIGNATURE_MISMATCH


def test_ids_and_summaries_are_the_golden_ones(name):
    today = {sample: golden.today(name, sample) for sample in samples.names(name)}
    assert today == golden.pinned(name), "for a new sample, run: python -m tests.golden"


def test_payment_ids_are_the_golden_ones(name):
    today = {sample: golden.payments_today(name, sample) for sample in samples.names(name)}
    assert today == golden.pinned(name, golden.PAYMENTS), "for a new sample: python -m tests.golden"


def test_it_has_its_function_route_switch_output_and_secret_permission(name):
    title, document = name.capitalize(), transformed()
    assert routes()[f"POST /webhooks/{name}"][0] == f"{title}Function"
    function = document["Resources"][f"{title}Function"]
    assert function == functions()[name]
    switch = {"Fn::Equals": [{"Ref": f"Enable{title}"}, "true"]}
    assert document["Conditions"][function["Condition"]] == switch
    assert f"Enable{title}" in document["Parameters"]
    output = document["Outputs"][f"{title}Url"]
    assert output["Condition"] == function["Condition"]
    assert output["Value"]["Fn::Sub"].endswith(f"/webhooks/{name}")
    role = json.dumps(document["Resources"][f"{title}FunctionRole"])
    assert f":secret:payhook/${{AWS::StackName}}/{name}-??????" in role


def test_it_has_its_sample_events_hint_and_docs(name):
    events = {path.stem for path in (template.PROJECT / "events" / name).iterdir()}
    assert events == set(samples.names(name))
    assert providers.load(name).hint
    page = (template.PROJECT / "docs/providers" / f"{name}.md").read_text()
    kinds = {event[2]["kind"] for events in golden.pinned(name).values() for event in events}
    assert [kind for kind in kinds if f"`{kind}`" not in page] == []
    assert f"(docs/providers/{name}.md)" in (template.PROJECT / "README.md").read_text()
