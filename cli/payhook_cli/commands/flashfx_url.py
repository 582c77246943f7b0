import click

from payhook_cli.commands.inputs.options import json_option, stack_options
from payhook_cli.commands.views.output import print_json
from payhook_cli.operations.stack.target import Where
from payhook_cli.operations.trying import sending


@click.command("flashfx-url")
@click.argument("external_id")
@json_option
@stack_options
def flashfx_url(external_id: str, as_json: bool, where: Where) -> None:
    """Print the callbackUri for one FlashFX payment or withdrawal."""
    url = sending.flashfx_url(where, external_id)
    if as_json:
        print_json({"externalId": external_id, "callbackUri": url})
    else:
        click.echo(url)
