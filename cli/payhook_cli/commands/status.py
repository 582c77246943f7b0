from typing import Any

import click

from payhook.model.clock import parse_time
from payhook_cli.commands.inputs.options import json_option, stack_options
from payhook_cli.commands.inputs.timespec import to_the_second
from payhook_cli.commands.views.output import (
    paragraph,
    print_fields,
    print_json,
    print_table,
    say,
    stacked,
)
from payhook_cli.commands.views.secret_view import print_warnings
from payhook_cli.operations.overview.status import Status, read
from payhook_cli.operations.stack.target import Target, Where
from payhook_cli.problems import Failure


@click.command()
@click.option(
    "--check",
    is_flag=True,
    help="Exit with 1 for an unusable secret, a refusal in 24 hours, a dead letter, or a "
    "forwarder that fails.",
)
@json_option
@stack_options
def status(check: bool, as_json: bool, where: Where) -> None:
    """Show each provider's state and the queue's."""
    target = where.open()
    found = read(target, every_refusal=check)
    if as_json:
        counts = {"payments_to_review": None, "payments_open": None} | found.counts
        whole = found._asdict()
        del whole["counts"]
        print_json({"stack": target.name, "providers": found.providers, **counts, **whole})
    else:
        _print(target, found)
        _print_pulls(found.providers)
        if found.forwarding:
            _print_forwarding(found.forwarding)
        _print_not_found(found.not_found)
    print_warnings(each for state in found.providers for each in state["secret_warnings"])
    if check and found.problems:
        raise Failure(f"{target.name} needs attention: {'; '.join(found.problems)}")


def _print_pulls(states: list[dict[str, Any]]) -> None:
    def row(name: str, last: dict[str, Any]) -> tuple[object, ...]:
        at, since = (to_the_second(parse_time(last[each])) for each in ("time", "since"))
        return name, at, since, last["new"], last["left_out_as"].get("unreadable")

    if rows := [row(each["provider"], each["last_pull"]) for each in states if each["last_pull"]]:
        say()
        print_table(("Provider", "Last complete pull (UTC)", "Back to", "New", "Unreadable"), rows)


def _print_forwarding(found: dict[str, Any]) -> None:
    failure = found["last_failure"] and f"{found['last_failure']}: {found['last_failure_answer']}"
    say()
    print_fields(
        {
            "Forwarding to": found["url"],
            "State": ": ".join(filter(None, (found["state"], found["secret_problem"]))),
            "Last success": found["last_success"],
            "Last failure": failure,
        }
    )


def _print_not_found(not_found: dict[str, Any]) -> None:
    if not_found["paths"]:
        say()
        rows = ((each["path"], each["count"], each["hint"]) for each in not_found["paths"])
        print_table(("Answered 404 in 24 hours", "Times", "Note"), rows)
    if not_found["problem"]:
        paragraph(f"Callbacks to a wrong path may be missing here: {not_found['problem']}.")


def _refusals(state: dict[str, Any]) -> object:
    lines = [f"{count} {reason}" for reason, count in state["rejected"].items()]
    return stacked(*lines, *["and more"] * state["rejected_at_least"]) or None


def _print(target: Target, found: Status) -> None:
    states, counts = found.providers, found.counts
    say(f"Stack: {target.title}")
    say()
    print_table(
        ("Provider", "Secret", "Last event (UTC)", "Refused in 24 hours"),
        (
            (
                state["provider"],
                state["secret_problem"] or ("usable" if state["secret_usable"] else "no access"),
                state["last_event"] and to_the_second(parse_time(state["last_event"]["time"])),
                _refusals(state),
            )
            for state in states
        ),
    )
    say()
    for url in target.urls.values():
        say(url)
    say()
    shown = counts | {name: f"at least {counts[name]}" for name in found.at_least}
    print_fields({name.replace("_", " ").capitalize(): count for name, count in shown.items()})
    if found.index_problem:
        paragraph(
            f"Payments that are open or in review are not counted, because {found.index_problem}."
        )
    if any(state["rejected"] for state in states):
        say()
        say("To see what was refused, and why: payhook rejected list; payhook explain ID")
    if counts.get("payments_to_review"):
        say("To see the payments that need a look: payhook payments list --review")
        say("It includes any that you dismissed and that counts again.")
    for state in (state for state in states if state["unresolved"]):
        paragraph(
            f"{state['unresolved']} unsigned {state['provider']} callbacks say that a deposit is "
            "Unresolved: its money was late or too much. Settle each in the provider's dashboard."
        )
    if reasons := [state["why_rebuild"] for state in states if state["why_rebuild"]]:
        paragraph(" ".join([*reasons, "Run: payhook payments rebuild"]))
    for state in (state for state in states if state["allowance_used"]):
        paragraph(
            f"Refused {state['provider']} requests are not being kept for the rest of this hour."
        )
