from datetime import UTC, datetime
from decimal import Decimal

import pytest

from payhook_cli.operations.statements.reading.formats import KNOWN
from payhook_cli.problems import BadInput
from tests.support.statement_files import (
    DESCRIBED,
    NAMES,
    as_csv,
    cells,
    rows,
    sample,
    statements,
)

# Kind, payment (with ~ if it may be a neighbour), operation, gross and fee.
EXPECTED = {
    "stripe_itemized": """
        sale pi_a ch_a 1250.00 EUR 18.25 EUR
        release pi_a re_a1 -250.00 EUR 0 EUR
        sale pi_b ch_b 3000 JPY 0.85 EUR
        refund pi_b re_b1 -1000 JPY 0 EUR
        refund_reversal pi_b re_b1 1000 JPY 0 EUR
        dispute ~py_c du_c -40.00 EUR 20.00 EUR
        fee - - 0 EUR 2.50 EUR
        payout - po_1 -900.00 EUR 0 EUR
        unknown - - 7.00 EUR 0 EUR""",
    "stripe_all_activity": """
        sale ~ch_a ch_a 1250.00 EUR 18.25 EUR
        refund ~ch_d - -5.00 EUR 0 EUR
        dispute ~py_c du_c -40.00 EUR 20.00 EUR
        hold - - -3.00 EUR 0 EUR""",
    "stripe_payments": """
        sale pi_a ch_a 1250.00 EUR 18.25 EUR
        memo pi_c ch_x 40.00 EUR 0 EUR
        sale pi_c ch_c 40.00 EUR 0.85 EUR
        sale ~ch_t ch_t 9.00 USD 0.40 EUR""",
    "adyen": """
        sale 8815000000000011 8825000000000012 1231.45 EUR 0.55 EUR
        sale 8815000000000020 8815000000000020 75 GBP 0.5 EUR
        refund 8815000000000011 8835000000000013 -10 EUR 0 EUR
        dispute QK7TEA00000000X3 QK7TEA00000000X4 -20 EUR 7.5 EUR
        fee - - 0 EUR 1.9 EUR
        payout - - -1278 EUR 0 EUR""",
    "checkout": """
        sale pay_tea1 - 1000 GBP 10.25 EUR
        refund pay_tea1 - -10 GBP 0.2 EUR
        fee pay_tea2 - 0 EUR 0.15 EUR
        dispute pay_tea3 - -30 EUR 15 EUR""",
    "paypal_en": """
        sale 1TEA 1TEA 1200.50 USD 35.10 USD
        memo - 2TEA 15.00 USD 0 USD
        refund 1TEA 3TEA -200.00 USD -5.80 USD
        dispute 1TEA 4TEA -100.00 USD 0 USD
        fee ~4TEA 5TEA 0 USD 20.00 USD
        purchase - 6TEA -45.00 USD 0 USD
        payout - 7TEA -700.00 USD 0 USD""",
    "paypal_de": """
        sale 1TEA 1TEA 1200.50 USD 35.10 USD
        refund 1TEA 3TEA -200.00 USD -5.80 USD
        conversion - 8TEA 88.00 EUR 0 EUR""",
}
PAYPAL = {
    "en": "Date,Time,Time Zone,Type,Status,Currency,Gross,Fee,Transaction ID,Reference Txn ID",
    "de": "Datum,Uhrzeit,Zeitzone,Typ,Status,Währung,Brutto,Gebühr,Transaktionscode,"
    "Zugehöriger Transaktionscode",
    "fr": "Date,Heure,Fuseau horaire,Type,État,Devise,Avant commission,Commission,"
    "N° de transaction,Numéro de la transaction de référence",
    "es": "Fecha,Hora,Zona horaria,Descripción,Estado,Divisa,Bruto,Comisión,Id. de transacción,"
    "Id. de referencia de trans.",
    "it": "Data,Orario,Fuso orario,Tipo,Stato,Valuta,Lordo,Tariffa,Codice transazione,"
    "Codice transazione di riferimento",
}


