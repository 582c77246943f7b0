"""Arguments and options that several commands share."""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import click

from payhook import providers
from payhook_cli.commands.inputs.asking import confirm as confirm  # A released name.
from payhook_cli.commands.inputs.parameters import Word, text
from payhook_cli.commands.inputs.timespec import moment
from payhook_cli.operations import payments
from payhook_cli.operations.overview import filters
from payhook_cli.operations.refusals.saved_requests import Parts
from payhook_cli.operations.stack.target import Where

Command: TypeAlias = Callable[..., Any]
Decorator: TypeAlias = Callable[[Command], Command]

FILE = click.Path(dir_okay=False, path_type=Path, allow_dash=True)
FOLDER = click.Path(file_okay=False, path_type=Path)
PROVIDER = Word(providers.names(), senders=True)
_SINCE = "From this time: 2h, 1w, today, 2026-01-05T10:00."

provider_argument = click.argument("provider", type=PROVIDER, metavar="PROVIDER")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")
secrets_option = click.option(
    "--secrets",
    "secrets_file",
    type=FILE,
    help="JSON of provider name to secret document, in place of the sample keys.",
)
yes_option = click.option("--yes", "-y", is_flag=True, help="Do not ask first.")
providers_option = click.option(
    "--provider", "providers", type=PROVIDER, multiple=True, metavar="NAME", help="May be repeated."
)
since_option = click.option("--since", type=moment, metavar="TIME", help=_SINCE)  # A released name.
limit_option = click.option(
    "--limit",
    type=click.IntRange(0, 10**9),
    default=20,
    metavar="N",
    help="At most so many; 0 lists them all. [default: 20]",
)


def together(*options: Decorator) -> Decorator:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def gathered(name: str, make: Callable[..., object], **options: Decorator) -> Decorator:
    """Add options to a command, and hand it what `make` makes of their values."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathering(**given: Any) -> Any:
            group = make(**{field: given.pop(field) for field in options})
            return command(**given, **{name: group})

        return together(*options.values())(gathering)

    return decorate


def as_given(name: str) -> Any:
    """What was typed for an option that `gathered` has taken."""
    return click.get_current_context().params[name]


def _any_of(
    *names: str, words: tuple[str, ...], help: str | None = None, senders: bool = False
) -> Decorator:
    kind = Word(words, lists=True, senders=senders)
    return click.option(
        *names, type=kind, multiple=True, metavar="WORD", help=help or ", ".join(words) + "."
    )


def _repeated(name: str, metavar: str, help: str) -> Decorator:
    return click.option(name, type=text, multiple=True, metavar=metavar, help=help)


def _for_payments(
    state: tuple[str, ...],
    direction: tuple[str, ...],
    review: bool,
    stuck: str | None,
    customer: tuple[str, ...],
    decided: bool,
    disputed: bool,
    **shared: Any,
) -> payments.Filter:
    events = filters.for_events(**shared)
    return filters.for_payments(
        events, state, direction, review, stuck, customer, decided, disputed
    )


stack_options = gathered(
    "where",
    lambda **given: Where(**given).or_from(os.environ),
    stack=click.option(
        "--stack", metavar="NAME", help="A deployed stack. [default: PAYHOOK_STACK, or samconfig's]"
    ),
    profile=click.option("--profile", metavar="NAME", help="An AWS profile."),
    region=click.option("--region", metavar="NAME", help="An AWS Region."),
    config_env=click.option(
        "--config-env", metavar="NAME", help="An environment of samconfig.toml."
    ),
    local=click.option(
        "--local",
        type=FILE,
        help="The file that `payhook serve --info` wrote. [default: PAYHOOK_LOCAL]",
    ),
)
reason_option = _any_of("--reason", words=filters.REASONS, help="Such as signature_mismatch.")
_period = {
    "since": click.option("--since", metavar="TIME", help=_SINCE),
    "until": click.option(
        "--until",
        metavar="TIME",
        help="Up to, but not at, this time. The same date as --since means that day.",
    ),
    "month": click.option("--month", metavar="MONTH", help="A whole month: 2026-03, this or last."),
    "timezone": click.option(
        "--timezone",
        metavar="ZONE",
        help="Of the dates and times that name none: Europe/Berlin, +02:00. [default: UTC]",
    ),
}
period_options = gathered("period", filters.for_period, **_period)
waiting_period_options = gathered(
    "period", functools.partial(filters.for_period, may_wait=True), **_period
)
provider_filter_option = _any_of(
    "--provider",
    "providers",
    words=tuple(providers.names()),
    senders=True,
    help="Such as stripe. Any filter may be repeated.",
)
_shared = {"providers": provider_filter_option, **_period}
_filters = {
    **_shared,
    "type": _repeated("--type", "TYPE", "Such as kuna.invoice, or only invoice."),
    "outcome": _any_of("--outcome", words=filters.OUTCOMES),
    "object": _repeated("--object", "ID", "The provider's id: gives its history in order."),
    "reference": _repeated("--reference", "ID", "Your own id, such as an order number."),
}
filter_options = gathered("wanted", filters.for_events, **_filters)
tail_filter_options = gathered(
    "wanted", functools.partial(filters.for_events, may_wait=True), **_filters
)
refusal_filter_options = gathered("wanted", filters.for_refusals, **_shared, reason=reason_option)
payment_filter_options = gathered(
    "wanted",
    _for_payments,
    **_filters,
    state=_any_of("--state", words=filters.STATES),
    direction=_any_of("--direction", words=filters.DIRECTIONS, help="in, or out for payouts."),
    review=click.option("--review", is_flag=True, help="Only those that a person should look at."),
    stuck=click.option(
        "--stuck",
        metavar="LENGTH",
        help="Only those still pending or partial after this long, such as 2h or 3d.",
    ),
    customer=_repeated("--customer", "ID", "The provider's id of a customer."),
    decided=click.option("--decided", is_flag=True, help="Only those that a person has decided."),
    disputed=click.option("--disputed", is_flag=True, help="Only those with an open dispute."),
)
body_options = gathered(
    "parts",
    Parts,
    provider=click.option(
        "--provider", type=PROVIDER, metavar="NAME", help="Whose callback a body is."
    ),
    headers=click.option(
        "--header",
        "-H",
        "headers",
        multiple=True,
        metavar="TEXT",
        help="'Name: value', for a body. May be repeated.",
    ),
    query=click.option("--query", metavar="TEXT", help="What followed ? in a body's URL."),
)
