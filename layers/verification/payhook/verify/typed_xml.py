"""XML whose attributes give each element's type, as JSON and back. No DTD, and so no entities."""

from typing import NamedTuple, NoReturn
from xml.parsers import expat

from payhook.model.exactjson import Json, Number

MAX_DEPTH = 30  # Repeated names add a level each, and the JSON may have 64.


class _Element(NamedTuple):
    attributes: dict[str, str]
    children: list[tuple[str, Json]]
    text: list[str]


def read(data: bytes) -> Json:
    """What the root holds. Numbers stay text. Raises ValueError, which quotes nothing."""
    open_elements = [_Element({}, [], [])]

    def start(_name: str, attributes: dict[str, str]) -> None:
        if len(open_elements) > MAX_DEPTH:
            raise ValueError("nested too deeply")
        open_elements.append(_Element(attributes, [], []))

    def end(name: str) -> None:
        value = _value(open_elements.pop())
        open_elements[-1].children.append((name, value))

    def doctype(*_: object) -> NoReturn:
        raise ValueError("it has a DTD")

    # From a narrower encoding, the JSON could outgrow a message.
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True  # Or each line and each entity is a call.
    parser.StartDoctypeDeclHandler = doctype
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda text: open_elements[-1].text.append(text)
    try:
        parser.Parse(data.lstrip(), True)
    except expat.ExpatError:
        raise ValueError("not XML") from None
    return open_elements[0].children[0][1]


def write(name: str, value: Json) -> str:
    if value is None:
        return f'<{name} nil="true"/>'
    if isinstance(value, bool):
        return f'<{name} type="boolean">{str(value).lower()}</{name}>'
    if isinstance(value, list):
        item = name.removesuffix("s") if name.endswith("s") else "item"
        return f'<{name} type="array">{"".join(write(item, each) for each in value)}</{name}>'
    if isinstance(value, dict):
        return f"<{name}>{''.join(write(*member) for member in value.items())}</{name}>"
    text = value.spelling if isinstance(value, Number) else value
    escaped = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return f"<{name}>{escaped}</{name}>"


def _value(element: _Element) -> Json:
    kind, text = element.attributes.get("type"), "".join(element.text)
    if element.attributes.get("nil") == "true":
        return None
    if kind == "array":
        return [value for _, value in element.children]
    if not element.children:
        return {"true": True, "false": False}.get(text.strip(), text) if kind == "boolean" else text
    named: dict[str, list[Json]] = {}
    for name, value in element.children:
        named.setdefault(name, []).append(value)
    return {name: values if len(values) > 1 else values[0] for name, values in named.items()}
