"""Acting as a provider: signing with a stack's own keys, and posting the request."""

import re
import time
from pathlib import Path
from typing import Any, NamedTuple

import urllib3

from payhook import providers, signing
from payhook.model.request import Request
from payhook.providers import flashfx
from payhook.verify.keys import read_keys
from payhook.verify.provider import Provider
from payhook_cli import files, samples
from payhook_cli.operations.secrets import vault
from payhook_cli.operations.secrets.secret_documents import read_secrets_file, signing_entry
from payhook_cli.operations.stack.target import Target, Where, is_loopback
from payhook_cli.problems import BadInput, Failure


class Callback(NamedTuple):
    url: str
    request: Request
    may_be_credited: bool
    """Whether a real consumer may stand behind the URL."""
    target: Target | None
    document: dict[str, Any]
    """The secret that signed it, where one did."""


def prepare(
    where: Where,
    provider: str,
    data: bytes,
    sample: str | None = None,
    url: str | None = None,
    secrets_file: Path | None = None,
    private_key: Path | None = None,
) -> Callback:
    if url and not url.startswith(("http://", "https://")):
        raise BadInput("--url must begin with http:// or https://")
    if url and where == Where():
        target, document = None, samples.secret(provider)
    else:
        target = where.open()
        url = url or target.url(provider)
        document = {} if secrets_file or private_key else vault.require(target, provider)
    if secrets_file:
        document = read_secrets_file(secrets_file).get(provider, {})

    if private_key:
        key = {
            "private_key": files.read_text(private_key, "the file given to --private-key").strip()
        }
        if provider == "paypal":  # It signs the webhook's id too.
            document = document or (vault.require(target, provider) if target else {})
            key |= _key(providers.load(provider), document, sample)
    else:
        key = dict(samples.with_private_key(_key(providers.load(provider), document, sample)))
        if key.keys() == {"webhook_id"}:
            raise BadInput("only PayPal can sign for this key; use its webhook simulator")
        if "public_key" in key and key.keys().isdisjoint({"private_key", "secret"}):
            raise BadInput(f"only a public {provider} key is set; to sign, give --private-key")
    request = signing.sign(
        provider, data, key, url=document.get("url") or url, scheme=document.get("scheme")
    )
    may_be_credited = not is_loopback(url) or bool(target and not target.is_local)
    return Callback(url, request, may_be_credited, target, document)


def flashfx_url(where: Where, external_id: str) -> str:
    if not external_id or not external_id.isprintable():
        raise BadInput("EXTERNAL_ID must be printable text that is not empty")
    target = where.open()
    document = vault.read(target, "flashfx") or {}
    entry = signing_entry(flashfx.PROVIDER, document, flashfx.URL_SECRET, time.time())
    if entry is None:
        raise BadInput("no url_secret is set; run: payhook secret set flashfx --field url_secret")
    return flashfx.callback_url(target.url("flashfx"), external_id, entry["url_secret"])


def _key(provider: Provider, document: dict[str, Any], sample: str | None) -> dict[str, str]:
    """Of the kind that the sample is signed with, if the secret has one."""
    preferred = read_keys(samples.key(provider.name, sample), provider.key_forms)[-1].form
    for form in (preferred, *provider.key_forms):
        if entry := signing_entry(provider, document, form, time.time()):
            return entry
    raise BadInput(
        f"there is no usable {provider.name} key to sign with; set one, or give --secrets"
    )


def post(url: str, request: Request) -> urllib3.BaseHTTPResponse:
    """One attempt, with no redirect followed."""
    full_url = url + ("&" if "?" in url else "?") + request.query if request.query else url
    try:
        return urllib3.request(
            "POST", full_url, body=request.body, headers=request.headers, retries=False, timeout=60
        )
    except urllib3.exceptions.HTTPError as error:
        # Not its message, which quotes the URL, signature and all.
        raise Failure(
            f"no answer from {shown(url)}: {type(error).__name__}; check that it is running"
        ) from None


def shown(url: str) -> str:
    """Without a query or a password."""
    return re.sub(r"(?<=//)[^/]*@", "", url.partition("?")[0])
