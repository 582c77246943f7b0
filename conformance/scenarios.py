"""What each function and each command is put through, so that it makes all its AWS calls."""

import base64
import json
import os
import random
import shlex
from contextlib import contextmanager
from decimal import Decimal
from functools import partial
from itertools import count
from unittest import mock

from conformance import needs
from payhook import providers, signing
from payhook.handlers import puller
from payhook.model.request import MAX_BODY_BYTES, Request
from payhook.providers import apis
from payhook.web import schedule
from payhook_cli import samples
from payhook_cli.local.names import STACK_NAME
from payhook_cli.local.poller import Poller
from payhook_cli.operations.secrets import api_keys
from payhook_cli.operations.stack.target import Where
from payhook_cli.samples import statement
from tests.support import listing
from tests.support.console import Console, links, ticket_on
from tests.support.keys import new_key

# Command lines, run in order under the read-only policy and the operator's. What stands in braces
# comes from `things_to_work_on`. A command that needs more than a line goes in `IN_STEPS`.
READING = [
    "status",
    "events list",
    "events list --reference none",
    "events show {event}",
    "events tail --since 1h --count 1",
    "events export",
    "payments list --review",
    "payments show {event}",
    "payments export",
    "payments export --movements -o {folder}/movements.csv",
    "report --month this",
    "rejected list",
    "rejected show {refused}",
    "replay --all --dry-run",
    "reconcile {folder}/no_sales.csv --month 2001-01",
]
DECIDING = [
    "payments resolve {event} --returned 1 --note 'Seen in the dashboard' --yes",
    "payments record stripe pi_lost --paid 40 --currency EUR --note 'Never sent' --yes",
    "reconcile {folder}/statement.csv --apply --include-earlier --yes",
]
OPERATING = [
    "status",
    "check kuna",
    "secret list",
    "explain {refused}",
    "send kuna --serial 7 --yes",
    "replay {event}",
    "payments replay {event}",
    "payments dismiss --code unmatched --yes",
    *DECIDING,
    "payments rebuild --after-restore",
    "dlq list",
    "dlq redrive",
    "events erase {event} --yes",
    "events erase {one_of_a_batch} --yes",
    "events erase {invoice} --yes",
    "events erase --provider adyen --yes",
    "flashfx-url order-1",
    "secret generate forward",
    "forward --to {shop} --since 1h --once --state {folder}/forward.json",
    "forward pause",
    "forward resume",
    "secret set transfaar --yes",
    "rejected retry --provider transfaar",
    "secret set razorpay",
    "secret set paystack",
    "secret set btcpay --yes",
    "secret rotate btcpay --label next",
    "secret remove btcpay next --yes",
]
WITHOUT_A_STACK = {"completion", "demo", "init", "invoke", "samples", "schema", "serve"}
_serials = count(100)


def sweep(stack):
    with stack.refusing(lambda need: need.service == "sqs" and "InternalError"):
        assert stack.post("kuna", samples.signed("kuna", serial=next(_serials))) == 200
    stack.sweep()


def forward(stack):
    """The app answers 500. The first message runs out of patience, and the second waits."""
    stack.take_messages()
    for _ in range(2):
        stack.post("kuna", samples.signed("kuna", serial=next(_serials)))
    with mock.patch.object(schedule, "PATIENCE_SECONDS", 0):
        Poller(stack).poll()
    with mock.patch.object(schedule, "gap", return_value=0):
        Poller(stack).poll()
    Poller(stack).poll()


@contextmanager
def missed_events(stack):
    """Two pages of them at Stripe's API, and one is too large for one item."""
    with listing.api("stripe") as api:
        made = stack.clock() + 1
        api.events = [listing.event("stripe", made, next(_serials))[1] for _ in range(3)]
        api.events[0]["padding"] = base64.b64encode(random.Random(0).randbytes(450_000)).decode()
        for name in apis.names():  # The others find no list of theirs, but their secrets are read.
            stack.set_secret(apis.PREFIX + name, listing.secret(name, api.url, live=True))
        yield api


def pull(stack):
    with missed_events(stack), mock.patch.object(puller, "LEFT_TO_WEBHOOKS_SECONDS", -10):
        stack.invoke("puller", {})


