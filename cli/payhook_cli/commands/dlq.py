import click

from payhook_cli.commands.inputs.asking import confirm, open_to_change, should_ask, telling_how_far
from payhook_cli.commands.inputs.options import json_option, stack_options, yes_option
from payhook_cli.commands.views.event_view import marked
from payhook_cli.commands.views.output import paragraph, print_json, print_table, say, stacked
from payhook_cli.commands.views.progress import counting
from payhook_cli.operations.delivery import dead_letters
from payhook_cli.operations.delivery.dead_letters import Message as Message  # A released name.
from payhook_cli.operations.stack.target import Where
from payhook_cli.problems import Failure
from payhook_cli.text import counted


@click.group()
def dlq() -> None:
    """See and resend the messages that the consumer gave up on."""


@dlq.command("list")
@json_option
@stack_options
def list_(as_json: bool, where: Where) -> None:
    """List dead-lettered messages, and leave them where they are."""
    target = where.open()
    found = list(counting(dead_letters.find(target), "Reading"))
    if as_json:
        print_json(found)
    elif not found:
        say("The dead-letter queue is empty.")
    else:
        heading = "Received (UTC), type\nEvent id"
        rows = (
            (
                stacked(
                    f"{each['time'] or ''} {each['type']}".strip(), each["id"] or each["sqs_id"]
                ),
                each["outcome"],
                stacked(marked(each["amount"], each["live"]), each["reference"]),
            )
            for each in found
        )
        print_table((heading, "Outcome", "Amount\nReference"), rows, whole=[heading, "Outcome"])
    waiting = dead_letters.waiting(target)
    if waiting > len(found):
        more = f"It holds about {waiting}. SQS shows only the first ten of each object."
        paragraph(more, stderr=True)


@dlq.command()
@click.argument("event_ids", nargs=-1, metavar="[EVENT_ID]...")
@yes_option
@json_option
@stack_options
def redrive(event_ids: tuple[str, ...], yes: bool, as_json: bool, where: Where) -> None:
    """Move messages back to the queue: these, or all of them."""
    target, event_ids = open_to_change(where), tuple(each.strip().lower() for each in event_ids)
    if not event_ids and should_ask(yes):
        count = counted(dead_letters.waiting(target), "message")
        confirm(f"SQS counts {count}. Move all back to the queue of {target.name}?", yes)
    moved: list[str | None] = []

    def so_far() -> str:
        return f"Moved {counted(len(moved), 'message')} back to the queue of {target.name}."

    with telling_how_far(so_far):
        for event_id in counting(dead_letters.redrive(target, event_ids), "Redriving"):
            moved.append(event_id)
    if as_json:
        print_json({"moved": len(moved)})
    else:
        say(so_far())
    if not event_ids and (left := dead_letters.waiting(target)):
        paragraph(
            f"SQS still counts about {left} there. Its count can lag by a minute; "
            "if it stays, run this again.",
            stderr=True,
        )
    if missing := [each for each in event_ids if each not in moved]:
        raise Failure(
            f"not found in the dead-letter queue: {', '.join(missing)}. See: payhook dlq list"
        )
