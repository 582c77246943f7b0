import pytest

from payhook_cli.operations.refusals import curl
from payhook_cli.problems import BadInput

URL = "https://shop.example/webhooks/kuna?a=1"


@pytest.mark.parametrize(
    "command",
    [
        f"""curl -X POST '{URL}' -H 'Sig: a b' --data-raw '{{"n":"é'\\''s"}}' --compressed""",
        f"""$ curl -sS --header="Sig: a b" \\\r\n --url {URL} -d"{{\\"n\\":\\"é's\\"}}" | jq .""",
        f"""curl '{URL}' -b 'c=1' -H 'Sig: a b' --data-raw $'{{"n":"\\u00e9\\'\\x73"}}'""",
        f"""curl ^"{URL}^" ^\n  -H ^"Sig: a b^" ^\n  -d ^"^{{^\\^"n^\\^":^\\^"é's^\\^"^}}^\"""",
        f"""```sh\ncurl.exe {URL} `\n -H "Sig: a b" -d @body.json\n```""",
    ],
    ids=["sh", "prompt and pipe", "a browser's bash", "a browser's cmd", "fenced PowerShell"],
)
def test_a_command_is_read_as_its_shell_would(command):
    parsed = curl.parse(command, lambda _: '{"n":\n"é\'s"}\r\n'.encode())
    assert parsed == (URL, ["Sig: a b"], '{"n":"é\'s"}'.encode())


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ('-H "Sig: $SIGNATURE"', "runs nothing"),
        ("-d $(date)", "runs nothing"),
        ("-d `date`", "runs nothing"),
        ("-d '{", "never closed"),
        ("-H", "ends after -H"),
        ("-F a=b", "is not read"),
        ("-H “Sig: a”", "curly quotes"),
    ],
)
def test_what_cannot_be_read_as_text_is_refused_with_the_cause(rest, cause):
    with pytest.raises(BadInput, match=cause):
        curl.parse(f"curl {URL} {rest}", lambda _: b"")
