"""The functions over TLS, through a stand-in in front of moto that can reset its connections."""

import ssl
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
import urllib3

from benchmarks.callbacks import new_batch
from benchmarks.certificates import identity
from benchmarks.stand_in import StandIn
from payhook import signing
from payhook.aws import transport
from payhook.aws.secrets import SecretCache
from payhook.handlers.function import Runtime
from payhook_cli import samples
from payhook_cli.local.stack import EMULATOR_TIMES, load_function
from tests.support.harness import event_for
from tests.support.sockets import refusing


@contextmanager
def over_tls(stack, directory, monkeypatch, **certificate):
    def forward(headers, body):
        answer = urllib3.request("POST", stack.aws_endpoint, body=body, headers=headers, timeout=60)
        return answer.status, answer.data

    def function(name):
        variables = {"LOCAL_AWS_ENDPOINT": network.url, "AWS_LAMBDA_INITIALIZATION_TYPE": "x"}
        environ = stack.environment(name) | EMULATOR_TIMES | variables
        work = load_function(name).configure(Runtime(name, environ, log=stack.log))
        return lambda request=None: work(request and event_for(name, request), None)

    tls, bundle = identity(directory, **certificate)
    monkeypatch.setenv("AWS_CA_BUNDLE", str(bundle))
    with StandIn(tls, forward) as network:
        network.function = function
        yield network


@pytest.fixture(params=["direct", "from a session"])
def each_client(request, monkeypatch):
    if request.param != "direct":
        monkeypatch.setenv("AWS_USE_FIPS_ENDPOINT", "false")


@pytest.fixture
def network(stack, tmp_path, monkeypatch):
    with over_tls(stack, tmp_path, monkeypatch) as started:
        yield started


@pytest.fixture(params=[False, True], ids=["unheard", "after its effect"])
def drop(request, network):
    yield lambda: network.drop_connections(after_effect=request.param)
    assert network.resets


@pytest.mark.usefixtures("each_client")
def test_a_callback_is_still_stored_and_queued_in_that_request(stack, network, drop):
    receiver = network.function("coinsbuy")
    for serial in (1, 2):
        assert receiver(samples.signed("coinsbuy", serial=serial))["statusCode"] == 200
        assert [m["data"]["payment"]["version"] for m in stack.messages()] == [1]
        drop()
    assert not any("pending" in item for item in stack.items())


def test_a_refused_one_is_still_kept_and_counted_once(stack, network, drop):
    receiver = network.function("kuna")
    for _ in "12":
        assert receiver(samples.forged("kuna"))["statusCode"] == 401
        drop()
    kept = stack.clients("dynamodb").scan(TableName=stack.values["RejectedTable"])["Items"]
    assert [item["kilobytes"]["N"] for item in kept if "body" not in item] == ["8"]
    assert len(kept) == 3


def test_a_new_key_still_works_at_once(stack, network, drop):
    receiver = network.function("kuna")
    receiver(samples.signed("kuna"))
    stack.set_secret("kuna", {"keys": [{"secret": "new"}]})
    drop()
    assert receiver(signing.sign("kuna", b"{}", {"secret": "new"}))["statusCode"] == 200


@pytest.mark.slow
def test_a_batch_still_gets_200_with_a_whole_pool_of_dead_connections(stack, network, drop):
    receiver = network.function("adyen")
    for _ in "12":
        assert receiver(new_batch(20))["statusCode"] == 200
        assert len(stack.messages()) == 20
        drop()
    assert not any("pending" in item for item in stack.items())


@pytest.mark.slow
def test_a_sweep_still_reads_everything(stack, network, drop):
    sweeper = network.function("sweeper")
    sweeper()
    with refusing() as down:
        receiver = stack.function("kuna", variables=EMULATOR_TIMES, sqs=down)
        for serial in range(3):
            receiver(event_for("kuna", samples.signed("kuna", serial=serial)))
    drop()
    assert sweeper() == {"sent": 3, "failed": 0}
    assert stack.lines()[-1]["Sweeps"] == [1]


def test_a_connection_that_has_long_been_idle_is_not_tried(network, monkeypatch):
    receiver = network.function("kuna")
    receiver(samples.signed("kuna"))
    network.drop_connections()
    later = transport.time.time() + transport.MAX_IDLE_SECONDS + 1
    monkeypatch.setattr(transport, "time", SimpleNamespace(time=lambda: later))
    assert receiver(samples.signed("kuna", serial=2))["statusCode"] == 200
    assert network.resets == 0


def test_the_connections_that_were_opened_at_the_start_are_the_ones_used(network, monkeypatch):
    monkeypatch.setattr(transport, "_WAIT_FOR_OPENING_SECONDS", 60)
    # A call made at once can meet the handshake's last bytes, and then connects again.
    monkeypatch.setattr(SecretCache, "read_meanwhile", lambda *_: None)
    receiver = network.function("kuna")
    network.wait_for_handshakes(3)
    assert receiver(samples.signed("kuna"))["statusCode"] == 200
    assert network.connections == 3


@pytest.mark.slow
@pytest.mark.usefixtures("each_client")
def test_the_bundle_is_parsed_once_for_all_connections(network, monkeypatch):
    loads, load = [], ssl.SSLContext.load_verify_locations

    def counted(context, *arguments):
        loads.append(arguments)
        load(context, *arguments)

    monkeypatch.setattr(ssl.SSLContext, "load_verify_locations", counted)
    assert network.function("adyen")(new_batch(20))["statusCode"] == 200
    assert (len(loads), network.connections > 3) == (1, True)


@pytest.mark.usefixtures("each_client")
@pytest.mark.parametrize("fault", ["another host", "expired", "unknown authority", "no bundle"])
def test_a_certificate_that_does_not_hold_is_refused(stack, tmp_path, monkeypatch, fault):
    wrong = {"another host": {"address": "127.0.0.2"}, "expired": {"days_left": -1}}.get(fault, {})
    with over_tls(stack, tmp_path, monkeypatch, **wrong) as network:
        if fault == "unknown authority":
            monkeypatch.delenv("AWS_CA_BUNDLE")
        if fault == "no bundle":
            monkeypatch.setenv("AWS_CA_BUNDLE", str(tmp_path / "missing.pem"))
        assert network.function("kuna")(samples.signed("kuna"))["statusCode"] == 503
    assert "SSLError" in stack.lines()[-1]["detail"]
