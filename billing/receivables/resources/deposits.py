from datetime import timedelta
from typing import IO

from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import Customer
from billing.receivables import books
from billing.receivables.core import records, statement_file
from billing.receivables.core.statement_file import Imbalance, Transfer
from billing.receivables.models import Collection, Deposit
from billing.receivables.resources.damage import as_bad_file
from billing.receivables.transfers import bank_csv, intake, matching
from bizden import actions
from bizden.screens import filters
from bizden.tables.report import SAMPLE, Row, Source
from bizden.tables.resources import TableResource
from bizden.text import narrow

BOOKED_AHEAD = timedelta(10)
"""A transfer made on a holiday bears the next bank day's date."""


class DepositResource(TableResource):
    kind, title, order = "deposits", _("Bank statements"), 6
    columns, key, family, confidential = [], (), "", True
    help = _(
        "A statement as it was downloaded: 全銀 type 03 or 01, or the bank's own CSV. "
        "Periods may overlap, as only what is new is added."
    )
    counts = {"matched": _("Matched"), "unmatched": _("Unmatched")}
    options = {"account": _("Account's name, if you import CSVs of several accounts")}

    books = actions.MONEY

    class Meta:
        model = Deposit

    def __init__(self, *, user_id: int | None = None, reason: str = "") -> None:
        super().__init__(user_id=user_id, reason=reason)
        self.kept: list[Deposit] = []
        self.places: dict[int, tuple[Source, int]] = {}

    def read_file(self, name: str, content: IO[bytes], file_id: int) -> bool:
        source, errors = Source(name, file_id), self.report.counts["error"]
        with as_bad_file():
            transfers = self._read(source, content)
            if errors < self.report.counts["error"]:
                return True
            collection = books.lock()
        fresh = intake.unseen(transfers)
        self.report.counts["unchanged"] += len(transfers) - len(fresh)
        fresh = [
            (transfer, identity) for transfer, identity in fresh if self._has_open_day(collection, source, transfer)
        ]
        self.report.counts["new"] += len(fresh)
        for deposit, (transfer, _identity) in zip(intake.keep(collection, fresh), fresh, strict=True):
            self.kept.append(deposit)
            self.places[deposit.pk] = source, transfer.line
            if deposit.doubt:
                self._warn_of(deposit, deposit.get_doubt_display() + " " + gettext("It waits for a person."))
        return True

    def finish(self) -> None:
        if self.report.counts["error"] or not self.kept:
            return
        matched = matching.match(
            books.required(), self.kept, user_id=self.history["user_id"], warn=self._warn_of, tick=self.tick
        )
        self.report.counts["matched"], self.report.counts["unmatched"] = len(matched), len(self.kept) - len(matched)
        for deposit in self.kept[:SAMPLE]:
            place = Row(*self.places[deposit.pk], [], {}).place()
            whose = Customer.objects.filter(pk=matched.get(deposit.pk, 0)).first() or Deposit.State.UNMATCHED.label
            changes = [(gettext("customer"), "", str(whose))]
            self.report.samples["new"].append({"place": place, "key": _described(deposit), "changes": changes})

    def _warn_of(self, deposit: Deposit, message: str) -> None:
        self.report.add("warning", *self.places[deposit.pk], message, subject=_described(deposit))

    def _read(self, source: Source, content: IO[bytes]) -> list[Transfer]:
        account, transfers = narrow(self.given["account"])[:100], []
        for item in (
            statement_file.read(content) if records.is_zengin(content) else bank_csv.read(content, account=account)
        ):
            if isinstance(item, Transfer):
                transfers.append(item)
            elif isinstance(item, Imbalance):
                message = gettext("The running balance does not add up here. Rows may be missing from the file.")
                self.report.add("warning", source, item.line, message)
            else:
                self.report.add(item.level, source, item.line, item.message, column=item.column, value=item.value)
        return transfers

    def _has_open_day(self, collection: Collection, source: Source, transfer: Transfer) -> bool:
        ahead = timedelta(0) < transfer.day - timezone.localdate() <= BOOKED_AHEAD
        if message := "" if ahead else books.fault_of_day(collection, transfer.day):
            self.report.add("error", source, transfer.line, message, value=str(transfer.day))
        return not message


def _described(deposit: Deposit) -> str:
    return f"{deposit.paid_on} {filters.yen(deposit.amount)} {deposit.payer}"
