"""Finding a deployed stack. A stand-in for CloudFormation gives the local stack's outputs."""

import json
import tomllib

import botocore.compat
import pytest

from payhook.aws import items
from payhook.errors import AwsFailure
from payhook_cli import samples
from payhook_cli.local.server import Server
from payhook_cli.local.template import PROJECT
from payhook_cli.operations.stack import indexes
from payhook_cli.problems import AwsTrouble, as_failures
from tests.support.cloudformation import as_deployed, error
from tests.support.operator import Operator
from tests.support.sockets import refusing


@pytest.fixture
def deployed(stack, monkeypatch, tmp_path):
    with as_deployed(stack, monkeypatch, tmp_path) as operator:
        yield operator


def test_the_stack_comes_from_samconfig_and_its_providers_from_its_outputs(deployed):
    status = deployed.json("status")
    assert (status["stack"], [each["provider"] for each in status["providers"]]) == (
        "shop",
        ["kuna"],
    )
    assert "EnableTransfaar=true" in deployed("send", "transfaar", exit_code=2)


MISTAKES = [
    (["--stack", "typo"], 3, "there is no stack typo in us-east-1"),
    (["--config-env", "prod"], 3, "there is no stack shop in eu-west-1"),
    (["--config-env", "typo"], 2, "environment named typo"),
    (["--config-env", "version"], 2, "it is one of default, prod"),
    (["--stack", ""], 2, "is empty"),
    (["--stack", "another"], 3, "does not have payhook's outputs"),
    (["--profile", "typo"], 3, "(typo) could not be found"),
    (["--local", "typo.json"], 2, "No such file"),
    (["--local", "x", "--stack", "shop"], 2, "does not go with"),
]


def test_an_ordinary_mistake_gets_one_line(deployed):
    for options, exit_code, cause in MISTAKES:
        (line,) = deployed("status", *options, exit_code=exit_code).splitlines()
        assert cause in line


def test_aws_region_counts_unless_an_option_or_samconfig_names_another(deployed, monkeypatch):
    monkeypatch.setenv("AWS_REGION", "eu-north-1")
    assert "no stack shop in eu-north-1" in deployed("status", exit_code=3)
    assert "in eu-west-1" in deployed("status", "--config-env", "prod", exit_code=3)
    assert deployed.json("secret", "list", "kuna", "--region", "us-east-1")


def test_the_command_has_what_aws_login_needs_and_the_layer_does_not():
    extras = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
    assert any(each.startswith("botocore[crt]") for each in extras["optional-dependencies"]["cli"])
    assert botocore.compat.EC is not None  # What botocore's login provider asks before it starts.
    assert "crt" not in (PROJECT / "layers/verification/requirements.txt").read_text()


def test_samconfig_may_be_yaml(deployed, tmp_path):
    (tmp_path / "samconfig.toml").unlink()
    path = tmp_path / "samconfig.yaml"
    path.write_text("version: 0.1\ndefault:\n  deploy:\n    parameters: {stack_name: shop}\n")
    assert "Saved to shop" in deployed("secret", "set", "kuna", input="hush")
    for text, cause in (
        ("a: [hush", "not YAML: see line 1"),
        ("default: {deploy: 1}", "a section"),
    ):
        path.write_text(text)
        assert cause in deployed("status", exit_code=2)


@pytest.mark.slow
def test_variables_stand_for_options_and_a_change_names_its_stack(payhook, deployed):
    def chosen(*options, exit_code=0, **env):
        words = ("replay", "--since", "1s", *options)
        return deployed.run(*words, env=env, exit_code=exit_code).stderr.strip()

    local = str(payhook.stack_options[1])
    assert chosen() == "Stack: shop in us-east-1, from samconfig's [default]"
    assert chosen(PAYHOOK_STACK="shop") == "Stack: shop in us-east-1, from PAYHOOK_STACK"
    assert chosen("--stack", "shop", PAYHOOK_LOCAL=local).endswith("from --stack")
    assert chosen("--config-env", "default", PAYHOOK_STACK="typo").startswith("Stack: shop")
    assert "both set" in chosen(PAYHOOK_STACK="shop", PAYHOOK_LOCAL=local, exit_code=2)
    assert chosen(PAYHOOK_LOCAL=local) == "Stack: payhook-local, from PAYHOOK_LOCAL"


