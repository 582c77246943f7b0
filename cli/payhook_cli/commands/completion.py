import click
from click.shell_completion import get_completion_class

from payhook_cli.commands.inputs.parameters import Word


@click.command()
@click.argument("shell", type=Word(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that makes Tab complete these commands.

    \b
    bash, in ~/.bashrc:   eval "$(payhook completion bash)"
    zsh, after compinit:  eval "$(payhook completion zsh)"
    fish, in config.fish: payhook completion fish | source
    """
    script = get_completion_class(shell)
    assert script
    click.echo(script(context.find_root().command, {}, "payhook", "_PAYHOOK_COMPLETE").source())
