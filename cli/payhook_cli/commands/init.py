import shlex
from pathlib import Path

import click

from payhook_cli.commands.inputs.asking import confirm
from payhook_cli.commands.inputs.options import FOLDER, yes_option
from payhook_cli.commands.views.output import paragraph, say
from payhook_cli.operations.trying import project
from payhook_cli.text import counted

_SHOWN = 10


@click.command()
@click.argument("directory", type=FOLDER)
@click.option("--dry-run", is_flag=True, help="Only say what would change.")
@yes_option
def init(directory: Path, dry_run: bool, yes: bool) -> None:
    """Write a project that you can deploy, or update one.

    It writes template.yaml, samconfig.toml, functions/, layers/ and events/. Run it again after
    you install a newer payhook. It asks before it replaces a file, and never replaces
    samconfig.toml.
    """
    plan = project.plan(directory)
    changed = sorted([*plan.replaced, *plan.removed], key=lambda name: name not in plan.edited)
    shown = changed if dry_run else changed[: max(_SHOWN, len(plan.edited))]
    for name in shown:
        note = "  (differs from what payhook wrote)" if name in plan.edited else ""
        say(f"{'remove ' if name in plan.removed else 'replace'} {name}{note}")
    if len(changed) > len(shown):
        say(f"And {len(changed) - len(shown)} more, which --dry-run lists.")
    counts = counted(len(plan.new), "new file")
    if changed:
        counts += f", {len(plan.replaced)} replaced and {len(plan.removed)} removed"
    if dry_run:
        paragraph(f"{directory} would have {counts}.")
        return
    if changed:
        confirm(f"Replace or remove {counted(len(changed), 'file')} in {directory}?", yes)
    project.write(plan)
    project.record(plan)
    if not (changed or plan.new):
        paragraph(f"{directory} is up to date.")
        return
    paragraph(f"{directory} has {counts}.")
    if plan.edited:
        paragraph(f"Your version of each edited file is beside it, ending in {project.BACKUP}.")
    say()
    say("To deploy it, with the AWS SAM CLI and python3.13:")
    say(f"  cd {shlex.quote(str(directory))} && sam build && sam deploy")
    say(
        "  payhook secret set PROVIDER"
        if "template.yaml" in plan.new
        else "  payhook payments rebuild"
    )
    say("  payhook status")
    say("  payhook check")
