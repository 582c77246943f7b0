import json

import pytest

from payhook import providers, signing
from payhook_cli import samples
from payhook_cli.operations.secrets import key_text, vault
from payhook_cli.operations.stack.target import Where
from tests.providers.test_finrax import PEM


@pytest.fixture
def stored(payhook):
    return lambda provider: vault.read(Where(local=payhook.stack_options[1]).open(), provider)


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize(
    "text", ["hush-ключ", "hush-ключ\r\n", '{"keys": [{"secret": "hush-ключ"}]}\n']
)
@pytest.mark.parametrize("from_file", [True, False])
def test_a_secret_is_read_as_it_was_saved_and_never_printed(
    stack, payhook, tmp_path, encoding, text, from_file
):
    path = tmp_path / "secret"
    path.write_bytes(text.encode(encoding))
    options = ["--file", path] if from_file else []
    output = payhook("secret", "set", "kuna", *options, input=path.read_bytes())
    assert "hush" not in output + payhook("secret", "list", "kuna", "--json")
    assert stack.post("kuna", signing.sign("kuna", b"{}", {"secret": "hush-ключ"})) == 200


def test_a_key_for_adyen_asks_for_its_mode_until_it_has_one(payhook):
    assert "--mode live" in payhook("secret", "set", "adyen", "--yes", input="ab" * 32)
    assert "--mode live" in payhook.run("status").stderr
    payhook("secret", "set", "adyen", "--keep-keys", "--mode", "live", "--yes")
    assert "--mode live" not in payhook("secret", "list", "adyen") + payhook("status")


BAD = [
    ("kuna", "\n", "is empty"),
    ("kuna", "hush\nmore", "has 2 lines"),
    ("kuna", "hush\u200b", "U+200B"),
    ("kuna", '"hush"', "in quotes"),
    ("kuna", b"hush\xe9", "save it as UTF-8"),
    ("kuna", '{"keys": [{"secret": "hush"}', "not JSON"),
    ("kuna", '{"keys": [{"secret": ""}]}', "not empty"),
    ("kuna", '{"keys": []}', "no key that has not expired"),
    ("kuna", '{"keys": [{"secret": "hush"}], "allowed_ip": []}', "none of allowed_ips"),
    ("kuna", '{"keys": [{"secret": "hush", "expires": "2020-01-01"}]}', "none of expires_at"),
    ("kuna", '// mine\n{"keys": [{"secret": "hush"}]}', "something before its JSON"),
    ("adyen", "hush", "in hex"),
    ("standard", "whsk_hush", "must be base64"),
    ("finrax", "hush", "not an RSA public key"),
    ("coinsbuy", '{"login": "hush"}', "password must be"),
    ("stripe", "sk_live_hush", "a Stripe API key"),
    ("stripe", '{"keys": [{"secret": "rk_test_hush"}]}', "a Stripe API key"),
    ("stripe", "Signing secret whsec_hush", "other text beside it"),
    ("stripe", "STRIPE_SECRET_KEY=sk_live_hush", "a Stripe API key"),
    ("kuna", "STRIPE_SECRET=hush", "a key for stripe"),
    ("kuna", "KUNA_KEY=hush\nKUNA_SECRET=hush", "several variables"),
    ("kuna", "DB_HOST=hush", "and not like the key"),
    ("kuna", "KUNA_SECRET=", "no value"),
    ("kuna", "KUNA_SECRET=${hush}", "has a $"),
]


def test_a_bad_secret_gets_its_cause_and_changes_nothing(payhook, stored):
    for provider, given, cause in BAD:
        output = payhook("secret", "set", provider, input=given, exit_code=2)
        assert cause in output
        assert "hush" not in output
    assert all(
        stored(provider) == samples.secret(provider) for provider in {each[0] for each in BAD}
    )


@pytest.mark.parametrize(
    ("text", "secret"),
    [
        ("KUNA_SECRET=hush", "hush"),
        ('export KUNA_SECRET="hush # it=="\r\n', "hush # it=="),
        ("# keys\nDB_URL=x\nkuna_secret = hush # live\nSTRIPE_KEY=y", "hush"),
        ("KUNA_API_KEY=x\nKUNA_WEBHOOK_SECRET='hu$h'", "hu$h"),
        ("SECRET: hush", "hush"),
        ("aHVzaA==", "aHVzaA=="),
        ("hush=more", "hush=more"),
    ],
)
def test_a_line_of_an_env_file_gives_its_value_and_a_key_with_an_equals_sign_stays(text, secret):
    assert key_text.parse(providers.load("kuna"), text, "it", None) == {"secret": secret}


