"""What a row of PayPal's is: by its event code, or else by its translated type and its signs."""

import re
from decimal import Decimal
from functools import lru_cache

from payhook_cli.operations.statements.reading.formats.layout import by_word
from payhook_cli.operations.statements.reading.tables import folded, words
from payhook_cli.operations.statements.rows import SIGNS, Kind

# The longest beginning of a code decides.
_CODES = by_word(
    {
        "sale": "T00",
        "fee": "T01 T1108 T1109",
        "conversion": "T02",
        "payout": "T04 T17 T1101 T1104",
        "purchase": "T05 T10 T1102",
        "other": "T03 T06 T07 T08 T09 T14 T16 T19 T20 T22 T1103 T1115 T1116",
        "refund": "T1106 T1107",
        "dispute": "T1201",
        "dispute_reversal": "T1202 T1205 T1207 T1208",
        "hold": "T15 T21 T1105 T1110 T1111",
        "memo": "T13",
    }
)
# The first that fits decides: a "Chargeback Fee" is a fee, and a "Payment Hold" is a hold.
_TYPES: dict[Kind, str] = {
    "conversion": r"conversion|umrechnung|cambio de divisa",
    "hold": r"\bhold\b|release|reserv|einbehalt|freigabe|zuruckgehalten|retenu|suspen|blocage"
    r"|bloque|\bgel\b|retencion|retenid|libera[ct]ion|blocco|trattenut|riserva|rilascio",
    "memo": r"\b(re)?(authori[sz]ation|autorisierung|autorisation|autorizacion|autorizzazione)"
    r"|^(order|bestellung|commande|pedido|ordine)$|\bitem\b|artikel|\barticle\b|articulo|articolo"
    r"|request|anforderung|demande|solicitud|richiesta|^invoice (sent|received)",
    "fee": r"\bfees?\b|gebuhr|entgelt|\bfrais\b|commission|comision|tariff?a",
    "other": r"deposit|gutschrift|einzahlung|approvisionnement|\bdepot\b|versamento|bonus"
    r"|cashback|buyer credit|credito acquirenti|(sur le|sul) (compte|conto) paypal|funding"
    r"|zahlungsquelle|kontobewegung",
    "payout": r"withdraw|abbuchung|auszahlung|retrait|virement|retirada|retiro|prelievo"
    r"|trasferimento|bonifico|transfer|auto sweep",
    "purchase": r"debit card trans|debitkarte|carte de debit paypal|debito (de )?paypal",
    "dispute": r"charge ?back|\br..?ckbuchung|retrofacturation|rejet de|opposition|contracargo"
    r"|devolucion de cargo|storno di addebito",
    "refund": r"refund|ckzahlung|erstattung|rembours|reembolso|devolucion|rimborso",
    "sale_reversal": r"reversal|ckbuchung|storn|annul|reversi|cancel|anulaci",
    "sale": r"payment|zahlung|paiement|\bpagos?\b|pagamento|checkout|kaufabwicklung"
    r"|dona[tcz]|spende|\bdon\b",
}
_STATUSES = by_word(
    {
        "sale": """completed cleared processed paid refunded partially_refunded reversed held
            on_hold abgeschlossen zurückgezahlt teilweise_zurückgezahlt erstattet
            teilweise_erstattet zurückgebucht terminé effectué remboursé partiellement_remboursé
            revertido completado
            completada reembolsado reembolsado_parcialmente completata completato
            rimborsato rimborsata parzialmente_rimborsato stornato""",
        "hold": """pending unclaimed uncleared ausstehend offen en_attente en_cours pendiente
            in_sospeso""",
        "memo": """denied failed canceled cancelled voided expired removed refused declined
            abgelehnt storniert fehlgeschlagen abgelaufen entfernt refusé annulé expiré supprimé
            denegado declinado rechazado cancelado caducado negata negato rifiutata rifiutato
            annullata annullato scaduta scaduto""",
    }
)


def kind_of(code: str, word: str, status: str, gross: Decimal, fee: Decimal) -> Kind:
    """`fee` is above zero for a cost."""
    code = code.lower()
    kind = _CODES.get(code) or _CODES.get(code[:3]) or _by_type(word)
    if kind == "sale" and gross < 0 and fee < 0:
        kind = "unknown"  # No purchase gives a fee back.
    elif kind == "sale_reversal":
        kind = "refund" if gross < 0 else "unknown"  # Its webhook is that of a refund.
    elif (kind == "sale" and gross < 0) or (kind == "refund" and gross > 0):
        kind = "purchase"
    elif kind in ("dispute", "dispute_reversal"):
        kind = "dispute" if gross < 0 else "dispute_reversal"
    standing = _STATUSES.get(folded(status), "unknown") if status else "sale"
    # A pending withdrawal has left the balance, but a pending sale has not reached it.
    if standing == "memo" or (standing == "hold" and kind in SIGNS):
        return "memo"
    return "unknown" if standing == "unknown" and kind in SIGNS else kind


@lru_cache(maxsize=1024)
def _by_type(word: str) -> Kind:
    return next(
        (kind for kind, signs in _TYPES.items() if re.search(signs, words(word))), "unknown"
    )
