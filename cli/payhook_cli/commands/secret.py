from pathlib import Path

import click

from payhook import providers
from payhook.model.settings import NAMES
from payhook.providers import apis
from payhook_cli.commands.inputs import secret_input
from payhook_cli.commands.inputs.asking import confirm, open_to_change, should_ask
from payhook_cli.commands.inputs.options import (
    FILE,
    gathered,
    json_option,
    stack_options,
    yes_option,
)
from payhook_cli.commands.inputs.parameters import Word, text
from payhook_cli.commands.inputs.timespec import duration
from payhook_cli.commands.views.output import paragraph, print_json, say
from payhook_cli.commands.views.secret_view import print_secrets, print_warnings
from payhook_cli.operations.secrets import keys, secret_settings
from payhook_cli.operations.stack.target import Target, Where
from payhook_cli.problems import BadInput
from payhook_cli.text import counted

# Click would repeat a stray argument in its error, and that argument is likely to be the secret.
_TAKES_A_SECRET = {"allow_extra_args": True, "ignore_unknown_options": True}

_APIS = [apis.PREFIX + name for name in apis.names()]
NAME = Word([*providers.names(), "forward", *_APIS], senders=True)
name_argument = click.argument("provider", type=NAME, metavar="PROVIDER")
file_option = click.option(
    "--file", type=FILE, help="Read it from a file, which may be a .env file."
)
label_option = click.option(
    "--label",
    type=text,
    metavar="NAME",
    help="The key to change, or a name for the new one. [default: today's date]",
)
field_option = click.option(
    "--field",
    metavar="NAME",
    help="The kind of key, where there are several: url_secret (FlashFX), login (Coinsbuy API v2), "
    "endpoint_id or text_secret (Standard Webhooks).",
)
overlap_option = click.option(
    "--overlap",
    type=duration,
    default="3d",
    show_default=True,
    metavar="LENGTH",
    help="How long the old key still works.",
)
_settings_options = gathered(
    "settings",
    secret_settings.parse,
    allowed_ips=click.option(
        "--allowed-ips",
        metavar="LIST",
        multiple=True,
        help="Addresses or networks, repeated or with commas between, or 'any'.",
    ),
    tolerance_seconds=click.option(
        "--tolerance-seconds", metavar="N", help="The window for a signed time, or 'off'."
    ),
    url=click.option(
        "--url", help="The URL registered with a provider that signs it, or an API's address."
    ),
    mode=click.option(
        "--mode",
        type=Word(secret_settings.MODES),
        metavar="WORD",
        help="Mark this provider's events: live, test or unset.",
    ),
    capture=click.option(
        "--capture",
        type=Word(secret_settings.CAPTURES),
        metavar="WORD",
        help="How Adyen or Cashfree captures an authorisation: automatic, manual or unset.",
    ),
    accounts=click.option(
        "--accounts",
        type=text,
        metavar="LIST",
        multiple=True,
        help="The provider's ids of your own accounts, with commas between, or 'unset'.",
    ),
    reference_key=click.option(
        "--reference-key",
        type=text,
        metavar="NAME",
        help="The key in the provider's metadata that holds your reference, or 'unset'.",
    ),
)


@click.group()
def secret() -> None:
    """Set, rotate, list and remove providers' keys.

    In place of a provider, `forward` names the key that signs requests to your own app,
    `custom/NAME` a sender that its secret describes, and `api/PROVIDER` the key for `payhook pull`.
    """


@secret.command("set", context_settings=_TAKES_A_SECRET)
@name_argument
@file_option
@label_option
@field_option
@click.option("--keep-keys", is_flag=True, help="Read no key; change only the settings.")
@_settings_options
@click.option("--add", is_flag=True, help="Keep the other keys: this one is for another account.")
@yes_option
@json_option
@stack_options
def set_(
    provider: str,
    file: Path | None,
    label: str | None,
    field: str | None,
    keep_keys: bool,
    settings: dict[str, object],
    add: bool,
    yes: bool,
    as_json: bool,
    where: Where,
) -> None:
    """Set a key, read from a prompt, --file or standard input.

    A bare key replaces the keys of its kind at once, or only the one that --label names, and keeps
    the settings. A whole secret document replaces everything. To change keys without a gap, use
    rotate.

    With --add, or a --label that names one of several keys, the options --mode, --capture,
    --accounts and --reference-key stand on that one key.
    """
    _refuse_arguments()
    if keep_keys and (file or add or field):
        raise BadInput("--keep-keys does not go with --file, --add or --field")
    scheme, target = keys.scheme(provider), open_to_change(where)
    given = None if keep_keys else secret_input.read(scheme, file, field)
    plan = keys.plan_set(target, scheme, given, label, settings, add=add)
    _ask_about(target, plan, yes)
    _save(target, plan, as_json)
    if keep_keys and settings.keys() & {*NAMES} and not as_json and provider not in _APIS:
        paragraph(
            f"To apply this to earlier payments: payhook payments rebuild --provider {provider}"
        )
        paragraph("If they came under another value, and that was wrong, add --override-settings.")


