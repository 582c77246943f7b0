import functools
import signal
import threading
import webbrowser
from contextlib import ExitStack

import click

from payhook_cli.commands.inputs.options import stack_options
from payhook_cli.commands.views.output import paragraph
from payhook_cli.operations.stack.target import Where
from payhook_cli.problems import BadInput


@click.command()
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8090,
    metavar="N",
    help="0 picks a free port. [default: 8090]",
)
@click.option("--no-browser", is_flag=True, help="Only print the link.")
@click.option("--read-only", is_flag=True, help="Refuse whatever would change the stack.")
@click.option("--demo", is_flag=True, help="Use a local stack with a week of invented payments.")
@stack_options
def console(port: int, no_browser: bool, read_only: bool, demo: bool, where: Where) -> None:
    """Find payments and put things right, in your browser.

    It serves on 127.0.0.1 with your AWS credentials, until interrupted. Its link works once.
    """
    # Late, since Flask and moto load slowly, and --help needs neither.
    from payhook_cli.console.server import serving  # noqa: PLC0415
    from payhook_cli.console.session import Session  # noqa: PLC0415

    with ExitStack() as running:
        if demo:
            from payhook_cli.operations.trying import sample_shop  # noqa: PLC0415

            if where != Where() and not where.variable:
                raise BadInput("--demo brings its own stack, so no option may name another")
            target = running.enter_context(sample_shop.stack_with_a_week())
        else:
            target = where.open()
        session = Session(target, (lambda: target) if demo else where.open, read_only)
        if demo:
            session.sample_statement = functools.cache(lambda: sample_shop.statement_of(target))
        link = running.enter_context(serving(session, port))
        stop = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stop.set())
        click.echo(link)
        source = "with invented payments" if demo else f"from {where.source}"
        paragraph(f"Stack: {target.title}, {source}. Ctrl-C stops the console.", stderr=True)
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()
        while not stop.wait(1):  # Without a timeout, Windows would not deliver Ctrl-C.
            pass
