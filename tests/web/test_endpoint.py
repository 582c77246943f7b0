import contextlib
import re
import socket
import threading
import time

import pytest

from benchmarks.certificates import identity
from benchmarks.stand_in import StandIn
from payhook.errors import BadUrl
from payhook.web import endpoint
from payhook.web.endpoint import Endpoint
from payhook_cli.local import template
from tests.support.endpoint import app
from tests.support.sockets import hanging, refusing


@contextlib.contextmanager
def answering(chunks):
    """Sends each chunk in turn. `ended` is set once the client has hung up on it."""
    ended = threading.Event()

    def serve():
        with contextlib.suppress(OSError), listener.accept()[0] as connection:
            connection.recv(65536)
            for chunk in chunks:
                connection.sendall(chunk)
            connection.recv(65536)
        ended.set()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}", ended


def endlessly(first, then, pause=0.0):
    yield first
    for _ in range(5000):
        time.sleep(pause)
        yield then


def post(url):
    return Endpoint(url).post(b"{}", {})


@pytest.mark.parametrize(("status", "done"), [(200, True), (202, True), (299, True), (404, False)])
def test_any_2xx_is_done(status, done):
    with app(lambda _: (status, {"Retry-After": "7"})) as shop:
        answer = post(shop.url)
    assert (answer.status, answer.is_done, answer.retry_after) == (status, done, "7")


@pytest.mark.parametrize("interim", [[100], [102], [103], [103, 100, 103, 199]])
@pytest.mark.parametrize("final", [200, 503])
def test_the_answer_after_the_interim_ones_counts(interim, final):
    early = [b"HTTP/1.1 %d Wait\r\nRetry-After: 1\r\n\r\n" % status for status in interim]
    with answering([*early, b"HTTP/1.1 %d X\r\nRetry-After: 9\r\n\r\n" % final]) as (url, _):
        assert post(url) == endpoint.Answer(final, None, "9")


def test_interim_answers_without_end_are_no_answer(monkeypatch):
    monkeypatch.setattr(endpoint, "TIMEOUT_SECONDS", 0.2)
    hint = b"HTTP/1.1 103 Early Hints\r\n\r\n"
    with answering(endlessly(hint, hint, 0.01)) as (url, ended):
        assert "no answer" in str(post(url))
        assert ended.wait(10)


@pytest.mark.parametrize("status", [301, 302, 307, 308])
def test_a_redirect_is_a_failure_and_is_not_followed(status):
    with app() as elsewhere, app(lambda _: (status, {"Location": elsewhere.url})) as shop:
        answer = post(shop.url)
    assert (answer.is_done, "not followed" in str(answer), elsewhere.requests) == (False, True, [])


def test_an_endpoint_that_is_down_or_is_no_web_server_says_so():
    with refusing() as down, answering([b"hush\r\n"]) as (garbled, _):
        answers = [str(post(url)) for url in (down, garbled)]
    assert answers == ["the connection was refused", "its answer is not HTTP"]


def test_an_answer_that_never_comes_or_trickles_is_given_up_on(monkeypatch):
    monkeypatch.setattr(endpoint, "TIMEOUT_SECONDS", 0.3)
    trickle = endlessly(b"HTTP/1.1 200 OK\r\nSlow: ", b"x", pause=0.05)
    with hanging() as silent, answering(trickle) as (slow, ended):
        assert [post(url).problem for url in (silent, slow)] == ["no answer in 0.3 seconds"] * 2
        assert ended.wait(60)


def test_an_endless_body_is_not_read():
    chunks = endlessly(b"HTTP/1.1 200 OK\r\n\r\n", b"x" * 65536)
    with answering(chunks) as (url, ended):
        assert post(url).is_done
        assert ended.wait(60)
    assert sum(1 for _ in chunks) > 4000


@pytest.mark.parametrize(
    ("address", "trusted"), [("127.0.0.1", True), ("127.0.0.2", True), ("127.0.0.1", False)]
)
def test_the_certificate_and_its_name_are_checked(tmp_path, monkeypatch, address, trusted):
    tls, bundle = identity(tmp_path, address)
    monkeypatch.setattr(endpoint, "_tls", endpoint._tls.__wrapped__)
    if trusted:
        monkeypatch.setenv("SSL_CERT_FILE", str(bundle))
    with StandIn(tls, lambda *_: (200, b"")) as shop:
        answer = str(post(shop.url))
    assert answer == (
        "200" if trusted and address == "127.0.0.1" else "its certificate is not valid"
    )


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("https://shop.example", True),
        ("https://shop.example:8443/payhook?token=hush", True),
        ("http://127.0.0.1:3000/payhook", True),
        ("http://shop.example/hush", False),
        ("http://127.0.0.1.shop.example/", False),
        ("http://127.0.0.1@shop.example/", False),
        ("https://user:hush@shop.example/", False),
        ("https://shop.example:hush/", False),
        ("https://shop.example/a b", False),
        ("shop.example", False),
    ],
)
def test_the_template_and_the_code_allow_the_same_urls(url, allowed):
    """Nothing is contacted."""
    pattern = template.load()["Parameters"]["ForwardUrl"]["AllowedPattern"]
    assert bool(re.fullmatch(pattern, url)) == allowed
    with contextlib.nullcontext() if allowed else pytest.raises(BadUrl, match=r"^(?!.*hush)"):
        Endpoint(url)
