"""Whatever one piece of text names: payments, events or a rejected request."""

import contextlib
import re
from typing import NamedTuple

from payhook.aws.rejected import RejectedRequest
from payhook.model.event import safe_subject
from payhook_cli.operations import events, payments
from payhook_cli.operations.overview import paging
from payhook_cli.operations.refusals import rejected
from payhook_cli.operations.secrets import vault
from payhook_cli.operations.stack import indexes
from payhook_cli.operations.stack.target import Target
from payhook_cli.problems import Failure

_MOST_RENEWALS = 200
_MOST_PREFIXES = 3
_NUMBERED = re.compile(r"(.*?)([0-9]+)")


class Found(NamedTuple):
    payments: list[payments.Row]
    events: list[events.Row]
    rejected: RejectedRequest | None = None
    is_partial: bool = False
    note: str | None = None


def anything(target: Target, text: str) -> Found:
    """Exact matches only, each through a key or an index."""
    if rejected.ID.fullmatch(text.lower()):
        with contextlib.suppress(Failure):
            return Found([], [], rejected.get(target, text))
    if events.ID.fullmatch(its_id := text.lower()):
        if rows := list(payments.by_ids(target, [its_id])):
            return Found(rows, [])
        if stored := target.store().get(its_id):
            return Found([], [events.Row.of(stored.event)])
    names = vault.providers_in_use(target)
    referred = paging.of_payments(target, payments.Filter(reference=(text,)))
    history = paging.of_events(target, events.Filter(names, object=(text,)))
    whole = events.whole_events(target, (row.id for row in history.rows))
    named = payments.named_or_linked(target, ((name, safe_subject(text)) for name in names))
    rows = [*referred.rows, *named, *payments.holding(target, whole)]
    notes: list[str] = []
    if not rows or rows[0].payment.subscription == text:
        rows += payments.of_subscription(target, text, notes.append, _MOST_RENEWALS + 1)
    distinct = list({row.payment.id: row for row in rows}.values())
    if len(distinct) > _MOST_RENEWALS:
        notes.append("It has more payments than these. See: payhook payments list --object")
    is_partial = bool(referred.next or history.next)
    return Found(distinct, history.rows, None, is_partial, " ".join(notes) or None)


def nearly(target: Target, text: str) -> list[payments.Row]:
    """For a search that found nothing: a few other spellings, each looked up exactly.

    They are other letter cases, and its number as the newest payments' references write theirs.
    """
    bare = text.strip().lstrip("#").strip()
    spellings = [bare, bare.lower(), bare.upper(), bare.capitalize()]
    ids = [
        its_id
        for each in dict.fromkeys(spellings)
        for its_id in payments.possible_ids(payments.names(target), each)
    ]
    if numbered := _NUMBERED.fullmatch(bare):
        recent = paging.of_payments(target, payments.Filter()).rows
        forms = filter(None, (_NUMBERED.fullmatch(row.payment.reference or "") for row in recent))
        widths = {form[1]: len(form[2]) for form in forms}
        for prefix, width in list(widths.items())[:_MOST_PREFIXES]:
            spellings += [prefix + numbered[2], prefix + numbered[2].zfill(width)]
        spellings.append(numbered[2])
    others = tuple(each for each in dict.fromkeys(spellings) if each and each != text)
    if not others:
        return []
    referred, named = indexes.at_once(
        lambda: paging.of_payments(target, payments.Filter(reference=others)).rows,
        lambda: list(payments.by_ids(target, ids)),
    )
    return list({row.payment.id: row for row in [*referred, *named]}.values())
