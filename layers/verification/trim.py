"""Take out of an installed layer what no function uses, and what it would parse at each start."""

import gzip
import json
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# All that botocore's own client can call in Lambda. test_layer.py fails for any other call.
OPERATIONS = {
    "dynamodb": ("DeleteItem", "GetItem", "PutItem", "Query", "TransactWriteItems", "UpdateItem"),
    "secretsmanager": ("GetSecretValue",),
    "sqs": ("ChangeMessageVisibility", "SendMessage", "SendMessageBatch"),
}
UNUSED = (
    "bin",
    "aws_lambda_powertools/event_handler",
    "aws_lambda_powertools/utilities/data_classes",
    "aws_lambda_powertools/utilities/parser",
    "tzdata*",  # dateutil's time zones by name. Every time here is in UTC.
    "pycparser*",  # Only for compiling new cffi modules.
)
# Files that every start would import, for what no function does. Each is replaced by this text.
SHORTENED = {
    # The text for help(), and an HTML parser to make it.
    "botocore/docs/__init__.py": "",
    "botocore/docs/docstring.py": (
        "def ClientMethodDocstring(*_, **__):\n    return ''\n"
        "PaginatorDocstring = WaiterDocstring = ClientMethodDocstring\n"
    ),
    # The switch for HTTP/2, which reads package metadata.
    "urllib3/http2/__init__.py": "",
    # Time zones still work, but are loaded only when one is used.
    "dateutil/tz/__init__.py": (
        "from importlib import import_module\n"
        "def tzutc():\n    return import_module('dateutil.tz.tz').tzutc()\n"
        "def tzlocal():\n    return import_module('dateutil.tz.tz').tzlocal()\n"
        "def __getattr__(name):\n"
        "    if name.startswith('_'):\n        raise AttributeError(name)\n"
        "    return getattr(import_module('dateutil.tz.tz'), name)\n"
    ),
}


def trim(layer: Path) -> None:
    for path in (path for pattern in UNUSED for path in layer.glob(pattern)):
        shutil.rmtree(path)
    for name, text in SHORTENED.items():
        (layer / name).unlink()  # Fails the build if a new version has moved it.
        (layer / name).write_text(text)
    data = layer / "botocore/data"
    for service in (path for path in data.iterdir() if path.is_dir()):
        if service.name in OPERATIONS:
            _trim_service(service, OPERATIONS[service.name])
        else:
            shutil.rmtree(service)
    endpoints = _read(data, "endpoints")
    for partition in endpoints["partitions"]:
        services = partition["services"]
        partition["services"] = {name: services[name] for name in services if name in OPERATIONS}
    _write(data, "endpoints", endpoints)


def _trim_service(service: Path, operations: tuple[str, ...]) -> None:
    *older, newest = sorted(service.iterdir())
    for version in older:
        shutil.rmtree(version)
    model = _without_documentation(_read(newest, "service-2"))
    model["operations"] = {
        name: operation
        for name, operation in model["operations"].items()
        if name in operations or operation.get("endpointoperation")
    }
    # To parse this one date, which nothing reads, would load the time zones.
    model["shapes"].get("GetSecretValueResponse", {}).get("members", {}).pop("CreatedDate", None)
    # Every error stays, so that one which AWS adds to an operation is still read as what it is.
    errors = [name for name, shape in model["shapes"].items() if shape.get("exception")]
    needed, waiting = set(), [*errors, *_shape_names(model["operations"])]
    while waiting:
        if (name := waiting.pop()) not in needed:
            needed.add(name)
            waiting += _shape_names(model["shapes"][name])
    model["shapes"] = {name: shape for name, shape in model["shapes"].items() if name in needed}
    _write(newest, "service-2", model)


def _shape_names(value: object) -> Iterator[str]:
    if isinstance(value, dict) and isinstance(value.get("shape"), str):
        yield value["shape"]
    elif isinstance(value, dict | list):
        for child in value.values() if isinstance(value, dict) else value:
            yield from _shape_names(child)


def _without_documentation(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {
        name: _without_documentation(child)
        for name, child in value.items()
        if not (name == "documentation" and isinstance(child, str))
    }


def _read(directory: Path, name: str) -> Any:
    """Removes the file. botocore ships some compressed, and reads either form."""
    path = directory / f"{name}.json"
    if not path.exists():
        path = path.with_suffix(".json.gz")
    data = path.read_bytes()
    path.unlink()
    return json.loads(gzip.decompress(data) if path.suffix == ".gz" else data)


def _write(directory: Path, name: str, document: object) -> None:
    (directory / f"{name}.json").write_text(json.dumps(document, separators=(",", ":")))
