from pathlib import Path

import click

from payhook_cli.commands.inputs.options import body_options, json_option, secrets_option
from payhook_cli.commands.views.output import print_json, say
from payhook_cli.operations.refusals.saved_requests import Parts
from payhook_cli.operations.trying import demos


@click.command()
@click.argument("file", type=click.Path())
@body_options
@secrets_option
@json_option
def invoke(file: str, parts: Parts, secrets_file: Path | None, as_json: bool) -> None:
    """Run one request through its handler.

    FILE holds an API Gateway event, a copied curl command, or a body that goes with --header.
    With -, it is read from standard input. A curl command is never run.

    The clock is set to the time in an event, so a signed time is still fresh. The other two do not
    say when they came, so their signed time is not checked.
    """
    answer, why, messages = demos.invoke(file, secrets_file, parts)
    if as_json:
        print_json({"answer": answer, **why, "messages": messages})
        return
    say(f"Answer: {answer['statusCode']} {answer['body']}".strip(), style="bold")
    say("Logged: " + ", ".join(filter(None, why.values())))
    for message in messages:
        say("Queue message:", style="bold")
        print_json(message)
    if not messages:
        say("Nothing was queued.")
    if answer["statusCode"] == 401 and not secrets_file:
        say("It was checked against the sample keys. For your own, add --secrets FILE.")
