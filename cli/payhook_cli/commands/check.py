import click

from payhook_cli.commands.inputs.asking import open_to_change
from payhook_cli.commands.inputs.options import PROVIDER, json_option, stack_options
from payhook_cli.commands.views.output import paragraph, print_json, say
from payhook_cli.operations.stack import concurrency
from payhook_cli.operations.stack.target import Where
from payhook_cli.operations.trying import checking
from payhook_cli.problems import Failure
from payhook_cli.text import counted

_PROBES: dict[str | None, str] = {
    "queued": "probe stored and queued",
    "no_signing_key": "no probe, since only the provider can sign",
    "no_sender": "no probe, since no sender is set",
    "not_asked": "no probe",
}


@click.command()
@click.argument("names", nargs=-1, type=PROVIDER, metavar="[PROVIDER]...")
@click.option("--no-probes", is_flag=True, help="Send only forgeries, and queue nothing.")
@json_option
@stack_options
def check(names: tuple[str, ...], no_probes: bool, as_json: bool, where: Where) -> None:
    """Prove that each route refuses a forgery and takes a callback. Exits with 1 if one fails.

    Each function also tries the calls that its role must allow. Where payhook holds a key that
    can sign, a probe is stored and queued: a test event, PROVIDER.payhook_check, with no payment.
    It cannot tell whether a key is the one that the provider has. A stack that forwards also fails
    if ForwardConcurrency leaves the receivers fewer than 5 of the account's Lambda concurrency.
    """
    target = open_to_change(where)
    results = checking.check(target, names, with_probes=not no_probes)
    failed = [each.route for each in results if not each.ok]
    shortage = concurrency.shortage(target)
    if as_json:
        print_json(
            {
                "stack": target.name,
                "ok": bool(results) and not failed and not shortage,
                "routes": [each._asdict() for each in results],
                "concurrency": shortage and shortage._asdict(),
            }
        )
    else:
        width = max((len(each.route) for each in results), default=0)
        for each in results:
            say(f"{each.route:<{width}}  {_verdict(each)}")
        if shortage:
            say(f"{'forward':<{width}}  FAILED  {shortage.cause}. Remedy: {shortage.remedy}")
    if any(each.probe == "queued" for each in results) and not (target.forwards or target.is_local):
        paragraph(
            "The probes wait for your consumer. As for any message, QueueAgeAlarm rings if nothing "
            "reads the queue in 15 minutes.",
            stderr=True,
        )
    if not results:
        raise Failure(f"{target.name} has no provider switched on")
    if failed:
        raise Failure(f"{counted(len(failed), 'route')} failed: {', '.join(failed)}")
    if shortage:
        raise Failure("ForwardConcurrency is too high for this account")


def _verdict(result: checking.Result) -> str:
    if result.ok:
        return f"ok      forgery refused; {_PROBES[result.probe]}"
    return f"FAILED  {result.cause}. Remedy: {result.remedy}"