# The functions that have no route, by their folders' names.
WITHOUT_A_ROUTE = {"sweeper": sweep, "forwarder": forward, "puller": pull}


def play(stack, folder):
    run_commands(stack, folder)
    for name, document in samples.secrets().items():
        stack.set_secret(name, document)
    for name, scenario in WITHOUT_A_ROUTE.items():
        scenario(stack)
        with_each_call_failing(stack, name, partial(scenario, stack))
    stack.restart()
    for name in sorted(stack.roles.functions.keys() & {*providers.names(), "custom"}):
        receive(stack, name)
    # A consumer is the user's own code: a Lambda function, or a worker that extends its hold.
    queue = stack.roles.outputs["QueueArn"]
    stack.needs["Consumer"] = needs.of_polling(queue) | {
        needs.Need("sqs:ChangeMessageVisibility", queue)
    }


def run_commands(stack, folder):
    things = things_to_work_on(stack, folder)
    with stack.acting_as("ReadOnly"):
        for line in READING:
            run(stack, line, things)
        browse(things)
        with mock.patch.dict(stack.roles.outputs):  # With a provider that has been switched off.
            del stack.roles.outputs["WiseUrl"]
            stack.payhook("events", "list")
    with stack.acting_as("Operator"):
        for scenario in IN_STEPS.values():
            scenario(stack, things)
        dead_letter(stack)
        # So that `secret set` has a secret to replace, one to make, and one to bring back.
        old = {"keys": [{"label": "old", "secret": "no sample key"}]}
        for name in ("btcpay", "paystack", "transfaar"):
            stack.set_secret(name, old)
        stack.set_secret("btcpay", old | {"live": False})  # And a change of setting to note.
        manager, prefix = stack.clients("secretsmanager"), stack.roles.outputs["SecretPrefix"]
        manager.delete_secret(SecretId=prefix + "razorpay", ForceDeleteWithoutRecovery=True)
        manager.delete_secret(SecretId=prefix + "paystack")
        for line in OPERATING:
            key = new_key("transfaar")[0]["secret"] if "transfaar" in line else os.urandom(32).hex()
            run(stack, line, things, input=key)


def run(stack, line, things, **options):
    return stack.payhook(*shlex.split(line.format(**things)), **options)


def receive(stack, function):
    name = "custom/acme" if function == "custom" else function
    if function == "custom":
        assert stack.post(name, samples.signed(name)) == 404
        secret = stack.roles.outputs["SecretPrefix"] + name
        stack.clients("secretsmanager").create_secret(
            Name=secret, SecretString=json.dumps(samples.secret(name))
        )
    for sample in samples.names(name):
        assert stack.post(name, samples.signed(name, sample)) == 200
    for request in odd_requests(name):
        stack.post(name, request)
    with stack.acting_as("Operator"):
        stack.payhook("check", name)
    with_each_call_failing(
        stack, function, lambda: stack.post(name, samples.signed(name, serial=next(_serials)))
    )