@secret.command(context_settings=_TAKES_A_SECRET)
@name_argument
@file_option
@label_option
@field_option
@overlap_option
@yes_option
@json_option
@stack_options
def rotate(
    provider: str,
    file: Path | None,
    label: str | None,
    field: str | None,
    overlap: float,
    yes: bool,
    as_json: bool,
    where: Where,
) -> None:
    """Add a new key, and keep the old one for an overlap.

    If --label names a key, only that one is rotated. Otherwise every key of its kind is.
    """
    _refuse_arguments()
    scheme, target = keys.scheme(provider), open_to_change(where)
    plan = keys.plan_rotation(
        target, scheme, lambda: secret_input.read(scheme, file, field), label, overlap
    )
    _ask_about(target, plan, yes)
    _save(target, plan, as_json)


@secret.command()
@click.argument("name", type=Word(["forward"]), default="forward", metavar="forward")
@label_option
@overlap_option
@yes_option
@json_option
@stack_options
def generate(
    name: str, label: str | None, overlap: float, yes: bool, as_json: bool, where: Where
) -> None:
    """Make the key that signs requests to your app.

    It is printed only this once. If there is a key already, both sign for the overlap, so your app
    can change at any time in it.
    """
    target = open_to_change(where)
    plan, key = keys.plan_generated(target, label, overlap)
    _ask_about(target, plan, yes)
    described = keys.save(target, plan)
    if as_json:
        print_json(described | {"stack": target.name, "secret": key})
    else:
        say(key)
    for sentence in (*plan.changes.sentences, f"Saved as {name}. It is not shown again."):
        paragraph(sentence, stderr=True)
    print_warnings(plan.warnings)


@secret.command("list")
@click.argument("provider", type=NAME, required=False, metavar="[PROVIDER]")
@json_option
@stack_options
def list_(provider: str | None, as_json: bool, where: Where) -> None:
    """List labels, expiry and settings. Never the keys themselves."""
    described = keys.listing(where.open(), provider)
    if as_json:
        print_json(described)
    else:
        print_secrets(described)
    print_warnings(warning for each in described for warning in each["warnings"])


@secret.command()
@name_argument
@click.argument("label", type=text, required=False)
@click.option("--all", "everything", is_flag=True, help="Remove every key.")
@yes_option
@json_option
@stack_options
def remove(
    provider: str, label: str | None, everything: bool, yes: bool, as_json: bool, where: Where
) -> None:
    """Remove a key, by its LABEL or its number in `secret list`."""
    if everything == (label is not None):
        raise BadInput("name one key by its label or number, or use --all")
    scheme, target = keys.scheme(provider), open_to_change(where)
    plan = keys.plan_removal(target, scheme, label)
    if plan.leaves_none:
        refused = f"every {scheme.title} callback to {target.name} gets 503"
        result = f"{target.name} forwards nothing" if provider == "forward" else refused
        result = f"{target.name} cannot pull with it" if provider in _APIS else result
        confirm(f"With no key, {result}. Go on?", yes)
    else:
        _ask_about(target, plan, yes)
    _save(target, plan, as_json)


def _refuse_arguments() -> None:
    if click.get_current_context().args:
        raise BadInput(
            "there is an unknown argument or option. A secret is never taken as one, since shell "
            "history keeps it: use the prompt, --file or standard input"
        )


def _ask_about(target: Target, plan: keys.Plan, yes: bool) -> None:
    """Ending one key after an overlap is what a rotation is for. More than that may be a slip."""
    removed, retired = plan.changes.removed, plan.changes.retired
    if (removed or len(retired) > 1) and should_ask(yes):
        ended, when = [*removed, *retired], "at once" if removed else "after the overlap"
        count = counted(len(ended), f"{plan.provider.title} key")
        confirm(f"This ends {count} on {target.name} {when}: {', '.join(ended)}. Go on?", yes)


def _save(target: Target, plan: keys.Plan, as_json: bool) -> None:
    described = keys.save(target, plan)
    if as_json:
        more = {"stack": target.name, "changes": plan.changes.sentences, "warnings": plan.warnings}
        print_json(described | more)
    else:
        print_secrets([described])
        say()
        for sentence in plan.changes.sentences or ["The keys and settings are as they were."]:
            paragraph(sentence)
        paragraph(
            f"Saved to {target.name}. A new key works within {keys.NEW_KEY_SECONDS} seconds; "
            f"a removed key or a new limit takes up to {keys.CHANGE_SECONDS // 60} minutes."
        )
    print_warnings(plan.warnings)
