"""The layer as it is trimmed, and what each function imports from it."""

import ast
import json
import os
import runpy
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import botocore.session
import pytest

from payhook import providers
from payhook_cli import samples
from payhook_cli.local.stack import EMULATOR_TIMES
from payhook_cli.local.template import PROJECT
from tests.support.harness import event_for

LAYER = PROJECT / "layers/verification"
TRIM = runpy.run_path(str(LAYER / "trim.py"))
PACKAGES = (
    "aws_lambda_powertools",
    "botocore",
    "cffi",
    "_cffi_backend",
    "cryptography",
    "dateutil",
)
PACKAGES += ("jmespath", "typing_extensions", "urllib3")
FIRST_REQUESTS = """
import json, sys
from app import handler
print(json.dumps([[handler(event) for event in json.load(sys.stdin)], list(sys.modules)]))
"""


def named_in_calls(function, position):
    """The text given to each call of this name in the layer's source.

    Where a call is given a variable, every name of a DynamoDB operation in that file counts.
    """
    model = botocore.session.get_session().get_service_model("dynamodb")
    operations, found = set(map(botocore.xform_name, model.operation_names)), set()
    for path in (LAYER / "payhook").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text())))
        texts = {node.value for node in nodes if isinstance(node, ast.Constant)}
        for node in nodes:
            if (
                isinstance(node, ast.Call)
                and function in (getattr(node.func, "id", None), getattr(node.func, "attr", None))
                and node.args
            ):
                given = node.args[position]
                found |= {given.value} if isinstance(given, ast.Constant) else texts & operations
    return found


def test_the_layer_keeps_exactly_the_services_and_operations_that_its_code_names():
    assert named_in_calls("clients", 0) == TRIM["OPERATIONS"].keys()
    kept = {name.lower() for names in TRIM["OPERATIONS"].values() for name in names}
    assert {name.replace("_", "") for name in named_in_calls("call", 1)} == kept


@pytest.fixture(scope="module")
def trimmed(tmp_path_factory):
    """From this environment's packages, which are pinned to the layer's versions."""
    layer = tmp_path_factory.mktemp("layer")
    for package in PACKAGES:
        origin = Path(find_spec(package).origin)
        if origin.name == "__init__.py":
            shutil.copytree(origin.parent, layer / package)
        else:
            shutil.copy(origin, layer)
    TRIM["trim"](layer)
    return layer


def run(layer, name, code, variables=(), events=()):
    path = os.pathsep.join(map(str, (PROJECT / "functions" / name, LAYER, layer)))
    return subprocess.run(
        [sys.executable, "-S", "-c", code],
        env={**os.environ, **dict(variables), "PYTHONPATH": path},
        input=json.dumps(list(events)),
        capture_output=True,
        text=True,
    )


def in_lambda(stack, layer, name, events, **more):
    variables = {"AWS_LAMBDA_INITIALIZATION_TYPE": "on-demand", **EMULATOR_TIMES, **more}
    result = run(layer, name, FIRST_REQUESTS, stack.environment(name) | variables, events)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout.splitlines()[-1])


@pytest.mark.slow
@pytest.mark.parametrize("name", providers.names())
def test_a_function_works_on_it_and_imports_its_own_provider_alone(stack, trimmed, name):
    requests = (samples.signed(name), samples.signed(name), samples.forged(name))
    answers, modules = in_lambda(stack, trimmed, name, [event_for(name, r) for r in requests])
    assert [answer["statusCode"] for answer in answers] == [200, 200, 401]
    assert len(stack.messages()) == 1
    ours = [module for module in modules if module.startswith("payhook.providers.")]
    assert ours == [f"payhook.providers.{name}"]
    assert not {"payhook._moved", "dateutil.tz.tz", "botocore.session"} & {*modules}
    assert ("cryptography" in modules) == (name in ("finrax", "paypal", "wise"))


def test_botocores_own_client_works_on_it_where_it_is_needed(stack, trimmed):
    requests = (samples.signed("kuna"), samples.signed("kuna"), samples.forged("kuna"))
    events = [event_for("kuna", request) for request in requests]
    answers, modules = in_lambda(stack, trimmed, "kuna", events, AWS_USE_FIPS_ENDPOINT="false")
    assert [answer["statusCode"] for answer in answers] == [200, 200, 401]
    assert len(stack.messages()) == 1
    assert {"botocore.session", "botocore.docs.service"} & {*modules} == {"botocore.session"}


def test_the_sweeper_works_on_it(stack, trimmed):
    without_queue = stack.function("kuna", variables={"QUEUE_URL": stack.queue_url + "x"})
    without_queue(event_for("kuna", samples.signed("kuna")))
    assert in_lambda(stack, trimmed, "sweeper", [{}])[0] == [{"sent": 1, "failed": 0}]


def test_dates_still_parse_on_it(trimmed):
    code = """
from botocore.utils import parse_timestamp
for given in (86400, "1970-01-02T00:00:00Z", "Fri, 02 Jan 1970 00:00:00 GMT"):
    print(parse_timestamp(given).timestamp())
"""
    assert run(trimmed, "kuna", code).stdout.split() == ["86400.0"] * 3


def test_it_keeps_every_root_certificate(trimmed):
    whole = Path(find_spec("botocore").origin).with_name("cacert.pem")
    assert (trimmed / "botocore/cacert.pem").read_bytes() == whole.read_bytes()


def test_a_service_that_was_trimmed_away_is_really_gone(trimmed):
    code = "from payhook import aws; aws.connect(1)('sns')"
    assert "UnknownServiceError" in run(trimmed, "kuna", code).stderr


@pytest.mark.slow
@pytest.mark.parametrize("region", ["eu-central-2", "cn-north-1", "us-gov-west-1"])
def test_real_endpoints_resolve_as_they_do_untrimmed(trimmed, region):
    """No call is made: the clients are only asked where they would go."""
    code = f"""
import os
from payhook import aws
del os.environ["AWS_ENDPOINT_URL"]
print([aws.connect(1)(name).meta.endpoint_url for name in {list(TRIM["OPERATIONS"])}])
"""
    whole = Path(find_spec("botocore").origin).parents[1]
    variables = {"AWS_DEFAULT_REGION": region}
    ours, theirs = (run(each, "kuna", code, variables).stdout for each in (trimmed, whole))
    assert ours == theirs
    assert ours.count(region) == 3
