"""A copied curl command, read as text. Nothing in it is ever run."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from payhook_cli.problems import BadInput

_START = re.compile(r"\s*(?:```\w*\s+)?(?:[$>]\s+)?curl(?:\.exe)?\s", re.IGNORECASE)
_PIECE = re.compile(
    r"""(?P<space>(?:\s|[\\`][ \t]*\n)+)|\$'(?P<ansi>(?:[^'\\]|\\.)*)'|'(?P<single>[^']*)'"""
    r"""|"(?P<double>(?:[^"\\]|\\.)*)"|\\(?P<escaped>.)|(?P<end>[|;>]|&&|```)|(?P<plain>[^'"])""",
    re.DOTALL,
)
_EXPANDS = re.compile(r"\$[\w({]|`")
_ESCAPE = re.compile(
    rb"\\(x[0-9a-fA-F]{1,2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|[0-3]?[0-7]{1,2}|.)", re.S
)
_LETTERS = dict(zip(b"abefnrtv\\'\"?", b"\a\b\x1b\f\n\r\t\v\\'\"?", strict=True))
_DATA = ("-d", "--data", "--data-ascii", "--data-binary", "--data-raw", "--json")
_REWRITES = ("-F", "--form", "--data-urlencode", "-T", "--upload-file", "-K", "--config")
# Options with a value that has no part in a signature.
_IGNORED = (
    "-X --request -A --user-agent -b --cookie -u --user -e --referer -o --output -m --max-time -x "
    "--proxy -w --write-out --connect-timeout --retry --resolve --cacert --max-redirs"
)


class Curl(NamedTuple):
    url: str
    headers: list[str]
    body: bytes


def is_command(text: str) -> bool:
    return bool(_START.match(text))


def parse(text: str, read_file: Callable[[str], bytes]) -> Curl:
    """`read_file` is asked for what `--data @FILE` names."""
    words = _words(_START.sub("", text, 1))
    url, headers, bodies = "", [], []
    takes_value = {"-H", "--header", "--url", *_DATA, *_IGNORED.split()}
    for word in words:
        if word in _REWRITES:
            raise BadInput(f"curl's {word} is not read; give the body as a file, with --header")
        if not word.startswith("-"):
            url = url or word
            continue
        option, _, attached = word.partition("=") if word[:2] == "--" else (word[:2], "", word[2:])
        if option not in takes_value:
            continue
        value = attached or next(words, None)
        if value is None:
            raise BadInput(f"the curl command ends after {option}; copy all of it")
        if option in ("-H", "--header"):
            headers.append(value.removesuffix(";") + ":" if ":" not in value else value)
        elif option == "--url":
            url = value
        elif option in _DATA and value.startswith("@") and option != "--data-raw":
            data = read_file(value[1:])
            is_exact = option in ("--data-binary", "--json")
            bodies.append(data if is_exact else data.translate(None, b"\r\n"))
        elif option in _DATA:
            bodies.append(value.encode(errors="surrogateescape"))
    return Curl(url, headers, b"&".join(bodies))


def _words(text: str) -> Iterator[str]:
    text = text.replace("\r\n", "\n")
    if re.search(r'\s\^"|\s\^\n', text):  # As a browser copies it for Windows' cmd.
        text = re.sub(r"\^(\n?)(.)", lambda found: found[2], text, flags=re.DOTALL)
    word: str | None = None
    position = 0
    while position < len(text):
        piece = _PIECE.match(text, position)
        if piece is None:
            raise BadInput("the curl command has a quote that is never closed; copy all of it")
        kind, position = piece.lastgroup, piece.end()
        value = piece[kind or 0]
        if kind in ("space", "end"):
            yield from [] if word is None else [word]
            word = None
            if kind == "end":
                return
            continue
        bare = re.sub(r"\\.", "", value) if kind == "double" else ""
        if _EXPANDS.search(bare) or (kind == "plain" and _EXPANDS.match(text, piece.start())):
            raise BadInput(
                "the curl command uses a shell variable or a command, and payhook runs nothing; "
                "put the value in its place"
            )
        if kind == "plain" and value in "\u2018\u2019\u201c\u201d":
            raise BadInput("the curl command has curly quotes; make them straight")
        if kind == "double":
            value = re.sub(r'\\(["\\$`])|\\\n', r"\1", value)
        elif kind == "ansi":
            data = _ESCAPE.sub(_unescaped, value.encode(errors="surrogateescape"))
            value = data.decode(errors="surrogateescape")
        word = (word or "") + value
    yield from [] if word is None else [word]


def _unescaped(found: re.Match[bytes]) -> bytes:
    code = found[1]
    if len(code) > 1 and code[:1] in b"uU":
        return chr(min(int(code[1:], 16), 0x10FFFF)).encode(errors="surrogatepass")
    if len(code) > 1 and code[:1] == b"x":
        return bytes([int(code[1:], 16)])
    if code[:1] in b"01234567":
        return bytes([int(code, 8)])
    return bytes([_LETTERS[code[0]]]) if code[0] in _LETTERS else found[0]