def test_a_provider_that_is_off_is_listed_only_if_it_has_a_secret(stack, deployed, monkeypatch):
    stack.post("stripe", samples.signed("stripe"))
    manager, prefix = stack.clients("secretsmanager"), stack.environment("kuna")["SECRET_PREFIX"]
    for name in samples.secrets().keys() - {"stripe"}:
        manager.delete_secret(SecretId=prefix + name, ForceDeleteWithoutRecovery=True)
    asked, call = [], indexes.call
    monkeypatch.setattr(indexes, "call", lambda *a, **k: asked.append(a[1]) or call(*a, **k))
    for command in ("events", "payments"):
        asked.clear()
        assert [row["provider"] for row in deployed.json(command, "list")] == ["stripe"]
        assert asked.count("query") == 2 * items.TIMELINE_SHARDS  # Kuna is on.
    assert "stripe is switched off in shop" in deployed("secret", "set", "stripe", input="hush")
    assert "stripe (off)" in deployed("secret", "list")
    manager.delete_secret(SecretId=prefix + "stripe", ForceDeleteWithoutRecovery=True)
    assert len(deployed.run("events", "export").stdout.splitlines()) == 1


@pytest.mark.parametrize(
    ("operation", "action"),
    [
        ("get_secret_value", "secretsmanager:GetSecretValue"),
        ("batch_get_item", "dynamodb:BatchGetItem"),
        ("send_message", "sqs:SendMessage"),
        ("DescribeStacks", "cloudformation:DescribeStacks"),
    ],
)
def test_access_denied_names_the_action(operation, action):
    with pytest.raises(AwsTrouble, match=f"may not call {action};"), as_failures():
        raise AwsFailure(operation, "AccessDeniedException")


def test_missing_and_expired_credentials(deployed, monkeypatch):
    server = Server(error("ExpiredToken"))
    monkeypatch.setenv("AWS_ENDPOINT_URL_CLOUDFORMATION", server.url)
    assert "credentials have expired" in deployed("status", exit_code=3)
    server.close()
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    assert "no AWS credentials" in deployed("status", exit_code=3)


def test_a_local_file_must_name_loopback_and_a_stopped_stack_is_said_to_be(tmp_path):
    path = tmp_path / "local.json"
    path.write_text(json.dumps({"url": "http://127.0.0.1:1", "aws_endpoint": "not-loopback"}))
    assert "not loopback" in Operator("--local", path)("status", exit_code=2)
    with refusing() as down:
        path.write_text(json.dumps({"url": down, "aws_endpoint": down}))
        assert "`payhook serve` running?" in Operator("--local", path)("status", exit_code=3)


@pytest.mark.parametrize(
    ("provider", "key"),
    [
        ("kuna", samples.key("kuna")),
        ("kuna", samples.key("transfaar")),
        ("finrax", {"public_key": "\r\n" + samples.key("finrax")["public_key"]}),
        ("coinsbuy", samples.key("coinsbuy", "deposit_api_v2")),
    ],
)
@pytest.mark.parametrize("command", ["set", "rotate"])
def test_a_deployed_stack_refuses_the_sample_keys(stack, deployed, command, provider, key):
    stack.set_secret(provider, {"keys": []})
    assert "sample key" in deployed("secret", command, provider, input=json.dumps(key), exit_code=2)


def test_sending_to_a_deployed_stack_asks_first(stack, deployed):
    assert "may credit this" in deployed("send", "kuna", exit_code=1)
    deployed("send", "kuna", input="n\n", exit_code=1)
    assert stack.lines() == []
    deployed("send", "kuna", input="y\n")
    assert len(stack.messages()) == 1
