"""A JSON body with one of its values changed."""

import re
from decimal import Decimal

from payhook.model import exactjson
from payhook.model.exactjson import Number

ABSENT = object()


def leaves(body):
    """Each path with its value. Nothing for a body that is not JSON."""
    return dict(_leaves(exactjson.loads(body), ())) if body.lstrip().startswith(b"{") else {}


def _leaves(value, path):
    if isinstance(value, dict | list):
        for step, member in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(member, (*path, step))
    else:
        yield path, value


def another(value):
    """Of the same sort: an amount stays an amount, and a time a time."""
    if isinstance(value, bool):
        return not value
    if isinstance(value, Number):
        return Number(str(Decimal(exactjson.dumps(value)) + 1))
    if value in ("true", "false"):
        return "true" if value == "false" else "false"
    if value and re.match(r"20\d\d-\d\d-", value):
        return f"{int(value[:4]) + 1}{value[4:]}"
    if value and re.fullmatch(r"[0-9]+(\.[0-9]+)?", value):
        return str(Decimal(value) + 1)
    return f"{value or ''}x"


def altered(body, path, value):
    """None if the body has no place for that path."""
    document = exactjson.loads(body)
    parent = exactjson.at(document, path[:-1])
    if not isinstance(parent, dict) and not (isinstance(parent, list) and path[-1] < len(parent)):
        return None
    if value is ABSENT:
        parent.pop(path[-1])
    else:
        parent[path[-1]] = value
    return exactjson.dumps(document).encode()
