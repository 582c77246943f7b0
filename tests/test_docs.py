import json
import re

import click
import pytest

from payhook import providers
from payhook.errors import Reason
from payhook.verify.keys import SETTINGS
from payhook_cli.app import app
from payhook_cli.local import template
from tests import command_reference
from tests.support.operator import Operator

PAGES = [template.PROJECT / "README.md", *sorted((template.PROJECT / "docs").rglob("*.md"))]


def page(name):
    return (template.PROJECT / "docs" / f"{name}.md").read_text()


def headings(text, level="##"):
    return re.findall(rf"(?m)^{level} (.+)$", text)


def test_the_runbook_has_an_entry_for_each_alarm():
    assert headings(page("runbook")) == list(template.resources("AWS::CloudWatch::Alarm"))


def test_every_reason_and_every_shared_parameter_is_explained():
    assert [reason for reason in Reason if f"`{reason}`" not in page("architecture")] == []
    shared = [name for name in template.defaults() if not name.startswith("Enable")]
    assert [name for name in shared if f"`{name}`" not in page("deploying")] == []


def test_every_switch_output_and_setting_is_in_the_reference():
    switches = [name for name in template.defaults() if name.startswith("Enable")]
    outputs = [name for name in template.load()["Outputs"] if f"Enable{name[:-3]}" not in switches]
    assert [name for name in switches + outputs if f"`{name}`" not in page("deploying")] == []
    assert [name for name in SETTINGS if f"`{name}`" not in page("reference/secret")] == []


def test_every_member_of_the_message_is_in_the_reference():
    schema = json.loads(Operator()("schema"))
    data = schema["properties"]["data"]["properties"]
    assert [n for n in data.keys() - {"provider"} if f"`{n}" not in page("consuming")] == []
    payment = schema["$defs"]["payment"]["properties"]
    assert [name for name in payment if f"`{name}`" not in page("payments")] == []


def test_the_list_of_commands_is_current():
    assert command_reference.PATH.read_text() == command_reference.page(), "run: make docs"


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_command_on_a_page_has_the_options_that_it_is_given(path):
    context = click.Context(app)
    for line in re.findall(
        r"(?m)(?:^ *|`|\| |&& )payhook ([a-z][^`#|>&[\n]*)", without_prose(path)
    ):
        words, command = line.split(), app
        while words and isinstance(command, click.Group) and not words[0].startswith("-"):
            command = command.get_command(context, words.pop(0))
            assert command, line
        known = {"--help", *(name for option in command.params for name in option.opts)}
        assert {word for word in words if word.startswith("--")} <= known, line


def without_prose(path):
    """Its shell blocks and its inline code, each inline piece on a line."""
    text = path.read_text()
    inline = re.findall(r"`([^`\n]+)`", re.sub(r"(?s)```.*?```", "", text))
    return "\n".join([*re.findall(r"(?s)```sh\n(.*?)```", text), *inline])


@pytest.mark.parametrize("name", providers.names())
def test_a_providers_page_is_listed_and_has_the_common_shape(name):
    text = page(f"providers/{name}")
    shape = ["Set it up", "Payments", "What payhook cannot know", "The signature", "Events"]
    assert headings(text) == shape
    assert "](README.md)" in text
    assert f"payhook secret set {name}" in text
    assert f"]({name}.md)" in page("providers/README")


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_no_command_replaces_the_parameters_in_samconfig(path):
    lines = re.findall(r"(?m)^sam deploy.*--parameter-overrides.*", path.read_text())
    assert [line for line in lines if "--stack-name ledger" not in line] == []


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_link_leads_somewhere(path):
    for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", path.read_text()):
        target = path.parent / file if file else path
        assert target.exists(), file
        if anchor:
            named = headings(target.read_text().lower(), level="##+")
            titles = (re.sub(r"[^\w -]", "", each) for each in named)
            assert anchor in [title.replace(" ", "-") for title in titles]
