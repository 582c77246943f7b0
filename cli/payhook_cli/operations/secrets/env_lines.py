"""A key that was given as a line of a .env file, or as the whole file."""

import re
from collections.abc import Sequence

from payhook import providers
from payhook.providers import apis
from payhook_cli.problems import BadInput

_LINE = re.compile(
    r"""^[ \t]*(?:export[ \t]+|set[ \t]+|\$env:)?([A-Za-z_][\w.-]*)[ \t]*(?:=|:[ \t])[ \t]*"""
    r"""("[^"]*"|'[^']*'|[^\n]*)""",
    re.MULTILINE,
)
# A key can hold "=" too, so only such a name makes a line an assignment.
_NAME = re.compile(
    r"[A-Z0-9]+(_[A-Z0-9]+)+|"
    r"(?i:(.*[_.-]|.*(webhook|api|signing|access|client))?(secret|key|token|hmac|login|password))"
)
_FOR_WEBHOOKS = re.compile("HOOK|HMAC|SIGN|CALLBACK|ENDPOINT|NOTIFICATION|(^|_)IPN")
_NEVER = re.compile("API_?KEY|ACCESS|(^|_)AUTH|PUBLIC|PUBLISHABLE|URL")
_FOR_THE_API = re.compile("API|CLIENT|(^|_)APP_SECRET|KEY")
# Where callbacks are signed with one of the API's own credentials: how its name ends.
_SHARED = {
    "braintree": "PRIVATE_?KEY",
    "cashfree": "(CLIENT|API)_?SECRET|SECRET_?KEY",
    "kuna": "PRIVATE_?(API_?)?KEY|API_?SECRET|SECRET_?KEY",
    "paystack": "SECRET(_?API)?_?KEY|API_?(KEY|SECRET)",
    "transfaar": "API_?(KEY_?)?SECRET|SECRET_?KEY",
    "custom": "(CLIENT|API|APP)_?SECRET(_?KEY)?|SECRET_?KEY",  # Shopify is one such sender.
    "stripe": "STRIPE_SECRET_KEY",  # Not so, but its API keys are told by their value.
}


def values(text: str, source: str, provider: str, fields: Sequence[str]) -> str | None:
    """One line for each field, or None if the text is not such a file."""
    lines = _LINE.findall("\n".join(text.splitlines()))
    found = [
        (re.sub("[.-]", "_", name.upper()), value)
        for name, value in lines
        if _NAME.fullmatch(name) and not value.startswith("=")
    ]
    if not found:
        return None
    owner = provider.removeprefix(apis.PREFIX)
    ours = [(name, value) for name, value in found if owner.upper() in name]
    if not ours and len(found) == len(fields):
        named = (n for n in providers.names() if n not in ("standard", "checkout"))  # Plain words.
        others = [n for n in named if n.upper() in found[0][0]]
        # Any sender may use Standard Webhooks, or be a custom one.
        if others and provider.partition("/")[0] not in ("standard", "custom"):
            raise BadInput(f"{source} holds a key for {others[0]}, not for {provider}")
        ours = found
    chosen = [_named_for(field, ours, provider, len(fields) > 1) for field in fields]
    if len(ours) == len(fields) == 1 and not chosen[0] and owner == provider:
        raise BadInput(
            f"the variable in {source} is named like an API key or another setting, and not like "
            f"the key of {provider}'s callbacks, so nothing was changed. "
            f"{providers.load(provider).hint} If it is that key, give it alone, without its name"
        )
    if any(len(found) != 1 for found in chosen):
        raise BadInput(
            f"{source} sets several variables, and their names do not say which is {provider}'s "
            f"{' and '.join(fields)}; give only that, as in: grep ^NAME= .env | payhook secret set "
            f"{provider}"
        )
    return "\n".join(_unquoted(found[0], source) for found in chosen)


def _named_for(
    field: str, ours: list[tuple[str, str]], provider: str, is_one_of_two: bool
) -> list[str]:
    """The values of the variables whose names fit the field best."""
    shared = _SHARED.get(provider.partition("/")[0]) if field == "secret" else None

    def is_exact(name: str) -> bool:
        return (is_one_of_two or field != "secret") and name.endswith(field.upper())

    def is_for_webhooks(name: str) -> bool:
        if field == "public_key":  # No other key would be read as one.
            return not is_one_of_two and "KEY" in name and bool(_FOR_WEBHOOKS.search(name))
        return could_be(name) and bool(_FOR_WEBHOOKS.search(name))

    def is_shared(name: str) -> bool:
        return bool(shared and re.search(f"({shared})$", name))

    def is_plain(name: str) -> bool:
        return len(ours) == 1 and could_be(name) and not _FOR_THE_API.search(name)

    def could_be(name: str) -> bool:
        is_key = any(word in name for word in ("SECRET", "KEY", "HMAC"))
        is_other = name.endswith("_ID") or _NEVER.search(name)
        return field.endswith("secret") and is_key and not is_other

    def is_for_the_api(name: str) -> bool:
        is_other = _FOR_WEBHOOKS.search(name) or re.search("PUBLI|CLIENT_?TOKEN|URL|_ID$", name)
        return field == "secret" and not is_other and bool(re.search("KEY|SECRET|TOKEN", name))

    of_a_route = (is_for_webhooks, is_shared, is_plain)
    for fits in (is_exact, *([is_for_the_api] if apis.of_secret(provider) else of_a_route)):
        if found := [value for name, value in ours if fits(name)]:
            return found
    return []


def _unquoted(value: str, source: str) -> str:
    quote = value[0] if len(value) > 1 and value[0] == value[-1] and value[0] in "\"'" else ""
    value = value[1:-1] if quote else re.sub(r"(^|\s+)#.*", "", value).strip()
    if "-----BEGIN" in value:
        return value.replace("\\n", "\n")
    if not value:
        raise BadInput(f"{source} has a variable's name, but no value after it")
    if (quote != "'" and re.search(r"[$\\]", value)) or (not quote and value[0] in "\"'"):
        raise BadInput(
            f"the value in {source} has a $, a backslash or an open quote, which programs read in "
            "different ways; give the key alone, without its variable's name"
        )
    return value
