"""The permissions that AWS asks of whoever makes a call."""

import re
from typing import NamedTuple

from payhook_cli.local.isolation import REGION
from payhook_cli.local.names import ACCOUNT

_NUMBER = re.compile(r"[0-9a-f]{8,}|[0-9]+")
# These have no permission of their own.
_BATCHES = ("ChangeMessageVisibilityBatch", "DeleteMessageBatch", "SendMessageBatch")
_IN_TRANSACTIONS = {"ConditionCheck": "ConditionCheckItem"} | {
    verb: f"{verb}Item" for verb in ("Delete", "Get", "Put", "Update")
}
# What a service asks of KMS in the caller's name, by each service's guide to encryption. DynamoDB
# decrypts the table's key for every call on items.
_READS, _WRITES = ("Decrypt",), ("Decrypt", "GenerateDataKey")
_KEY_USES = {
    "logs:FilterLogEvents": _READS,
    "logs:PutLogEvents": (*_WRITES, "DescribeKey"),
    "secretsmanager:CreateSecret": _WRITES,
    "secretsmanager:GetSecretValue": _READS,
    "secretsmanager:PutSecretValue": _WRITES,
    "sqs:ReceiveMessage": _READS,
    "sqs:SendMessage": _WRITES,
}


class Need(NamedTuple):
    action: str
    resource: str
    context: tuple[tuple[str, str | tuple[str, ...]], ...] = ()

    @property
    def service(self):
        return self.action.partition(":")[0]


def arn(service, resource):
    return f"arn:aws:{service}:{REGION}:{ACCOUNT}:{resource}"


def of_call(service, operation, parameters):
    def need(resource, action=operation):
        return Need(f"{service}:{action}", arn(service, resource))

    match service, parameters:
        case "dynamodb", {"TransactItems": steps}:
            return {
                _on_table(_IN_TRANSACTIONS[verb], step)
                for each in steps
                for verb, step in each.items()
            }
        case "dynamodb", {"RequestItems": tables} if operation == "BatchGetItem":
            return {
                _on_table(operation, {"TableName": table, "Key": key})
                for table, asked in tables.items()
                for key in asked["Keys"]
            }
        case "dynamodb", {"RequestItems": tables}:
            return {
                _on_table(operation, {"TableName": table, **write})
                for table, requests in tables.items()
                for request in requests
                for write in request.values()
            }
        case "dynamodb", _:
            return {_on_table(operation, parameters)}
        case "sqs", {"QueueUrl": url}:
            action = operation.removesuffix("Batch") if operation in _BATCHES else operation
            return {need(url.rpartition("/")[2], action)}
        case "secretsmanager", {"SecretId": name} | {"Name": name}:
            return {need(f"secret:{name}-AbCdEf")}  # AWS adds six characters of its own.
        case "logs", {"logGroupName": group}:
            return {need(f"log-group:{group}:log-stream:")}
        case "sts", _ if operation == "GetCallerIdentity":  # No policy can deny it.
            return set()
        case "lambda", _ if operation == "GetAccountSettings":
            return {Need(f"lambda:{operation}", "*")}
        case "cloudformation", {"StackName": name}:
            return {need(f"stack/{name}/an-id")}
    raise AssertionError(f"say in {__name__}.of_call what {service}:{operation} needs")


def _on_table(operation, parameters):
    index = f"/index/{parameters['IndexName']}" if "IndexName" in parameters else ""
    resource = arn("dynamodb", f"table/{parameters['TableName']}{index}")
    key = parameters.get("Key", parameters.get("Item", {})).get("pk")
    if found := re.search(r" = (:\w+)", parameters.get("KeyConditionExpression", "")):
        key = parameters["ExpressionAttributeValues"][found[1]]
    # Keys that differ only in a number or a digest are judged once.
    context = [("dynamodb:LeadingKeys", (_NUMBER.sub("0", key["S"]),))] if key else []
    return Need(f"dynamodb:{operation}", resource, tuple(context))


def of_polling(queue):
    """Lambda polls a queue in the role of the function that it feeds."""
    actions = ("DeleteMessage", "GetQueueAttributes", "ReceiveMessage")
    return {Need(f"sqs:{action}", queue) for action in actions}


def of_key(need, key):
    """What more it takes, where the data is under a customer's key."""
    uses = _READS if need.service == "dynamodb" else _KEY_USES.get(need.action, ())
    if not uses:
        return set()
    name, value = {
        "dynamodb": ("aws:dynamodb:tableName", need.resource.partition("/")[2].partition("/")[0]),
        "logs": ("aws:logs:arn", need.resource.partition(":log-stream:")[0]),
        "secretsmanager": ("SecretARN", need.resource),
        "sqs": ("aws:sqs:arn", need.resource),
    }[need.service]
    via = ("kms:ViaService", f"{need.service}.{REGION}.amazonaws.com")
    context = (f"kms:EncryptionContext:{name}", value)
    return {
        Need(f"kms:{use}", key, (via,) if use == "DescribeKey" else (via, context)) for use in uses
    }