def odd_requests(name):
    body = samples.body(name)
    yield samples.signed(name)
    yield samples.sign(name, body.replace(b'":{', b'":{"more":1,', 1)[:-1] + b',"again":1}')
    if name == "kuna":  # More money under one id is an amendment.
        yield samples.sign(name, body.replace(b"100.", b"150."))
    yield samples.forged(name)
    if name in ("kuna", "custom/acme"):  # Too large for one item, however it is compressed.
        padding = base64.b64encode(random.Random(0).randbytes(MAX_BODY_BYTES * 7 // 10))
        large = samples.body(name, serial=2)[:-1] + b',"padding":"%s"}' % padding
        yield from [samples.sign(name, large)] * 2
        yield Request(large)
    yield Request(b" " * (MAX_BODY_BYTES + 1))


def with_each_call_failing(stack, function, scenario):
    for action in sorted({need.action for need in stack.needs[function]}):
        stack.restart()
        with stack.refusing(lambda need, action=action: need.action == action and "InternalError"):
            scenario()


def things_to_work_on(stack, folder):
    stack.set_secret("stripe", samples.secret("stripe") | {"reference_key": "order_id"})
    assert stack.post("kuna", samples.signed("kuna", serial=50)) == 200
    event = json.loads(dead_letter(stack))["id"]
    assert stack.post("stripe", samples.signed("stripe", "refund", serial=50)) == 200
    # Its order's number goes into a link, out of which an erasure must take it.
    named = b'"metadata":{"order_id":"order-50"},"amount_due"'
    body = samples.body("stripe", "invoice_paid", 50).replace(b'"amount_due"', named)
    invoice = posted(stack, "stripe", samples.sign("stripe", body))
    one_of_a_batch = posted(stack, "adyen", samples.signed("adyen", "batch", serial=50))
    stack.set_secret("adyen", samples.secret("adyen") | {"capture": "manual"})  # For a rebuild.
    refused = signing.sign("transfaar", samples.body("transfaar"), new_key("transfaar")[1])
    assert stack.post("transfaar", refused) == 401
    with stack.acting_as("ReadOnly"):
        (kept,) = stack.payhook.json("rejected", "list", "--provider", "transfaar")
    for name, category in (("no_sales", "payout"), ("statement", "charge")):
        line = statement.Line(1767607200, "pi_unheard", Decimal(40), "EUR", category=category)
        (folder / f"{name}.csv").write_bytes(statement.itemized([line]))
    return {
        "folder": folder,
        "shop": stack.values["ForwardUrl"],
        "event": event,
        "refused": kept["id"],
        "invoice": invoice,
        "one_of_a_batch": one_of_a_batch,
    }


def posted(stack, provider, request):
    """The id of its event, or of one of them."""
    assert stack.post(provider, request) == 200
    return stack.lines()[-1]["event_id"]


def dead_letter(stack):
    stack.post("kuna", samples.signed("kuna", serial=next(_serials)))
    message = stack.take_messages()[0]
    stack.clients("sqs").send_message(
        QueueUrl=stack.values["DeadLetterQueue"],
        MessageBody=message,
        MessageGroupId="a",
        MessageDeduplicationId=str(next(_serials)),
    )
    return message


def browse(things):
    console = Console(Where(stack=STACK_NAME).open())
    (payment, *_) = links(console.get("/payments?provider=kuna"), "/payments/")
    for address in ("/", "/search?q=order-0001", "/events", "/rejected", "/reports", payment):
        console.get(address)
    for address in ("/events/{event}", "/bytes/{event}", "/rejected/{refused}"):
        console.get(address.format(**things))


def act_in_the_console(stack, things):
    console = Console(Where(stack=STACK_NAME).open())
    (redrive,) = links(console.confirm("/dead-letters").text, "/redrive/")
    for address in ("/replay/event/{event}", redrive, "/retry/{refused}", "/export"):
        assert console.confirm(address.format(**things)).status_code == 200
    (payment, *_) = links(console.get("/payments?provider=kuna"), "/payments/")
    (form, *_) = links(console.get(payment), "/resolve/")
    typed = {"ticket": ticket_on(console.get(form)), "step": "decide", "note": "Checked"}
    answer = console.client.post(form, data=typed | {"returned": "0"}, follow_redirects=True)
    assert "and queued for your app" in answer.text


def hurry_the_forwarder(stack, _things):
    stack.take_messages()
    stack.post("kuna", samples.signed("kuna", serial=next(_serials)))
    with mock.patch.object(schedule, "gap", return_value=600):
        Poller(stack).poll()
    assert stack.payhook.json("forward", "retry")["released"] == 1


def pull_by_hand(stack, _things):
    """A deployed stack would refuse the stand-in, which has no TLS."""
    with missed_events(stack) as api, mock.patch.object(api_keys, "_check_url"):
        for event in api.events:
            event["created"] -= 60
        stack.payhook("pull", "stripe", "--dry-run")
        assert stack.payhook.json("pull", "stripe", "--include-earlier")["new"] == 3


# By command. Each runs under the operator's policy.
IN_STEPS = {
    "console": act_in_the_console,
    "forward retry": hurry_the_forwarder,
    "pull": pull_by_hand,
}
