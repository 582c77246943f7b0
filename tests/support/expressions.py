"""As much of DynamoDB's expressions as payhook uses, for the in-memory AWS."""

import operator
import re
from functools import cache

_TERM = re.compile(r"\w+\([^()]*\)(?: [=<>]+ :\w+)?|#?\w+ [=<>]+ :\w+")
_KEYS = re.compile(r"#?\w+ = (:\w+)(?: AND (?:#?\w+ )?(BETWEEN|begins_with|[=<>]+)(.*))?")
_COMPARISONS = {"=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le}
_COMPARISONS |= {">": operator.gt, ">=": operator.ge}
_ACTION = re.compile(r"(#?\w+)(?: = if_not_exists\((#?\w+), (:\w+)\)| =? ?(:\w+))?")


def check_placeholders(text, options):
    """DynamoDB refuses one that is unused, as well as one that is missing."""
    given = {
        *options.get("ExpressionAttributeValues", ()),
        *options.get("ExpressionAttributeNames", ()),
    }
    assert given == set(re.findall(r"[#:]\w+", text)), text


def holds(item, condition, options):
    code, terms = _compiled(condition)
    return eval(code, {"terms": [_term(item, term, options) for term in terms]})


def key_condition(condition, options):
    """The partition, the least sort key that can match, and the test of a sort key."""
    key, comparison, rest = _KEYS.fullmatch(condition).groups()
    values = options["ExpressionAttributeValues"]
    key, *bounds = (values[name]["S"] for name in (key, *re.findall(r":\w+", rest or "")))
    if comparison is None:
        return key, "", lambda _: True
    if comparison == "BETWEEN":
        assert bounds[0] <= bounds[1], "DynamoDB refuses bounds that are out of order"
        return key, bounds[0], lambda own: bounds[0] <= own <= bounds[1]
    compare = _COMPARISONS.get(comparison, str.startswith)
    return key, "" if "<" in comparison else bounds[0], lambda own: compare(own, bounds[0])


def updated(item, expression, options):
    item, values = dict(item), options.get("ExpressionAttributeValues")
    _, *clauses = re.split(r"\b(SET|REMOVE|ADD|DELETE) ", expression)
    for verb, actions in zip(clauses[::2], clauses[1::2], strict=True):
        for target, unless_there, default, value in _ACTION.findall(actions):
            name = _name(target, options)
            if verb == "REMOVE":
                item.pop(name, None)
            elif verb == "DELETE":
                left = sorted({*item.pop(name, {}).get("SS", ())} - {*values[value]["SS"]})
                item |= {name: {"SS": left}} if left else {}
            elif unless_there:
                item.setdefault(name, values[default])
            elif verb == "SET" or name not in item:
                item[name] = values[value]
            elif "SS" in item[name]:
                item[name] = {"SS": sorted({*item[name]["SS"], *values[value]["SS"]})}
            else:
                item[name] = {"N": str(int(item[name]["N"]) + int(values[value]["N"]))}
    return item


@cache
def _compiled(condition):
    terms = _TERM.findall(condition)
    numbers = iter(range(len(terms)))
    python = _TERM.sub(lambda _: f"terms[{next(numbers)}]", condition).lower()
    return compile(python, "condition", "eval"), terms


def _term(item, term, options):
    values = options.get("ExpressionAttributeValues")
    if found := re.fullmatch(r"attribute_(not_)?exists\((#?\w+)\)", term):
        return (_name(found[2], options) in item) != bool(found[1])
    if found := re.fullmatch(r"contains\((#?\w+), (:\w+)\)", term):
        return values[found[2]]["S"] in item.get(_name(found[1], options), {}).get("SS", ())
    left, comparison, placeholder = term.split()
    attribute = item.get(_name(left.removeprefix("size(").removesuffix(")"), options))
    if attribute is None:
        return comparison == "<>"
    ((kind, value),) = values[placeholder].items()
    read = int if kind == "N" else str
    own = len(attribute["SS"]) if left.startswith("size(") else read(attribute[kind])
    return _COMPARISONS[comparison](own, read(value))


def _name(name, options):
    return options["ExpressionAttributeNames"][name] if name.startswith("#") else name
