"""DynamoDB's expressions: those in the source, and those that DynamoDB Local has taken."""

import ast
import re

from payhook_cli.local.template import PROJECT

_EXPRESSION = re.compile(r"^(SET|ADD|REMOVE) |attribute_(not_)?exists\(| ([<>]?=|[<>]|BETWEEN) :")
_CALLS_AWS = re.compile(r"\bcall\(|Expression\b")  # Elsewhere, such a string is SQLite's.

taken = set()


def note(parameters, error):
    if "ValidationException" not in (error or ""):
        taken.update(_within(parameters))


def never_taken():
    """An f-string stands for anything that it could make."""
    return sorted(
        f"{path.relative_to(PROJECT)}:{node.lineno}"
        for package in ("layers/verification/payhook", "cli/payhook_cli")
        for path in (PROJECT / package).rglob("*.py")
        if _CALLS_AWS.search(source := path.read_text())
        for node, pieces in _strings(ast.parse(source))
        if _EXPRESSION.search("x".join(pieces))
        and not any(map(re.compile(".*".join(map(re.escape, pieces))).search, taken))
    )


def _within(parameters):
    yield from (value for name, value in parameters.items() if name.endswith("Expression"))
    for each in parameters.get("TransactItems", ()):
        for step in each.values():
            yield from _within(step)


def _strings(node):
    """Each with its fixed pieces."""
    if isinstance(node, ast.JoinedStr):
        yield node, [part.value if isinstance(part, ast.Constant) else "" for part in node.values]
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node, [node.value]
    else:
        for child in ast.iter_child_nodes(node):
            yield from _strings(child)
