"""The scheduled pull, built and deployed, against an API on loopback."""

import json
import time

from payhook import consumer, signing
from payhook.model.clock import format_time
from payhook_cli.local.stack import take_messages
from rehearsal.deployment import Deployment
from tests.support import listing
from tests.support.keys import new_key

OFF = {f"Enable{name}": "false" for name in ("Coinsbuy", "Finrax", "Flashfx", "Kuna", "Transfaar")}


def test_the_deployed_function_pulls_what_never_came(tmp_path, port, built):
    stack = Deployment(tmp_path, port, built, "payhook-pull")
    stack.deploy(**OFF, EnableStripe="true", EnablePull="true")
    outputs, now = stack.outputs(), time.time()
    stored, signer = new_key("stripe")
    stack.payhook("secret", "set", "stripe", input=stored["secret"])
    webhook, first = listing.event("stripe", now - 7200, 1)
    assert stack.post("stripe", signing.sign("stripe", webhook, signer)) == 200
    (event,) = stack.payhook.json("events", "list", "--provider", "stripe")
    # As if it had come when it was made, since the function leaves the newest events alone.
    stack.clients("dynamodb").update_item(
        TableName=outputs["TableName"],
        Key={"pk": {"S": event["id"]}, "sk": {"S": "event"}},
        UpdateExpression="SET received = :then",
        ExpressionAttributeValues={":then": {"S": f"{format_time(now - 7200)}#00000"}},
    )

    def pull():
        name = stack.resources()["PullerFunction"]
        answer = stack.clients("lambda").invoke(FunctionName=name, Payload=b"{}")
        return json.load(answer["Payload"])["providers"]["stripe"]

    with listing.api("stripe") as api:
        api.events = [first, *(listing.event("stripe", now - 3600, n)[1] for n in (2, 3, 4))]
        # Not by `secret set`, which allows a deployed stack only HTTPS.
        stack.clients("secretsmanager").create_secret(
            Name=outputs["SecretPrefix"] + "api/stripe",
            SecretString=json.dumps(listing.secret("stripe", api.url, live=True)),
        )
        results = [pull(), pull()]
    assert [each["outcome"] for each in results] == ["complete"] * 2, results
    assert results[1]["new"] == 0
    assert stack.sweep()["failed"] == 0
    bodies = take_messages(stack.clients("sqs"), outputs["QueueUrl"])
    assert sorted(consumer.parse(body).pulled for body in bodies) == [False, True, True, True]
    (state,) = stack.payhook.json("status")["providers"]
    assert state["last_pull"]["scheduled"] is True
