"""The formats, each known by its columns."""

from collections.abc import Sequence

from payhook_cli.operations.statements.reading.formats import (
    adyen,
    checkout,
    described,
    paypal,
    stripe_balance,
    stripe_payments,
)
from payhook_cli.operations.statements.reading.formats.layout import Format
from payhook_cli.operations.statements.reading.tables import Candidate, Table, folded
from payhook_cli.operations.statements.rows import Options
from payhook_cli.problems import BadInput

KNOWN = (
    stripe_balance.ITEMIZED,
    stripe_balance.ALL_ACTIVITY,
    stripe_payments.FORMAT,
    adyen.FORMAT,
    paypal.ACTIVITY,
    paypal.MONTHLY,
    checkout.FORMAT,
)
_UNUSABLE = (*stripe_balance.UNUSABLE, *adyen.UNUSABLE, *paypal.UNUSABLE, *checkout.UNUSABLE)
_DESCRIBE = "--provider NAME --columns id=COLUMN,amount=COLUMN,currency=COLUMN"


class Unknown(BadInput):
    pass


def to_try(options: Options) -> Sequence[Format]:
    return KNOWN if options.columns is None else (described.layout(options),)


def recognise(
    table: Table, layouts: Sequence[Format], options: Options
) -> tuple[Candidate, Format]:
    """It never quotes a line, which may be a customer's row and no header."""
    nearest = (0, layouts[0], list(layouts[0].needs))
    for candidate in table.candidates:
        titles = [folded(title) for title in candidate.header]
        for layout in layouts:
            places = layout.places(candidate.header)
            lacking = [role for role in layout.needs if role not in places]
            if not lacking:
                _check(table.name, layout, candidate.header, options)
                return candidate, layout
            if len(places) > nearest[0]:
                nearest = (len(places), layout, lacking)
        for report in _UNUSABLE if options.columns is None else ():
            if all(folded(title) in titles for title in report.titles):
                raise BadInput(f"{table.name} is {report.what}; download {report.instead} instead")
    count, layout, lacking = nearest
    columns = " or ".join(repr(layout.columns[role][0]) for role in lacking)
    if layout.is_described:
        raise Unknown(f"{table.name} has no column {columns}; check --columns")
    if count >= 6 and len(lacking) <= 2:
        raise Unknown(
            f"{table.name} looks like {layout.name}, but has no column {columns}; "
            f"download it with all columns, or give --encoding, or {_DESCRIBE}"
        )
    raise Unknown(
        f"{table.name} has the columns of no statement that payhook knows; give {_DESCRIBE}"
    )


def _check(name: str, layout: Format, header: Sequence[str], options: Options) -> None:
    places = layout.places(header)
    if options.provider not in (None, layout.provider):
        raise BadInput(f"{name} is {layout.name}; leave out --provider")
    if refusal := layout.refusal(places):
        raise BadInput(f"{name} is {layout.name}, {refusal}")
    if layout.is_described:
        titles = [folded(title) for title in header]
        for place in places.values():
            if titles.count(titles[place]) > 1:
                raise BadInput(f"{name} has two columns {header[place]!r}; rename one")
