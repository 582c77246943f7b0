"""The two apps that take forwarded requests. The Node one has only the official library."""

import os
import runpy
import subprocess
from contextlib import contextmanager

import pytest
import urllib3

from payhook.web import signed
from payhook.web.endpoint import Endpoint
from payhook_cli import samples
from payhook_cli.local.poller import Poller
from payhook_cli.local.server import Server
from payhook_cli.samples import story
from tests.support.harness import Harness
from tests.support.ledger import EXAMPLES
from tests.support.paying import adyen

KEY = samples.forward_secret()["keys"][0]["secret"]


@contextmanager
def python():
    server = Server(runpy.run_path(str(EXAMPLES / "web/app.py"))["app"])
    try:
        yield f"{server.url}/payhook"
    finally:
        server.close()


@contextmanager
def node():
    if not (EXAMPLES / "node/node_modules").is_dir():
        assert not os.environ.get("CI"), "run: make node"
        pytest.skip("this needs Node, and `make node`")
    command = ["node", EXAMPLES / "node/server.js"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.kill()


@pytest.mark.parametrize("example", [python, node])
def test_it_keeps_the_right_balance_and_refuses_a_forgery(example, tmp_path, monkeypatch):
    for name, value in (("PAYHOOK_SECRET", KEY), ("DATABASE", str(tmp_path / "db")), ("PORT", "0")):
        monkeypatch.setenv(name, value)
    # As during a rotation: the app has only the older of the two keys.
    secrets = samples.secrets() | {"forward": {"keys": [{"secret": "whsec_bmV3"}, {"secret": KEY}]}}

    def balance(reference):
        return urllib3.request("GET", url.replace("/payhook", f"/balance/{reference}")).json()

    def forward(body, key):
        keys = signed.FORWARD.keyring({"keys": [{"secret": key}]}).keys
        return Endpoint(url).post(body, signed.headers("id", body, keys, stack.clock())).status

    with example() as url, Harness(secrets, forward_to=url) as stack:
        stack.post("stripe", samples.sign("stripe", story.bodies()[2]))
        (first,) = stack.take_messages()
        for body in [*reversed(story.bodies()), *story.bodies("pi_other")[:3]]:
            stack.post("stripe", samples.sign("stripe", body))
        for request in (
            adyen("AUTHORISATION"),
            adyen("CAPTURE", own="A"),
            adyen("CHARGEBACK", own="D"),
        ):
            stack.post("adyen", request)
        stack.post("kuna", samples.signed("kuna"))  # Its body is not ASCII.
        stack.post("coinsbuy", samples.signed("coinsbuy"))  # Unproven, for the same order.
        while Poller(stack).poll():
            pass
        assert {line["result"] for line in stack.lines() if "result" in line} == {"delivered"}

        assert forward(first.encode(), KEY) == 204  # An older version, late.
        forged = first.replace('"version":1', '"version":99').encode()
        assert forward(forged, "whsec_b3RoZXI=") == 401
        assert balance("order-17") == {"EUR": "70.00"}
        assert balance("order-1") in ({"EUR": "0"}, {"EUR": "0.00"})
        assert balance("order-0001") == {"USDT": "100.50"}