def test_a_secret_in_the_wrong_place_is_never_repeated(payhook):
    for words in (
        ["secret", "set", "hush", "stripe"],
        ["secret", "rotate", "hush"],
        ["secret", "hush"],
        ["hush"],
        ["secret", "list", "kuna", "hush"],
        ["secret", "remove", "kuna", "hush"],
        ["secret", "set", "kuna", "--file", "hush"],
        ["secret", "set", "kuna", "--mode", "hush"],
        ["secret", "set", "kuna", "--label", "whsec_hush"],
        ["secret", "rotate", "kuna", "--overlap", "hush"],
        ["send", "kuna", "hush"],
        ["send", "kuna", "--secrets", "hush"],
        ["send", "finrax", "--private-key", "hush"],
        ["explain", "whsec_hush"],
    ):
        assert "hush" not in payhook(*words, input="key", exit_code=2)


def test_a_label_changes_only_its_key_and_any_other_lists_what_it_ends(stack, payhook, stored):
    a, b = {"label": "a", "secret": "1"}, {"label": "b", "secret": "2"}
    stack.set_secret("stripe", {"keys": [a, b]})
    said = payhook.json("secret", "rotate", "stripe", "--label", "B", input="3")["changes"]
    assert [each[:25] for each in said] == ["The old key b works until", "Added the key b."]
    assert a in stored("stripe")["keys"]
    stack.set_secret("stripe", {"keys": [a, b]})
    payhook("secret", "set", "stripe", "--label", "a", "--mode", "Test", "--file", "-", input="4")
    assert stored("stripe") == {"keys": [{"label": "a", "secret": "4", "live": False}, b]}
    whole = '{"keys": [{"secret": "5"}]}'
    assert "every key" in payhook(
        "secret", "set", "stripe", "--label", "a", input=whole, exit_code=2
    )
    stack.set_secret("stripe", {"keys": [a, b]})
    said = payhook("secret", "set", "stripe", "--label", "c", input="5")
    assert (
        "Removed the key a.\nRemoved the key b.\nAdded the key c.\nSaved to payhook-local" in said
    )


def test_repeated_addresses_add_up(payhook, stored):
    words = ("secret", "set", "kuna", "--keep-keys", "--allowed-ips")
    payhook(*words, "203.0.113.1", "--allowed-ips", "203.0.113.2, 203.0.113.3")
    assert stored("kuna")["allowed_ips"] == [f"203.0.113.{n}" for n in (1, 2, 3)]
    assert "other values" in payhook(*words, "any", "--allowed-ips", "203.0.113.1", exit_code=2)


@pytest.mark.slow
def test_removing_the_new_key_after_a_rotation_is_warned_of_everywhere(payhook):
    rotated = payhook.run("secret", "rotate", "kuna", "--label", "new", input="hush").stderr
    assert "the old one still ends" in rotated
    assert "no key like it" not in rotated
    for words in (["secret", "remove", "kuna", "new"], ["secret", "list", "kuna"], ["status"]):
        assert "Warning: kuna's key sample ends at" in payhook.run(*words).stderr


@pytest.mark.parametrize("words", [["hush"], ["--secret=hush"], ["--secret", "hush"]])
def test_a_secret_as_an_argument_is_refused_and_not_repeated(payhook, words):
    output = payhook("secret", "set", "kuna", *words, exit_code=2)
    assert "never taken" in output
    assert "hush" not in output


def test_a_pem_key_and_a_login_with_its_password(payhook, stored):
    payhook("secret", "set", "finrax", input=PEM.replace("\n", "\r\n"))
    assert "Answer: 200\n" in payhook("send", "finrax")
    payhook("secret", "set", "coinsbuy", "--field", "login", "--label", "v2", input="me\nhush\n")
    assert stored("coinsbuy")["keys"][0] == {"label": "v2", "login": "me", "password": "hush"}


