"""Who may do what in a stack, read from its template after the SAM transform."""

from itertools import product
from unittest import mock

from conformance import needs
from payhook_cli.local import template
from tests.support.deployed import values

# AWS's own policy, which lets a function write to any log group.
_LOGGING = "arn:aws:iam::aws:policy/service-role/AWSLambdaBasicExecutionRole"
# Secrets, messages and log lines stay under a key after KmsKeyArn has stopped naming it.
OTHER_KEY = needs.arn("kms", "key/earlier-or-next")


class Roles:
    """A function goes by its folder's name, and a policy for people by its output's."""

    def __init__(self, document, parameters):
        self._document, self.values = document, values(**parameters)
        managed = self._made("AWS::IAM::ManagedPolicy")
        managed = {f"<{name}>": each["PolicyDocument"] for name, each in managed.items()}
        roles = {f"<{name}.Arn>": each for name, each in self._made("AWS::IAM::Role").items()}
        self.outputs = {
            name: output["Value"] for name, output in self._resolved(document["Outputs"]).items()
        }
        self.statements = {
            name.removesuffix("PolicyArn"): managed[value]["Statement"]
            for name, value in self.outputs.items()
            if name.endswith("PolicyArn")
        }
        self.functions, self._implied = {}, {}
        sources = self._made("AWS::Lambda::EventSourceMapping").values()
        for logical_id, function in self._made("AWS::Lambda::Function").items():
            name, role = (
                function["Code"]["S3Key"].removeprefix("functions/"),
                roles[function["Role"]],
            )
            assert _LOGGING in role["ManagedPolicyArns"]
            policies = [managed[each] for each in role["ManagedPolicyArns"] if each != _LOGGING]
            policies += [each["PolicyDocument"] for each in role.get("Policies", [])]
            self.functions[name] = function
            self.statements[name] = [each for policy in policies for each in policy["Statement"]]
            queues = [
                s["EventSourceArn"] for s in sources if s["FunctionName"] == f"<{logical_id}>"
            ]
            self._implied[name] = set().union(*map(needs.of_polling, queues))
        (queue_policy,) = self._made("AWS::SQS::QueuePolicy").values()
        self._queue_statements = queue_policy["PolicyDocument"]["Statement"]

    def needed(self, name, recorded):
        """With what Lambda does in a function's name, and what a customer's key adds."""
        plain = recorded[name] | self._implied.get(name, set())
        logging = set()
        if name in self.functions:
            group = {"logGroupName": self.functions[name]["LoggingConfig"]["LogGroup"]}
            logging = needs.of_call("logs", "PutLogEvents", group)
        keys = filter(None, (OTHER_KEY, self.values["KmsKeyArn"]))
        return plain.union(*(needs.of_key(*each) for each in product(plain | logging, keys)))

    def allows(self, evaluator, name, need):
        return evaluator.allows(self.statements[name], need, self._queue_statements)

    def denied(self, evaluator, name, recorded):
        return sorted(n for n in self.needed(name, recorded) if not self.allows(evaluator, name, n))

    def unused(self, evaluator, name, recorded):
        """Each part of a statement that, on its own, allows nothing that is needed.

        Where functions share a policy, it is enough that one of them has the need.
        """
        found = []
        for statement in self.statements[name]:
            holders = [n for n, held in self.statements.items() if id(statement) in map(id, held)]
            needed = sorted(set().union(*(self.needed(n, recorded) for n in holders)))
            found += [
                part
                for part in _parts(statement, in_pairs=name in self.functions)
                # By the action's very name, so that a wildcard among the actions counts as unused.
                if not any(
                    evaluator.allows([part], n) for n in needed if n.action in part["Action"]
                )
            ]
        return found

    def _made(self, kind):
        resources = self._document["Resources"]
        found = self._resolved({n: each for n, each in resources.items() if each["Type"] == kind})
        return {name: each["Properties"] for name, each in found.items()}

    def _resolved(self, entries):
        with mock.patch.object(template, "load", return_value=self._document):
            return {
                name: template.resolve(each, self.values)
                for name, each in entries.items()
                if "Condition" not in each or template.holds(each["Condition"], self.values)
            }


def _parts(statement, in_pairs):
    """The statement narrowed to each action, each resource and each value of a condition."""
    actions, resources = _listed(statement["Action"]), _listed(statement["Resource"])
    whole = statement | {"Action": actions, "Resource": resources}
    if in_pairs:
        yield from (
            whole | {"Action": [a], "Resource": [r]} for a, r in product(actions, resources)
        )
    else:
        yield from (whole | {"Action": [action]} for action in actions)
        yield from (whole | {"Resource": [resource]} for resource in resources)
    conditions = statement.get("Condition", {})
    for operator, tests in conditions.items():
        for key, allowed in tests.items():
            for value in allowed if isinstance(allowed, list) else ():
                yield whole | {"Condition": conditions | {operator: tests | {key: value}}}


def _listed(value):
    return value if isinstance(value, list) else [value]
