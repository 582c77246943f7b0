from pathlib import Path

import click

from payhook_cli.commands.inputs.asking import confirm, should_ask
from payhook_cli.commands.inputs.options import FOLDER, yes_option
from payhook_cli.commands.views.output import say
from payhook_cli.operations.trying import project
from payhook_cli.text import counted


@click.command()
@click.argument("directory", type=FOLDER)
@yes_option
def samples(directory: Path, yes: bool) -> None:
    """Write the signed sample events to DIRECTORY."""
    plan = project.plan_samples(directory)
    if plan.replaced and should_ask(yes):
        count = counted(len(plan.replaced), "file")
        confirm(f"Replace {count} in {directory}, such as {plan.replaced[0]}?", yes)
    project.write(plan)
    say(f"Wrote {len(plan.contents)} files to {directory}.")
