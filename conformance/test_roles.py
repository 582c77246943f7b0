"""Every AWS call of every function and command, judged against its role or policy both ways."""

import ast
import copy
import json
from collections import defaultdict
from pprint import pformat

import click
import pytest

from conformance import evaluator, needs, scenarios
from conformance.recording import Recording
from conformance.roles import OTHER_KEY, Roles
from payhook_cli.app import app
from payhook_cli.local import template
from payhook_cli.local.names import STACK_NAME
from payhook_cli.operations.stack.target import Where
from tests.releases import history
from tests.support import endpoint
from tests.support.console import Console
from tests.support.deployed import ALL_OPTIONS
from tests.support.transformed import transformed

SWITCHES = [
    name
    for name, parameter in template.load()["Parameters"].items()
    if parameter.get("AllowedValues") == ["true", "false"]
]
ON = {
    **ALL_OPTIONS,
    **dict.fromkeys(SWITCHES, "true"),
    "AlarmEmail": "ops@shop.example",
    "EventRetentionDays": "35",
    "ForwardUrl": "https://shop.example/payhook",
    "KunaProvisionedConcurrency": "1",
}
OFF = {name: template.defaults()[name] for name in ON} | dict.fromkeys(SWITCHES, "false")
EVERY_FUNCTION = OFF | {n: ON[n] for n in ON if n.startswith("Enable") or n == "ForwardUrl"}
CHOICES = {
    "all on": ON,
    "all off": OFF,
    **{f"only {name}": OFF | {name: ON[name]} for name in ON},
    **{f"every function and {name}": EVERY_FUNCTION | {name: ON[name]} for name in ALL_OPTIONS},
    **{f"all but {name}": ON | {name: OFF[name]} for name in ON},
}
CALLERS = list(Roles(transformed(), ON).statements)
# The runbook has people read the functions' log with the AWS CLI.
BY_HAND = needs.of_call("logs", "FilterLogEvents", {"logGroupName": "FunctionLogs"})
# These make their calls on a local stack, and never in an account.
LOCAL_ONLY = ("cli/payhook_cli/local", "cli/payhook_cli/operations/trying/sample_shop.py")


@pytest.fixture(scope="module")
def iam():
    with evaluator.running() as running:
        yield running


def started(parameters, shop):
    return Recording(parameters | {"DomainName": "", "ForwardUrl": shop.url}, shop.url)


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    with endpoint.app(lambda _: 500) as shop, started(ON, shop) as stack:
        scenarios.play(stack, tmp_path_factory.mktemp("scenarios"))
    return stack


def recorded(recording, roles):
    """By caller. With an option off the calls are the same, but for the event table's name."""
    then, now = (f"table/{each.outputs['TableName']}" for each in (recording.roles, roles))
    by_caller = defaultdict(set)
    for caller, made in recording.needs.items():
        by_caller[caller] = {n._replace(resource=n.resource.replace(then, now)) for n in made}
    return by_caller | {
        # It is refused secrets on purpose, and does without.
        "ReadOnly": {n for n in by_caller["ReadOnly"] if "SecretValue" not in n.action} | BY_HAND,
        "Operator": by_caller["Operator"] | by_caller["ReadOnly"] | BY_HAND,
    }


def denied(iam, recording, roles):
    by_caller = recorded(recording, roles)
    return {
        caller: found
        for caller in roles.statements
        if (found := roles.denied(iam, caller, by_caller))
    }


@pytest.mark.parametrize("choice", CHOICES)
def test_no_call_is_denied(iam, recording, choice):
    found = denied(iam, recording, Roles(transformed(), CHOICES[choice]))
    assert not found, pformat(found)


@pytest.mark.parametrize("caller", CALLERS)
def test_no_grant_is_unused(iam, recording, caller):
    for parameters in (EVERY_FUNCTION, ON):
        roles = Roles(transformed(), parameters)
        found = roles.unused(iam, caller, recorded(recording, roles))
        assert not found, pformat(found)


def test_every_option_is_tried():
    conditions = json.dumps(template.load()["Conditions"])
    left = {name for name in template.defaults() if f'"{name}"' in conditions} - ON.keys()
    assert not left, f"give {left} a value in ON"


def test_every_function_has_a_scenario(recording):
    resources = transformed()["Resources"].values()
    functions = recording.roles.functions
    assert len(functions) == sum(each["Type"] == "AWS::Lambda::Function" for each in resources)
    idle = [name for name in functions if not recording.needs[name]]
    assert not idle, f"give {idle} a scenario in WITHOUT_A_ROUTE, in conformance/scenarios.py"


def commands(command, words=()):
    """A group counts too, if it does something on its own."""
    is_group, context = isinstance(command, click.Group), click.Context(command)
    if words and (not is_group or command.invoke_without_command):
        yield " ".join(words)
    for name in command.list_commands(context) if is_group else ():
        yield from commands(command.get_command(context, name), (*words, name))


COMMANDS = list(commands(app))


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_a_scenario(command):
    def command_of(line):
        return max((each for each in COMMANDS if f"{line} ".startswith(f"{each} ")), key=len)

    lines = [*scenarios.READING, *scenarios.OPERATING, *scenarios.IN_STEPS]
    assert command in {*map(command_of, lines), *scenarios.WITHOUT_A_STACK}, (
        f"Nothing judges the AWS calls of `payhook {command}`. In conformance/scenarios.py, add a "
        "command line to READING or OPERATING, or a function to IN_STEPS. If it never reaches an "
        "account, add its name to WITHOUT_A_STACK."
    )