def spelled(row):
    payment = "~" * row.may_be_neighbour + row.payment_id if row.payment_id else "-"
    money = f"{row.gross} {row.currency} {row.fee} {row.fee_currency}"
    return f"{row.kind} {payment} {row.operation_id or '-'} {money}"


@pytest.mark.parametrize("name", NAMES)
def test_every_row_is_accounted_for(name):
    found = rows(sample(name))
    assert [spelled(row) for row in found] == [
        line.strip() for line in EXPECTED[name].strip().splitlines()
    ]
    assert [row.line for row in found] == list(range(2, len(found) + 2))
    assert found[0].time == datetime(2026, 3, 2, 9, 15, tzinfo=UTC).timestamp()
    assert "Müller" not in repr(found)


def test_every_format_has_a_sample():
    found = {statements(sample(name))[0][0].format for name in NAMES}
    assert found == {layout.name for layout in KNOWN}


@pytest.mark.parametrize("name", NAMES)
def test_a_statement_may_be_empty(name):
    assert rows(as_csv(cells(name)[:1])) == []


def test_the_payments_export_has_running_totals_in_the_customers_currency():
    refunded, failed, lost, converted = rows(sample("stripe_payments"))
    assert refunded.totals == (250, 0, datetime(2026, 3, 14, 10, tzinfo=UTC).timestamp())
    assert (failed.totals, lost.totals.disputed, converted.totals.disputed) == (None, 40, None)
    assert (lost.is_test, converted.is_test, lost.reference) == (False, True, "order-2")
    assert rows(sample("stripe_payments").replace("lost", "won"))[2].totals.disputed == 0


@pytest.mark.parametrize(
    ("one", "other"), [("stripe_itemized", "stripe_all_activity"), ("paypal_en", "paypal_de")]
)
def test_a_row_has_one_key_in_two_reports(one, other):
    keys = [{row.key for row in rows(sample(name))} for name in (one, other)]
    assert len(keys[0] & keys[1]) == 2


def test_two_equal_rows_of_one_file_have_two_keys():
    header, sale, refund, *_ = cells("checkout")
    once, twice = rows(as_csv([header, refund])), rows(as_csv([header, refund, sale, refund]))
    assert once[0].key == twice[0].key != twice[2].key


def test_equal_refunds_of_two_months_differ_by_their_other_columns():
    march, april = (
        rows(f"Id,Amount,Currency,When\na,-10,EUR,{month}\n", **DESCRIBED)[0]
        for month in ("March", "April")
    )
    assert march.key != april.key


@pytest.mark.parametrize(
    ("language", "word", "status", "gross", "kind"),
    [
        ("en", "Express Checkout Payment", "Pending", 9, "memo"),
        ("en", "Express Checkout Payment", "Denied", 9, "memo"),
        ("en", "Express Checkout Payment", "Partially Refunded", 9, "sale"),
        ("en", "Express Checkout Payment", "Levitating", 9, "unknown"),
        ("en", "Payment Reversal", "Completed", -9, "refund"),
        ("en", "Payment Refund", "Completed", 9, "purchase"),
        ("en", "Chargeback Reversal", "Completed", 9, "dispute_reversal"),
        ("en", "Payment Release", "Completed", 9, "hold"),
        ("en", "Hold on Balance for Dispute Investigation", "Pending", -9, "hold"),
        ("en", "Bank Deposit to PP Account", "Pending", 9, "other"),
        ("en", "Moon Dust", "Completed", 9, "unknown"),
        ("de", "Handyzahlung", "Abgeschlossen", 9, "sale"),
        ("de", "Zahlungsrückbuchung", "Abgeschlossen", -9, "refund"),
        ("de", "Rückbuchung", "Abgeschlossen", -9, "dispute"),
        ("de", "Rückbuchung allgemeiner Einbehaltung", "Abgeschlossen", 9, "hold"),
        ("de", "ACH-Überweisung als Zahlungsquelle", "Ausstehend", 9, "other"),
        ("de", "Von Nutzer eingeleitete Abbuchung", "Abgeschlossen", -9, "payout"),
        ("fr", "Paiement d'abonnement", "Terminé", 9, "sale"),
        ("fr", "Remboursement de paiement", "Terminé", -9, "refund"),
        ("fr", "Autorisation standard", "En attente", 9, "memo"),
        ("fr", "Virement standard", "Terminé", -9, "payout"),
        ("es", "Pago estándar", "", 9, "sale"),
        ("es", "Reembolso de pago", "", -9, "refund"),
        ("es", "Contracargo", "", -9, "dispute"),
        ("es", "Retirada iniciada por el usuario", "", -9, "payout"),
        ("it", "Pagamento preautorizzato utenza", "Completata", 9, "sale"),
        ("it", "Rimborso di pagamento", "Completata", -9, "refund"),
        ("it", "Bonifico bancario sul conto PayPal", "In sospeso", 9, "other"),
        ("it", "Storno di blocco conto generico", "Completata", 9, "hold"),
    ],
)
def test_paypal_in_five_languages(language, word, status, gross, kind):
    line = f"16/03/2026,10:00:00,CET,{word},{status},EUR,{gross},0,OWN,RELATED"
    [row] = rows(f"{PAYPAL[language]}\n{line}\n")
    assert row.kind == kind
    if kind in ("sale", "refund", "dispute"):
        assert row.payment_id == ("OWN" if kind == "sale" else "RELATED")