def test_a_bare_key_keeps_the_settings_and_the_other_kind_of_key(payhook, stored):
    settings = ["--allowed-ips", "127.0.0.1,203.0.113.0/24", "--tolerance-seconds", "off"]
    payhook("secret", "set", "flashfx", "--keep-keys", *settings)
    payhook("secret", "set", "flashfx", "--label", "new", input="hush")
    assert stored("flashfx") == {
        "keys": [{"label": "new", "secret": "hush"}, samples.key("flashfx", "withdrawal_ad_hoc")],
        "allowed_ips": ["127.0.0.1", "203.0.113.0/24"],
        "tolerance_seconds": None,
    }
    refused = payhook("secret", "set", "kuna", "--keep-keys", "--allowed-ips", "x", exit_code=2)
    assert "allowed_ips must be" in refused


def test_rotate_keeps_the_old_key_for_the_overlap_and_no_longer(stack, payhook):
    payhook("secret", "rotate", "kuna", "--overlap", "1h", input="second")
    assert "in use already" in payhook("secret", "rotate", "kuna", input="second", exit_code=2)
    payhook("secret", "rotate", "kuna", "--overlap", "7d", input="third")

    def statuses():
        keys = (samples.key("kuna"), {"secret": "second"}, {"secret": "third"})
        return [stack.post("kuna", signing.sign("kuna", b"{}", key)) for key in keys]

    assert statuses() == [200, 200, 200]
    stack.clock.skip(3601)
    assert statuses() == [401, 200, 200]
    assert len({key["label"] for key in payhook.json("secret", "list", "kuna")[0]["keys"]}) == 3


def test_removing_the_last_key_asks_first(payhook, stored):
    payhook("secret", "remove", "coinsbuy", "sample-v2")
    assert "no such key" in payhook("secret", "remove", "coinsbuy", "2", exit_code=2)
    payhook("secret", "remove", "coinsbuy", "1", input="n\n", exit_code=1)
    assert stored("coinsbuy")["keys"] == [samples.key("coinsbuy")]
    payhook("secret", "remove", "coinsbuy", "--all", "--yes")
    assert stored("coinsbuy") == {"keys": []}


@pytest.mark.slow
def test_set_mends_a_secret_that_is_not_a_document(stack, payhook):
    stack.set_secret("kuna", "hush, typed into the console")
    (kuna,) = [each for each in payhook.json("status")["providers"] if each["provider"] == "kuna"]
    assert kuna["secret_problem"] == "the secret is not JSON"
    payhook("secret", "set", "kuna", input=json.dumps(samples.secret("kuna")))
    assert stack.post("kuna", samples.signed("kuna")) == 200


@pytest.mark.slow
def test_a_secret_scheduled_for_deletion_is_named_and_set_starts_it_afresh(stack, payhook, stored):
    name = stack.environment("kuna")["SECRET_PREFIX"] + "kuna"
    stack.clients("secretsmanager").delete_secret(SecretId=name)
    (kuna,) = [each for each in payhook.json("status")["providers"] if each["provider"] == "kuna"]
    assert kuna["secret_problem"] == "the secret is scheduled for deletion"
    assert (
        "scheduled for deletion" in payhook.json("secret", "list", "kuna")[0]["keys"][0]["problem"]
    )
    assert "restore-secret" in payhook("secret", "rotate", "kuna", input="hush", exit_code=2)
    assert payhook.json("payments", "rebuild", "--provider", "kuna")["events"] == 0
    assert "was scheduled for deletion" in payhook("secret", "set", "kuna", input="hush")
    assert [key["secret"] for key in stored("kuna")["keys"]] == ["hush"]


def test_a_new_public_key_replaces_one_that_was_tied_to_an_endpoint(payhook, stored):
    old, new = ("whpk_" + letter * 42 + "A=" for letter in "BC")
    payhook("secret", "set", "standard", "--field", "endpoint_id", input=f"ep_1\n{old}\n")
    payhook("secret", "set", "standard", input=new)
    assert [key.get("public_key") for key in stored("standard")["keys"]] == [new, None]
    payhook("secret", "remove", "standard", "sample")
    assert "give --private-key" in payhook("send", "standard", exit_code=2)
