import io
import json
import os
import signal
import sys
import threading
import time
from pathlib import Path
from typing import TextIO, cast

import click

from payhook.web.endpoint import Endpoint
from payhook_cli import files, samples
from payhook_cli.commands.inputs.options import FILE, FOLDER, secrets_option
from payhook_cli.commands.views.log_view import readable
from payhook_cli.commands.views.output import say
from payhook_cli.local.poller import Poller
from payhook_cli.local.stack import LocalStack
from payhook_cli.operations.secrets.secret_documents import secrets_or_samples

SWEEP_SECONDS = 15
_LAST_ANSWER_SECONDS = 0.2  # A callback's log line is written just before its answer.
PORT = click.IntRange(0, 65535)


class _Log(io.TextIOBase):
    """Standard output. When its reader has gone, as after `| head`, the stack stops quietly."""

    def __init__(self, stop: threading.Event) -> None:
        self._stop = stop

    def write(self, text: str) -> int:
        try:
            sys.stdout.write(readable(text) if sys.stdout.isatty() else text)
            sys.stdout.flush()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            self._stop.set()
        return len(text)


@click.command()
@click.option(
    "--port", type=PORT, default=8080, metavar="N", help="0 picks a free port. [default: 8080]"
)
@click.option(
    "--aws-port", type=PORT, default=0, metavar="N", help="A fixed port for the embedded AWS."
)
@secrets_option
@click.option(
    "--info",
    type=FILE,
    envvar="PAYHOOK_LOCAL",
    help="Where to write the stack's addresses once it is ready. [default: PAYHOOK_LOCAL]",
)
@click.option("--data", type=FOLDER, metavar="DIR", help="Keep events, payments and secrets here.")
@click.option(
    "--forward-to", metavar="URL", help="Post each message to your app, as ForwardUrl does in AWS."
)
def serve(
    port: int,
    aws_port: int,
    secrets_file: Path | None,
    info: Path | None,
    data: Path | None,
    forward_to: str | None,
) -> None:
    """Run the stack on loopback until interrupted.

    Without --data, everything is held in memory. The queues always are. The functions' log lines
    go to standard output: as JSON, or at a terminal in a short form.
    """
    secrets = secrets_or_samples(secrets_file)
    if forward_to is not None:
        Endpoint(forward_to)  # A bad URL is refused before anything starts.
        secrets |= {} if secrets_file else {"forward": samples.forward_secret()}
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    log = cast(TextIO, _Log(stop))
    with LocalStack(
        secrets,
        log,
        port=port,
        aws_port=aws_port,
        data=data,
        overrides=bool(secrets_file),
        forward_to=forward_to,
    ) as stack:
        if info:
            with files.writing_whole(info) as stream:
                stream.write(json.dumps(stack.info(), indent=2) + "\n")
        say(f"Callbacks: {stack.url}/webhooks/<provider>", stderr=True)
        say(f"Queue:     {stack.queue_url}", stderr=True)
        say(f"Data:      {data or 'in memory'}", stderr=True)
        keys = secrets_file or ("those kept there, or else the samples" if data else "the samples")
        say(f"Keys:      {keys}. Ctrl-C stops it.", stderr=True)
        if forward_to:
            say(f"Forwards:  {forward_to.partition('?')[0]}", stderr=True)
            if not secrets_file:
                sample = samples.forward_secret()["keys"][0]["secret"]
                say(f"Its sample key: {sample}", stderr=True)
            threading.Thread(target=Poller(stack).run, args=(stop,), daemon=True).start()
        while not stop.wait(SWEEP_SECONDS):
            stack.invoke("sweeper", {})
        time.sleep(_LAST_ANSWER_SECONDS)
