from django.utils.translation import gettext_lazy as _

from billing.receivables import banks, books, cached_balances
from billing.receivables.debits import mandates
from billing.receivables.models import Collection
from billing.receivables.models.collection import LEAST_NOTICE_DAYS
from billing.receivables.resources import account_columns
from bizden.tables.columns import DATE, YES_NO, Column, Number, Text
from bizden.tables.report import Row
from bizden.tables.resources import TableResource

_DEFAULTED = ("line_ends", "remind_after", "warn_after", "notice_days")


class CollectionResource(TableResource):
    kind, title, order = "collection", _("Collection settings"), 9
    key, family, confidential = (), "collect_from", True
    columns = [
        Column("collect_from", DATE, "入金管理の開始日 開始日", required=True, example="2025-05-01"),
        Column("closed_through", DATE, "締め済みの日 締め日"),
        Column("debit_day", Number(places=0, least=1, most=31, units=frozenset({"日"})), "振替日 引落日", example="27"),
        Column("consignor_code", Text(10, banks.digits(10)), "委託者コード 委託者番号"),
        Column("consignor_name", Text(80, banks.parse_holder), "委託者名", example="ｶ)ﾐﾎﾝﾃﾞﾝｷ"),
        *account_columns(required=False),
        Column("line_ends", YES_NO, "改行"),
        Column("remind_after", Number(places=0, least=1, most=365), "督促までの日数", example="10"),
        Column("warn_after", Number(places=0, least=1, most=365), "解除予告までの日数", example="20"),
        Column("notice_days", Number(places=0, least=LEAST_NOTICE_DAYS, most=365), "解除までの日数", example="15"),
    ]

    class Meta:
        model = Collection

    def tidy(self, row: Row) -> None:
        for name in _DEFAULTED:
            if name in row.values and row.values[name] is None:
                row.values[name] = Collection._meta.get_field(name).get_default()  # type: ignore[union-attr]

    def store(self, rows: list[Row]) -> None:
        books.hold()
        super().store(rows)

    def check(self, instance: Collection, row: Row) -> None:
        try:
            instance.branch, instance.account_number = mandates.plain_account(
                instance.bank, instance.branch, instance.account_number
            )
        except ValueError as unfit:
            self.error(row, *unfit.args)
        old = books.current()
        for name, message in books.faults_of_change(old, instance):
            self.error(row, name, message)
        for name, message in books.doubts_of_change(old, instance):
            self.warn(row, name, message)

    def finish(self) -> None:
        cached_balances.keep_up()
