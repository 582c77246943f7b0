from pathlib import Path

import click

from payhook_cli import files, samples
from payhook_cli.commands.inputs.asking import confirm, name_stack
from payhook_cli.commands.inputs.options import (
    FILE,
    json_option,
    provider_argument,
    secrets_option,
    stack_options,
    yes_option,
)
from payhook_cli.commands.views.output import paragraph, print_json, say
from payhook_cli.operations.stack.target import Where
from payhook_cli.operations.trying import receipts, sending
from payhook_cli.operations.trying.sending import post, shown
from payhook_cli.problems import Failure

_NOTES = {
    "duplicate": "A duplicate is not queued again. --serial makes a sample a new event.",
    "conflict": "It differs from the stored event with this id, and was not queued.",
    None: "To learn whether it was new, name the stack behind the URL with --stack or --local.",
}


@click.command()
@provider_argument
@click.argument("sample", required=False, metavar="[TYPE]")
@click.option("--list", "list_types", is_flag=True, help="List the provider's sample types.")
@click.option("--body", type=FILE, help="Sign and send this file in place of a sample.")
@click.option(
    "--serial",
    type=click.IntRange(0),
    metavar="N",
    default=1,
    help="Renumber the sample's ids, so that it is a new event and not a retry.",
)
@click.option("--url", help="Send it here. With no stack named, the sample keys sign it.")
@secrets_option
@click.option("--private-key", type=FILE, help="The signing half, for a public-key scheme.")
@yes_option
@json_option
@stack_options
def send(
    provider: str,
    sample: str | None,
    list_types: bool,
    body: Path | None,
    serial: int,
    url: str | None,
    secrets_file: Path | None,
    private_key: Path | None,
    yes: bool,
    as_json: bool,
    where: Where,
) -> None:
    """Send a correctly signed callback. Exits with 1 unless it is answered 2xx."""
    if list_types:
        names = samples.names(provider)
        print_json(names) if as_json else click.echo("\n".join(names))
        return
    if body and serial != 1:
        say("Warning: --serial renumbers only a sample. --body goes as it is.", stderr=True)
    sample = sample and sample.lower()
    data = files.read_body(body) if body else samples.body(provider, sample, serial)
    callback = sending.prepare(where, provider, data, sample, url, secrets_file, private_key)
    if callback.target:
        name_stack(callback.target, where)
    if callback.may_be_credited:
        place = shown(callback.url)
        confirm(f"A consumer may credit this as a real payment. Send it to {place}?", yes)
    watch = receipts.Watch(provider, callback)
    response = post(callback.url, callback.request)
    answer = response.data[:200].decode(errors="replace")
    accepted = 200 <= response.status < 300
    landed = watch.landed() if accepted else []
    if as_json:
        events = [each._asdict() for each in landed]
        print_json({"status": response.status, "body": answer, "events": events})
    else:
        say(f"Answer: {response.status} {answer}".strip())
        for each in landed:
            say(f"{(each.outcome or 'event').capitalize()}: {each.id}")
        for note in dict.fromkeys(
            _NOTES[each.outcome] for each in landed if each.outcome in _NOTES
        ):
            paragraph(note)
    if not accepted:
        raise Failure("it was not accepted. For the reason, see: payhook rejected list")