def test_each_file_was_seen_to_make_each_call_that_it_names(recording):
    def relative(path):
        return path.resolve().relative_to(template.PROJECT.resolve()).as_posix()

    named = {
        (relative(path), node.args[1].value)
        for package in ("layers/verification/payhook", "cli/payhook_cli")
        for path in (template.PROJECT / package).rglob("*.py")
        if not relative(path).startswith(LOCAL_ONLY)
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Call)
        and ast.unparse(node.func) in ("call", "aws.call")
        and len(node.args) == 2
        and isinstance(node.args[1], ast.Constant)
    }
    seen = {(relative(path), name) for path, name in recording.sites}
    assert named
    assert not named - seen, f"nothing in conformance/scenarios.py makes {sorted(named - seen)}"


def test_no_function_may_read_a_secret_that_it_has_no_use_for(iam, recording):
    roles, by_caller = recording.roles, recording.needs
    reads = {n for name in roles.functions for n in by_caller[name] if "Secret" in n.action}
    assert len(reads) >= len(roles.functions) - 1
    for name in roles.functions:
        assert [n for n in reads - by_caller[name] if roles.allows(iam, name, n)] == []


@pytest.mark.parametrize("caller", CALLERS)
def test_nobody_may_use_a_key_directly(iam, caller):
    assert not Roles(transformed(), ON).allows(iam, caller, needs.Need("kms:Decrypt", OTHER_KEY))


@pytest.mark.parametrize("policy", ["Consumer", "ReadOnly", "Operator"])
@pytest.mark.parametrize(
    "call",
    [
        ("dynamodb", "GetItem", {"TableName": "payroll"}),
        ("logs", "FilterLogEvents", {"logGroupName": "payroll"}),
        ("secretsmanager", "GetSecretValue", {"SecretId": f"payhook/{STACK_NAME}2/kuna"}),
        ("sqs", "ReceiveMessage", {"QueueUrl": "/payroll"}),
    ],
    ids=lambda call: call[0],
)
def test_a_policy_opens_neither_other_data_nor_its_key(iam, policy, call):
    roles, (need,) = Roles(transformed(), ON), needs.of_call(*call)
    asked = {need, *needs.of_key(need, OTHER_KEY)}
    assert [roles.allows(iam, policy, each) for each in asked] == [False, False]


def test_under_the_read_only_policy_reading_works_and_the_rest_says_why_not(iam, tmp_path):
    with endpoint.app() as shop, started(EVERY_FUNCTION, shop) as stack:
        things = scenarios.things_to_work_on(stack, tmp_path)

        def refusal(need):
            return not stack.roles.allows(iam, "ReadOnly", need) and "AccessDeniedException"

        with stack.acting_as("ReadOnly"), stack.refusing(refusal):
            said = {line: scenarios.run(stack, line, things) for line in scenarios.READING}
            assert "no access" in said["status"]
            scenarios.browse(things)
            console = Console(Where(stack=STACK_NAME).open())
            assert "Secret not checked" in console.read("/")
            assert "needs the provider's secret" in console.read(f"/rejected/{things['refused']}")
            assert "may not call sqs:ReceiveMessage" in console.confirm("/dead-letters").text
            assert "may not call" in console.confirm(f"/replay/event/{things['event']}").text
            before = stack.items("")
            for line in scenarios.DECIDING:
                assert "dynamodb:" in scenarios.run(stack, line, things, exit_code=3)
            assert stack.items("") == before


def test_it_fails_on_the_template_of_e87ae2c(iam, recording, tmp_path):
    released = transformed(history.extract("e87ae2c", tmp_path) / "template.yaml")
    found = denied(iam, recording, Roles(released, ON))
    senders = {"TableName": "restored", "Key": {"pk": {"S": "senders"}}}
    assert needs.of_call("dynamodb", "GetItem", senders) <= set(found["custom"])
    of_keys = {(n.resource, n.context[0][1]) for n in found["kuna"] if n.service == "kms"}
    assert (OTHER_KEY, "secretsmanager.us-east-1.amazonaws.com") in of_keys
    assert (ON["KmsKeyArn"], "logs.us-east-1.amazonaws.com") in of_keys
    assert (ON["KmsKeyArn"], "sqs.us-east-1.amazonaws.com") not in of_keys


@pytest.mark.parametrize(
    ("policy", "caller"), [("ReceiverPolicy", "kuna"), ("OperatorPolicy", "Operator")]
)
@pytest.mark.parametrize(
    "grant",
    [
        {"Action": ["sqs:SendMessage", "sqs:PurgeQueue"]},
        {"Action": "sqs:*"},
        {"Resource": [{"Fn::GetAtt": "EventQueue.Arn"}, needs.arn("sqs", "payroll")]},
        {"Condition": {"StringEquals": {"aws:SecureTransport": ["true", "false"]}}},
    ],
    ids=["action", "wildcard", "resource", "condition"],
)
def test_it_catches_a_grant_that_nothing_uses(iam, recording, policy, caller, grant):
    document = copy.deepcopy(transformed())
    used = {"Action": "sqs:SendMessage", "Resource": {"Fn::GetAtt": "EventQueue.Arn"}}
    statements = document["Resources"][policy]["Properties"]["PolicyDocument"]["Statement"]

    def unused():
        roles = Roles(document, ON)
        return len(roles.unused(iam, caller, recorded(recording, roles)))

    before = unused()
    statements.append({"Effect": "Allow"} | used)
    assert unused() == before
    statements[-1] |= grant
    assert unused() > before
