from pathlib import Path

import click

from payhook_cli.commands.inputs.options import (
    body_options,
    json_option,
    secrets_option,
    stack_options,
)
from payhook_cli.commands.views.output import paragraph, print_json, say
from payhook_cli.operations.refusals.explain import explanation
from payhook_cli.operations.refusals.saved_requests import Parts
from payhook_cli.operations.stack.target import Where


@click.command()
@click.argument("request", metavar="REQUEST_ID|FILE")
@body_options
@secrets_option
@json_option
@stack_options
def explain(
    request: str, parts: Parts, secrets_file: Path | None, as_json: bool, where: Where
) -> None:
    """Say why a signature failed, by trying the usual mistakes.

    FILE holds an API Gateway event, a copied curl command, or a body that goes with --header.
    With -, it is read from standard input. A curl command is never run.

    It uses the stack's secrets; for one of the sample events, the sample keys.
    """
    name, reason, findings = explanation(request, secrets_file, where, parts)

    if as_json:
        print_json(
            {"provider": name, "reason": reason, "findings": [f._asdict() for f in findings]}
        )
        return
    for finding in findings:
        say(finding.cause.replace("_", " ").capitalize(), style="bold")
        paragraph(finding.explanation.strip())
    if reason and findings[0].cause == "verifies":
        say(f"To recover it: payhook rejected retry {request}")
