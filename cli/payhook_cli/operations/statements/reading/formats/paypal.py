"""PayPal's activity download and monthly statement, in five languages."""

import re

from payhook_cli.operations.statements.reading.cells import Cells
from payhook_cli.operations.statements.reading.formats.layout import Format, Unusable
from payhook_cli.operations.statements.reading.formats.paypal_kinds import kind_of
from payhook_cli.operations.statements.reading.tables import folded
from payhook_cli.operations.statements.rows import SIGNS, Row

_COLUMNS = {
    role: titles.split("|")
    for role, titles in {
        "id": "Transaction ID|Transaktionscode|Numéro de transaction|N° de transaction"
        "|Nº de transaction|Id. de transacción|Codice transazione",
        "kind": "Type|Typ|Tipo",
        "date": "Date|Datum|Fecha|Data",
        "clock": "Time|Uhrzeit|Zeit|Heure|Hora|Orario|Ora",
        "zone": "TimeZone|Zeitzone|Fuseau horaire|Zona horaria|Fuso orario",
        "status": "Status|État|Statut|Estado|Stato",
        "currency": "Currency|Währung|Devise|Divisa|Moneda|Valuta",
        "gross": "Gross|Brutto|Avant commission|Brut|Bruto|Lordo",
        "fee": "Fee|Gebühr|Entgelt|Commission|Frais|Comisión|Tarifa|Tariffa",
        "net": "Net|Netto|Neto",
        "related": "Reference Txn ID|Zugehöriger Transaktionscode|Ref Transaktionscode"
        "|Numéro de la transaction de référence|N° de transaction de référence"
        "|Id. de referencia de trans.|Id. de transacción de referencia"
        "|Codice transazione di riferimento",
        "reference": "Invoice Number|Invoice ID|Rechnungsnummer|Numéro de facture"
        "|Identifiant de facture|Número de factura|Id. de factura|N° ordine commerciante"
        "|N. fattura pro-forma|Numero fattura",
        "second_reference": "Custom Number|Zollnummer|Numéro de client|Número personalizado"
        "|Numero personalizzato",
        "impact": "Balance Impact|Auswirkung auf Guthaben|Impact sur le solde"
        "|Repercusiones en el saldo|Impatto sul saldo",
        "code": "Transaction Event Code|Transaktionsereigniscode|Code de transaction"
        "|Code d'événement de la transaction|Código de evento de transacción"
        "|Codice evento transazione|Codice evento della transazione",
    }.items()
}
_MEMO = ("memo", "promemoria", "nota", "memorando")
_CODE = re.compile(r"T[0-9]{4}", re.IGNORECASE)


def _row(cells: Cells) -> Row:
    currency = cells.currency("currency")
    is_memo = folded(cells["impact"]) in _MEMO
    gross = (cells.amount_or_zero if is_memo else cells.amount)("gross", currency)
    fee = -cells.amount_or_zero("fee", currency)
    code = cells["code"] if _CODE.fullmatch(cells["code"]) else ""
    kind = "memo" if is_memo else kind_of(code, cells["kind"], cells["status"], gross, fee)
    own, related = cells.id("id"), cells.id("related")
    # A sale's related id is its subscription or its authorisation, and not a payment.
    is_about_another = kind in ("fee", "hold") or (kind in SIGNS and kind != "sale")
    payment = own if kind in SIGNS else None
    return cells.row(
        kind,
        (gross, currency),
        (fee, currency),
        (own, kind, gross, currency),
        cells.time("date"),
        payment_id=(related if is_about_another else None) or payment,
        may_be_neighbour=is_about_another and not (related and kind in ("refund", "dispute")),
        operation_id=own,
    )


ACTIVITY = Format(
    "paypal",
    "PayPal's activity download",
    _COLUMNS,
    ("id", "kind", "date", "zone", "currency", "gross"),
    _row,
    ("gross", "fee", "net"),
)
MONTHLY = ACTIVITY._replace(
    name="PayPal's monthly statement",
    columns=_COLUMNS | {"kind": ["Description", "Beschreibung", "Descripción", "Descrizione"]},
)
_INSTEAD = "the activity download or the monthly statement"
UNUSABLE = (
    Unusable(["CH", "Transaction ID"], "one of PayPal's SFTP reports, such as STL", _INSTEAD),
    Unusable(
        ["TimeZone", "Name", "Type", "Status", "Amount", "Receipt ID"],
        "a personal PayPal account's activity, without gross amounts",
        "the monthly statement",
    ),
)
