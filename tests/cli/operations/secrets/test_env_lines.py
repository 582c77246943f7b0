import pytest

from payhook import providers
from payhook_cli.operations.secrets import key_text
from payhook_cli.problems import BadInput

# Paystack signs callbacks with its API key.
APART = [name for name in providers.names() if name != "paystack"]


@pytest.mark.parametrize("name", APART)
@pytest.mark.parametrize("ending", ["API_KEY", "APIKEY", "ACCESS_TOKEN", "PUBLISHABLE_KEY"])
def test_an_api_key_is_not_taken_for_the_key_of_callbacks(name, ending):
    with pytest.raises(BadInput, match=r"named like an API key|names do not say") as refused:
        key_text.parse(providers.load(name), f"{name.upper()}_{ending}=abcdef12", "it", None)
    assert "abcdef12" not in refused.value.message


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("nowpayments", "NOWPAYMENTS_API_KEY=other\nNOWPAYMENTS_IPN_SECRET=hush"),
        ("btcpay", "BTCPAY_WEBHOOK_SECRET=hush\nBTCPAY_API_KEY=other"),
        ("kuna", "KUNA_API_KEY=other\nKUNA_PRIVATE_KEY=hush"),
        ("paystack", "PAYSTACK_PUBLIC_KEY=other\nPAYSTACK_SECRET_KEY=hush"),
    ],
)
def test_the_key_of_callbacks_is_found_beside_an_api_key(name, text):
    assert key_text.parse(providers.load(name), text, "it", None) == {"secret": "hush"}
