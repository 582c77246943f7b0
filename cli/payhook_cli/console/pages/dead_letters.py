"""Dead letters. SQS shows a message only by handing it out, so even reading them is an action."""

import time

from flask import Blueprint, redirect, render_template, url_for
from werkzeug.wrappers import Response

from payhook.model.clock import format_time
from payhook_cli.console import actions, addresses, failures, session
from payhook_cli.operations.delivery import dead_letters, forwarding
from payhook_cli.operations.overview.paging import ROWS
from payhook_cli.operations.stack.indexes import in_parallel
from payhook_cli.problems import Failure

pages = Blueprint("dead_letters", __name__)
MOST_READ = 200
_PAGES = tuple(str(number + 1) for number in range(MOST_READ // ROWS))


@pages.route("/dead-letters", methods=["GET", "POST"])
def index() -> Response | str:
    console, target = session.current(), session.target()
    if actions.is_confirmed(changes=False):
        actions.refuse_if_read_only()
        with console.receiving:
            found, denied = failures.unless_denied(lambda: dead_letters.first(target, MOST_READ))
        if found is None:
            text = f"The messages cannot be shown: {denied}."
            return actions.done(text, url_for("dead_letters.index"), "warn")
        console.letters = session.Letters(format_time(time.time()), found)
        return redirect(url_for("dead_letters.index"), 303)
    number, letters = int(addresses.choice("page", _PAGES)), console.letters
    shown = letters.found[(number - 1) * ROWS : number * ROWS] if letters else []
    attempts = in_parallel(lambda m: m["id"] and forwarding.last_attempt(target, m["id"]), shown)
    return render_template(
        "dead_letters.html",
        waiting=sum(target.depth("DeadLetterQueueUrl")),
        letters=letters,
        rows=list(zip(shown, attempts, strict=True)),
        number=number,
        has_more=bool(letters and letters.found[number * ROWS :]),
        most=MOST_READ,
        ticket=actions.ticket(),
    )


@pages.route("/redrive/<sqs_id>", methods=["GET", "POST"])
def redrive(sqs_id: str) -> Response | str:
    confirmed, console, target = actions.is_confirmed(), session.current(), session.target()
    letters, back = console.letters, url_for("dead_letters.index")
    letter = next((m for m in letters.found if m["sqs_id"] == sqs_id), None) if letters else None
    if letters is None or letter is None:
        raise Failure("that message is not among those that were last read")
    if not confirmed:
        effect = "It moves back to the queue. Every other dead letter stays where it is."
        facts = {"Type": letter["type"], "Reference": letter["reference"], "Event": letter["id"]}
        return actions.ask("Redrive", "1 message", effect, back, facts)
    with console.receiving:
        moved = dead_letters.redrive_one(target, sqs_id, among=5 * MOST_READ)
    if not moved:
        return actions.done("SQS did not hand that message out. Read them again.", back, "warn")
    console.letters = letters._replace(found=[m for m in letters.found if m is not letter])
    return actions.done(f"Moved 1 message back to the queue of {target.title}.", back)
