"""A key or a secret document, read from text as a person gives it."""

import re
from typing import Any

from payhook.errors import BadSecret
from payhook.providers import custom
from payhook.verify.keys import KeyForm
from payhook.verify.provider import Provider
from payhook_cli import files
from payhook_cli.operations.secrets import env_lines
from payhook_cli.problems import BadInput

_STRIPE_KEY = "a Stripe API key"
# What people paste in place of a webhook's key, by how it begins.
_LOOKALIKES = (
    (None, r"[srp]k_(live|test)_", _STRIPE_KEY),
    (None, r"pdl_(live|sdbx)_apikey_", "a Paddle API key"),
    (None, r"rzp_(live|test)_", "a Razorpay key id"),
    (None, r"sq0(csp|idp|atp)-|sandbox-sq0", "a Square application's credential"),
    (None, r"https?://", "a URL"),
    (None, r".*(\*{4}|\u2022|\u2026)", "a key that a dashboard has partly hidden"),
    ("square", r"EAAA[\w-]{50}", "an access token"),
    ("gocardless", r"(live|sandbox)_[\w-]{40}$", "an access token"),
    ("stripe", r"we_", "the endpoint's id"),
    ("stripe", r".+whsec_|whsec_\S*\s+\S", "a key with other text beside it"),
    ("paddle", r"ntfset_", "the destination's id"),
    ("mollie", r"(live|test|access)_\w{30,}$", "an API key"),
    ("paystack", r"pk_(live|test)_", "the public key"),
    ("revolut", r"[sp]k_", "an API key"),
)


def forms_for(provider: Provider, field: str | None) -> list[KeyForm]:
    forms = [form for form in provider.key_forms if not field or field.lower() == form.fields[0]]
    if not forms:
        fields = " or ".join(form.fields[0] for form in provider.key_forms)
        raise BadInput(f"for {provider.name}, --field is {fields}")
    return forms


def parse(provider: Provider, text: str, name: str, field: str | None) -> dict[str, Any]:
    """A whole document if it has `keys`; otherwise one entry for `keys`. `name` is its source."""
    forms = forms_for(provider, field)
    text = text.strip()
    if not text:
        raise BadInput(f"{name} is empty; to change only the settings, use --keep-keys")
    if text.startswith("{"):
        return files.parse_object(text, name)
    if '"keys"' in text:
        raise BadInput(f"{name} has something before its JSON, such as a comment or a code fence")
    if not field:  # A bare value: the first kind of key that it can be.
        forms = [f for f in forms if len(f.fields) == 1 and not f.by_name_only] or forms
    text = env_lines.values(text, name, provider.name, forms[0].fields) or text
    problems = []
    for form in forms:
        try:
            entry = _entry(form, text, name)
            form.read(entry)
        except BadSecret as error:
            problems.append(str(error))
        else:
            return entry
    raise BadInput(f"the {provider.name} key is not usable: {'; '.join(dict.fromkeys(problems))}")


def refuse_lookalike(provider: Provider, entry: object) -> None:
    secret = entry.get("secret") if isinstance(entry, dict) else None
    # Paystack's key is written like Stripe's API key, and a custom sender's may be.
    takes_any = provider.name == "paystack" or custom.is_sender(provider.name)
    for owner, pattern, what in _LOOKALIKES:
        if takes_any and what == _STRIPE_KEY:
            continue
        if owner in (None, provider.name) and isinstance(secret, str) and re.match(pattern, secret):
            raise BadInput(f"that looks like {what}, so nothing was changed. {provider.hint}")


def _entry(form: KeyForm, text: str, name: str) -> dict[str, str]:
    if form.fields == ("public_key",):
        return {"public_key": text}
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if len(lines) != len(form.fields):
        expected = " and then ".join(f"one line with the {field}" for field in form.fields)
        raise BadSecret(f"{name} has {len(lines)} lines; it should have {expected}")
    for line in lines:
        if odd := next((char for char in line if not char.isprintable()), None):
            raise BadSecret(f"{name} holds the invisible character U+{ord(odd):04X}")
        if line[0] in "\"'\u201c\u2018" and line[-1] in "\"'\u201d\u2019":
            raise BadSecret("it is in quotes; remove them, or give a document if they belong to it")
    return dict(zip(form.fields, lines, strict=True))
