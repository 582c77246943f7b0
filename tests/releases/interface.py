"""What would break for a program that was written against a recorded interface."""

import importlib
import math

from tests.releases.probes import library
from tests.releases.signatures import accepts_the_same_calls

# Defaults that were put right, as (released, today's). Five places let five hanging requests hold
# up every other payment.
CORRECTED_DEFAULTS = {"parameter ForwardConcurrency": (5, 20)}


def library_breaks(recorded):
    """Only by import and getattr, as a program finds things, so it is free to live elsewhere."""
    today = {key: entry for key in recorded if (entry := _look_up(key)) is not None}
    return _breaks(recorded, today, _keeps_name)


def command_breaks(recorded, today):
    return _breaks(recorded, today, _keeps_option) + [
        f"{key} is new and required"
        for key, entry in today.items()
        if key not in recorded and key.partition(":")[0] in recorded and entry.get("required")
    ]


def stack_breaks(recorded, today):
    return _breaks(recorded, today, _keeps_stack_entry) + [
        f"{key} is new and has no default"
        for key, entry in today.items()
        if key not in recorded and key.startswith("parameter ") and "Default" not in entry
    ]


def _breaks(recorded, today, keeps):
    return [
        f"{key} was {then} and is {today[key]}" if key in today else f"{key} is gone"
        for key, then in recorded.items()
        if key not in today or not keeps(key, then, today[key])
    ]


def _look_up(key):
    module, _, path = key.partition(":")
    name, _, member = path.partition(".")
    try:
        found = importlib.import_module(module)
    except ModuleNotFoundError:
        return None
    if not name:
        return {}
    if not hasattr(found, name):
        return None
    value = getattr(found, name)
    if not member:
        return library.describe(value)
    return library.member(value, member) if isinstance(value, type) else None


def _keeps_name(_key, then, now):
    rules = {"call": accepts_the_same_calls, "caught_as": lambda old, new: {*old} <= {*new}}
    return all(
        name in now and (rules[name](value, now[name]) if name in rules else value == now[name])
        for name, value in then.items()
    )


def _keeps_option(_key, then, now):
    return (
        now.get("values") == then.get("values")
        and now.get("required", False) <= then.get("required", False)
        and now.get("repeats", False) >= then.get("repeats", False)
        and ("default" not in then or now.get("default") == then["default"])
        and _allows_as_much(then.get("choices"), now.get("choices"))
    )


def _keeps_stack_entry(key, then, now):
    if key.startswith("resource "):
        return now == then or then == {n: _for_a_released_stack(v) for n, v in now.items()}
    if not key.startswith("parameter "):
        return now.get("Condition") in (None, then.get("Condition"))
    if (then.get("Default"), now.get("Default")) == CORRECTED_DEFAULTS.get(key):
        then = then | {"Default": now["Default"]}
    return (
        all(now.get(name) == then[name] for name in ("Type", "Default") if name in then)
        and _allows_as_much(then.get("AllowedValues"), now.get("AllowedValues"))
        # Whether one pattern takes all that another does cannot be told here.
        and now.get("AllowedPattern") in (None, then.get("AllowedPattern"))
        and all(now.get(n, -math.inf) <= then.get(n, -math.inf) for n in ("MinValue", "MinLength"))
        and all(now.get(n, math.inf) >= then.get(n, math.inf) for n in ("MaxValue", "MaxLength"))
    )


def _for_a_released_stack(value):
    """HasLongName needs a name too long for a release to deploy: tests/stack shows that."""
    condition, _, if_not = value.get("Fn::If", [None] * 3) if type(value) is dict else [None] * 3
    return if_not if condition == "HasLongName" else value


def _allows_as_much(then, now):
    """None allows anything."""
    return now is None or (then is not None and {*then} <= {*now})
