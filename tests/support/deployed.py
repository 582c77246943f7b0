"""What CloudFormation would make of the transformed template, with some parameters."""

import re

from payhook_cli.local import template
from payhook_cli.local.names import ACCOUNT, local_values
from tests.support.transformed import transformed

ALL_OPTIONS = {
    "DomainName": "hooks.shop.example",
    "CertificateArn": f"arn:aws:acm:us-east-1:{ACCOUNT}:certificate/1",
    "HostedZoneId": "Z1",
    "DeletionProtection": "true",
    "ExistingTableName": "restored",
    "ExistingAlarmTopicArn": f"arn:aws:sns:us-east-1:{ACCOUNT}:on-call",
    "PermissionsBoundaryArn": f"arn:aws:iam::{ACCOUNT}:policy/boundary",
    "KmsKeyArn": f"arn:aws:kms:us-east-1:{ACCOUNT}:key/1",
    "SilentProvider": "kuna",
    "LongStackName": "x" * 69,
}
# What docs/how-to/update-payhook.md has a release's stack set for its update.
UPDATING_FROM = {"fede5ba": {"KeepTimeToLiveOn": "true"}}


class _Values(dict):
    def __missing__(self, name):
        return f"<{name}>"


def values(**parameters):
    """What has no value in the local stack stands for itself, as `<Api>` does."""
    logs = {}
    for name in template.resources("AWS::Logs::LogGroup"):
        logs |= {name: name, f"{name}.Arn": f"arn:aws:logs:us-east-1:{ACCOUNT}:log-group:{name}:*"}
    return _Values(local_values("http://127.0.0.1:1") | logs | parameters)


def deployed(kind, **parameters):
    """The properties of each resource of this type that would exist."""
    known = values(**parameters)
    return {
        name: template.resolve(resource.get("Properties", {}), known)
        for name, resource in transformed()["Resources"].items()
        if resource["Type"] == kind
        and ("Condition" not in resource or template.holds(resource["Condition"], known))
    }


def grants(document):
    """(action, resource) for each that a resolved policy allows."""

    def listed(value):
        return value if isinstance(value, list) else [value]

    assert {statement["Effect"] for statement in document["Statement"]} == {"Allow"}
    return {
        (action, arn)
        for statement in document["Statement"]
        for action in listed(statement["Action"])
        for arn in listed(statement["Resource"])
    }


def access_log_line(path, status=404, method="POST"):
    context = {
        "requestId": "AbCdEfGhIjKlMnO=",
        "httpMethod": method,
        "path": path,
        "status": str(status),
        "identity.sourceIp": "203.0.113.207",
        "responseLatency": "100",
    }
    form = template.resources("AWS::Serverless::HttpApi")["Api"]["AccessLogSettings"]["Format"]
    return re.sub(r"\$context\.([\w.]+)", lambda found: context[found[1]], form)
