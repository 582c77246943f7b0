"""demo, serve, invoke and the files in events/."""

import json
import os
import subprocess
import sys
import zipfile

import boto3
import pytest
from click.testing import CliRunner

from payhook import providers, signing
from payhook_cli import samples
from payhook_cli.app import app
from payhook_cli.local.isolation import isolate
from payhook_cli.local.template import PROJECT
from payhook_cli.operations.trying.sending import post
from tests.support.serving import serving

EVENTS = PROJECT / "events"


def contents(directory):
    return {str(p.relative_to(directory)): p.read_text() for p in directory.rglob("*.json")}


def test_the_sample_events_are_current(tmp_path):
    assert CliRunner().invoke(app, ["samples", str(tmp_path)]).exit_code == 0
    assert contents(EVENTS) == contents(tmp_path), "run: make events"


@pytest.mark.slow
@pytest.mark.parametrize("folder", [*providers.names(), "rejected"])
def test_each_sample_event_does_what_its_folder_says_under_sam_locals_secrets(stack, folder):
    for name, document in json.loads((EVENTS / "sam-local/secrets.json").read_text()).items():
        stack.set_secret(name, document)
    statuses = set()
    for text in contents(EVENTS / folder).values():
        event = json.loads(text)
        statuses.add(stack.invoke(event["rawPath"].rpartition("/")[2], event)["statusCode"])
    assert statuses == ({400, 401} if folder == "rejected" else {200})
    assert bool(stack.items()) == (folder != "rejected")
    assert not any(message["type"].endswith("unrecognized") for message in stack.messages())


def test_sam_locals_environment_names_declared_variables_and_real_resources(stack):
    variables = json.loads((EVENTS / "sam-local/env.json").read_text())["Parameters"]
    assert variables.keys() <= stack.environment("kuna").keys()
    variables = {
        name: value.replace(variables["LOCAL_AWS_ENDPOINT"], stack.aws_endpoint)
        for name, value in variables.items()
    }
    run = "import app, json, sys; app.handler(json.load(sys.stdin), None)"
    with (EVENTS / "kuna/invoice.json").open() as event:
        subprocess.run(
            [sys.executable, "-B", "-c", run],
            stdin=event,
            cwd=PROJECT / "functions/kuna",
            env={**os.environ, **stack.environment("kuna"), **variables},
            check=True,
        )
    assert len(stack.messages()) == 1


def test_invoke_prints_the_answer_and_the_message():
    result = CliRunner().invoke(app, ["invoke", str(EVENTS / "finrax/deposit_confirmed.json")])
    assert "Answer: 200" in result.output
    assert '"actualDepositAmount": 0.00125000,' in result.output


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_an_event_file_is_read_as_it_was_saved(tmp_path, encoding):
    path = tmp_path / "event.json"
    path.write_text((EVENTS / "kuna/invoice.json").read_text(), encoding, newline="\r\n")
    result = CliRunner().invoke(app, ["invoke", str(path), "--json"])
    assert json.loads(result.output)["answer"]["statusCode"] == 200


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        (b"", "is empty"),
        (b"```json\n{}\n```", "code fence"),
        (b'{"a": 1,}', "line 1, column"),
        (b'{"a": "\xe9"}', "save it as UTF-8"),
        (b'{"event": "Invoice"}', "not an API Gateway event"),
        (b'{"rawPath": "/webhooks/nobody"}', "no provider is named"),
    ],
)
def test_a_bad_event_file_gets_its_cause(tmp_path, content, cause):
    path = tmp_path / "event.json"
    if content is not None:
        path.write_bytes(content)
    result = CliRunner().invoke(app, ["invoke", str(path)])
    assert result.exit_code == 2
    assert cause in result.output


@pytest.mark.slow
def test_serve_takes_the_users_secrets_and_any_sqs_client_reads_its_queue(tmp_path):
    secrets = tmp_path / "secrets.json"
    secrets.write_text(json.dumps({"kuna": {"keys": [{"secret": "mine"}]}}), "utf-16")
    with serving(tmp_path, "--secrets", secrets) as info:
        assert info.keys() == {"url", "aws_endpoint", "region", "queue_url", "table"}
        mine = signing.sign("kuna", samples.body("kuna"), {"secret": "mine"})
        assert post(info["url"] + "/webhooks/kuna", mine).status == 200
        assert post(info["url"] + "/webhooks/kuna", samples.signed("kuna")).status == 401
        assert post(info["url"] + "/webhooks/finrax", samples.signed("finrax")).status == 503
        assert post(info["url"] + "/webhooks/nobody", mine).status == 404
        sqs = boto3.client("sqs", info["region"], endpoint_url=info["aws_endpoint"])
        assert len(sqs.receive_message(QueueUrl=info["queue_url"])["Messages"]) == 1


def test_isolation_drops_the_users_account(monkeypatch):
    monkeypatch.setenv("AWS_PROFILE", "production")
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "the-users-own")
    isolate()
    session = boto3.Session()
    assert session.get_credentials().access_key == "local"
    assert session.client("sqs").meta.endpoint_url.startswith("http://127.0.0.1:")


@pytest.mark.slow
def test_the_demo_runs_from_the_wheel_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=PROJECT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    code = "from payhook_cli import __main__, local; print(local.__file__); __main__.main()"
    result = subprocess.run(
        [sys.executable, "-c", code, "demo"], cwd=tmp_path / "site", capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    assert result.stdout.startswith(str(tmp_path / "site"))
    assert result.stdout.count("200 duplicate") == len(providers.names())
    shown = (PROJECT / "README.md").read_text().split("```text")[1].split("```")[0]
    printed = [line.split() for line in result.stdout.splitlines()]
    assert [line for line in shown.splitlines() if line.split() not in printed] == []
