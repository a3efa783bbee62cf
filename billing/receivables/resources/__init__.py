"""The files of collection: settings, payments, mandates, and what banks send."""

from collections.abc import Iterable

from billing.models import Customer
from billing.receivables import banks
from billing.receivables.debits import mandates
from bizden.tables.columns import CODE, Column, Parsed, Text


def customer_column() -> Column:
    aliases = "お客さま番号 顧客コード お客さまコード 需要家番号"
    return Column(
        "customer_code", CODE, aliases, required=True, attribute="customer.code", example="C00001", owners=_names
    )


def _names(codes: Iterable[str]) -> dict[str, str]:
    return dict(Customer.objects.filter(code__among=set(codes)).order_by().values_list("code", "name"))


def customer_ids(codes: Iterable[str]) -> dict[str, int]:
    return dict(Customer.objects.filter(code__among=set(codes)).order_by().values_list("code", "pk"))


def account_columns(*, required: bool) -> list[Column]:
    def column(name: str, widget: Parsed, aliases: str, example: str) -> Column:
        return Column(name, widget, aliases, required=required, example=example)

    return [
        column("bank", Text(4, mandates.PARSERS["bank"]), "金融機関コード 銀行コード 銀行番号 金融機関番号", "0005"),
        column("branch", Text(5, mandates.PARSERS["branch"]), "支店コード 支店番号 店番 店番号", "001"),
        column("account_type", Text(1, banks.parse_account_type), "預金種目 口座種別 預金種別 種目", "普通"),
        column("account_number", Text(8, mandates.PARSERS["account_number"]), "口座番号", "1234567"),
    ]
