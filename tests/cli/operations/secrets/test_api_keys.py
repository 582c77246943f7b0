import json

import pytest

from payhook.providers import apis
from payhook_cli.operations.secrets import api_keys
from payhook_cli.problems import BadInput

WRITES = "can write"


@pytest.fixture(autouse=True)
def _no_route_has_a_secret(memory):
    memory.aws.secrets.clear()


@pytest.mark.parametrize(
    ("provider", "given", "warns"),
    [
        ("stripe", "sk_test_invented", True),
        ("stripe", "rk_test_invented", False),
        ("stripe", "STRIPE_WEBHOOK_SECRET=whsec_a\nSTRIPE_SECRET_KEY=rk_test_invented", False),
        ("paddle", "pdl_sdbx_apikey_invented", False),
        ("gocardless", "GOCARDLESS_ACCESS_TOKEN=sandbox_invented", False),
        ("square", "invented", True),
        ("paypal", "client\ninvented", True),
        ("paypal", "PAYPAL_CLIENT_SECRET=invented\nPAYPAL_CLIENT_ID=client", True),
    ],
)
def test_a_key_is_set_listed_and_removed_and_never_shown(memory, provider, given, warns):
    name = f"api/{provider}"
    said = memory.payhook("secret", "set", name, input=given)
    assert (WRITES in said) is warns
    assert json.loads(memory.aws.secrets[name])["keys"][0]["secret"].endswith("invented")
    listed = memory.payhook("secret", "list")
    assert name in listed
    assert "invented" not in said + listed
    assert "cannot pull" in memory.payhook("secret", "remove", name, "--all", input="y\n")
    assert json.loads(memory.aws.secrets[name])["keys"] == []


@pytest.mark.parametrize(
    ("key", "options", "words"),
    [
        ("whsec_a", (), "signing secret"),
        ("pk_test_a", (), "publishable"),
        ("rk_a b", (), "no spaces"),
        ("rk_a", ("--url", "http://api.example"), "https://"),
        ("rk_a", ("--url", "https://me:word@api.example"), "no password"),
        ("rk_a", ("--url", "https://api.example/?a=1"), "query"),
        ("rk_a", ("--reference-key", "order"), "only a url and a mode"),
    ],
)
def test_what_cannot_work_is_refused(memory, key, options, words):
    said = memory.payhook("secret", "set", "api/stripe", *options, input=key, exit_code=2)
    assert words in " ".join(said.split())
    assert memory.aws.secrets == {}


def test_only_a_local_stack_may_use_loopback_and_only_a_deployed_one_needs_no_url(memory):
    """It asks for the accounts alone, which calls no API."""
    stripe, loopback = apis.load("stripe"), ("--url", "http://127.0.0.1:1")
    memory.payhook("secret", "set", "api/stripe", input="rk_a")
    with pytest.raises(BadInput, match="a local stack calls only the url"):
        api_keys.accounts(memory.target, stripe)
    memory.target.is_local = False
    (account,) = api_keys.accounts(memory.target, stripe)
    assert (account.url, account.settings.live) == ("https://api.stripe.com", True)
    memory.payhook("secret", "set", "api/stripe", "--keep-keys", *loopback, exit_code=2)

    memory.target.is_local = True
    assert "are tests" in memory.payhook("secret", "set", "api/stripe", "--keep-keys", *loopback)
    memory.target.is_local = False
    with pytest.raises(BadInput, match="only a local stack"):
        api_keys.accounts(memory.target, stripe)