def test_paypals_event_code_outranks_a_type_in_any_language():
    line = "16/03/2026,10:00:00,CET,Zwrot,Completed,EUR,-9,0,OWN,RELATED,T1107"
    assert rows(f"{PAYPAL['en']},Transaction Event Code\n{line}\n")[0].kind == "refund"


def test_a_row_whose_sign_belies_its_kind_is_unknown():
    assert rows(sample("checkout").replace("Refund", "Charge"))[1].kind == "unknown"


@pytest.mark.parametrize(
    ("header", "advice"),
    [
        ("balance_transaction_id,currency,gross,fee,reporting_category", "payment_intent_id"),
        ("Psp Reference,Record Type,Main Amount", "Settlement details"),
        ("SH,2026/03/01\nCH,Transaction ID,Invoice ID", "activity download"),
        (sample("adyen").replace("Psp Reference", "Psp"), "no column 'Psp Reference'"),
        ("Zoë,12.00,EUR", "--columns id=COLUMN"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused_with_what_to_do(header, advice):
    with pytest.raises(BadInput, match=advice) as caught:
        rows(header)
    assert "Zoë" not in str(caught.value)


def test_any_file_is_read_by_its_described_columns():
    text = 'No.,"Sum, gross",What\na,10.50,Payment\na,-1,\na,2,Refund\n,3,Fee\nb,4,Gift\n'
    columns = "id=no., amount=Sum, gross,currency=USD,kind=what"
    assert [spelled(row) for row in rows(text, provider="square", columns=columns)] == [
        "sale a - 10.50 USD 0 USD",
        "refund a - -1 USD 0 USD",
        "refund a - -2 USD 0 USD",
        "fee - - 0 USD 3 USD",
        "unknown b - 4 USD 0 USD",
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": DESCRIBED["columns"]}, "needs --provider"),
        (DESCRIBED | {"columns": "id=Id"}, "also needs amount=COLUMN and currency=COLUMN"),
        (DESCRIBED | {"columns": "id=Id,amuont=A"}, "did you mean amount"),
        (DESCRIBED | {"columns": "id=Type,amount=Sum,currency=EUR"}, "no column 'Sum'"),
        ({"provider": "stripe"}, "Adyen's settlement details; leave out --provider"),
        ({"encoding": "runes"}, "--encoding takes"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(BadInput, match=message):
        rows(sample("adyen"), **options)


def test_no_digit_of_an_amount_is_lost():
    amount = "123456789012.123456789012345678"
    assert rows(f"Id,Amount,Currency\na,{amount},ETH", **DESCRIBED)[0].gross == Decimal(amount)
