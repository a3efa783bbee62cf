from collections import Counter
from itertools import groupby
from typing import IO

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import Customer
from billing.receivables import accounts, books
from billing.receivables.core import debit_file
from billing.receivables.core.debit_file import COLLECTED, Answer
from billing.receivables.debits import results
from billing.receivables.debits.results import Asked
from billing.receivables.models import Collection, Debit, DebitRequest
from billing.receivables.models.debits import RESULTS
from billing.receivables.resources.damage import as_bad_file
from bizden import actions
from bizden.db import bulk
from bizden.screens import filters
from bizden.tables.cells import BadFile
from bizden.tables.report import SAMPLE, Row, Source
from bizden.tables.resources import TableResource


class ResultResource(TableResource):
    kind, title, order = "debit-results", _("Debit results"), 7
    columns, key, family, confidential = [], (), "", True
    help = _("The bank's result file of a direct debit, in the 全銀 format (type 91), as it was downloaded.")

    books = actions.MONEY

    class Meta:
        model = Debit

    def __init__(self, *, user_id: int | None = None, reason: str = "") -> None:
        super().__init__(user_id=user_id, reason=reason)
        self.answered: dict[int, Source] = {}

    def read_file(self, name: str, content: IO[bytes], file_id: int) -> bool:
        source = Source(name, file_id)
        with as_bad_file():
            # The whole file first: its rows mean nothing if its trailer is wrong.
            if not (size := sum(1 for _answer in debit_file.read_result(content))):
                raise BadFile(gettext("The file has no rows."))
            collection = books.lock()
            for _group, answers in groupby(
                debit_file.read_result(content), lambda one: (one.consignor, one.month_and_day)
            ):
                request = None
                for batch in bulk.batched(answers, accounts.BATCH):
                    request = request or self._request_of(batch)
                    self.answered[request.pk] = source
                    self._take(collection, request, batch, source)
                    self.tick(min(batch[-1].line, size), size)
        return True

    def finish(self) -> None:
        if not self.report.counts["error"]:
            for request in DebitRequest.objects.filter(pk__in=self.answered, awaited__gt=0):
                message = gettext("Debits of %(day)s that are still awaited: %(count)s.")
                facts = {"day": request.debit_on, "count": request.awaited}
                self.report.add("warning", self.answered[request.pk], 0, message % facts)

    def _request_of(self, batch: list[Answer]) -> DebitRequest:
        first = batch[0]
        amounts = {answer.number: answer.amount for answer in batch}
        if request := results.find_request(first.consignor, first.month_and_day, amounts):
            return request
        discarded = DebitRequest.objects.filter(consignor_code=first.consignor, discarded_at__isnull=False)
        if any(f"{one.debit_on:%m%d}" == first.month_and_day for one in discarded):
            message = gettext("No request holds this row: that day's request was discarded. Restore it on its page.")
            raise BadFile(message, first.line)
        message = gettext(
            "No request holds this row: none was made for %(month)s/%(day)s under consignor code %(code)s."
        )
        facts = {"month": first.month_and_day[:2], "day": first.month_and_day[2:], "code": first.consignor}
        raise BadFile(message % facts, first.line)

    def _take(self, collection: Collection, request: DebitRequest, batch: list[Answer], source: Source) -> None:
        asked, fresh = results.asked(request, [answer.number for answer in batch]), []
        times = Counter(answer.number for answer in batch)
        for answer in batch:
            debit = asked.get(answer.number)
            if message := self._fault(request, answer, debit, times[answer.number]):
                self.report.add("error", source, answer.line, message)
            elif debit and debit.result not in ("", answer.result):
                results.take_back(request, debit.number, user_id=self.history["user_id"])
                self.report.add(
                    "warning", source, answer.line, gettext("This replaces the result that was entered by hand.")
                )
                fresh.append((debit, answer.result))
                self.report.counts["changed"] += 1
            elif debit and debit.result:
                self.report.counts["unchanged"] += 1
            elif debit:
                fresh.append((debit, answer.result))
                self._count(answer, debit, source)
        for result in {result for _debit, result in fresh}:
            if message := results.fault(collection, request, result):
                raise BadFile(f"{request.debit_on}: {message}", batch[0].line)
        results.apply(collection, request, fresh, **self.history)

    def _fault(self, request: DebitRequest, answer: Answer, debit: Asked | None, times: int) -> str:
        if debit is None or debit.amount != answer.amount:
            message = gettext("The request of %(day)s does not hold this row: debit number %(number)s, %(amount)s.")
        elif times > 1:
            message = gettext("Debit number %(number)s is in the file more than once.")
        elif debit.result not in ("", answer.result) and not debit.by_hand:
            message = gettext("Debit number %(number)s has another result already.")
        else:
            return ""
        return message % {
            "day": request.debit_on,
            "number": answer.number.lstrip("0"),
            "amount": filters.yen(answer.amount),
        }

    def _count(self, answer: Answer, debit: Asked, source: Source) -> None:
        self.report.counts["new"] += 1
        sample = self.report.samples["new"]
        # A failure is what a clerk looks for, so it takes the place of a success.
        if len(sample) == SAMPLE and answer.result != COLLECTED and sample[-1]["collected"]:
            sample.pop()
        if len(sample) < SAMPLE:
            shown = {
                "place": Row(source, answer.line, [], {}).place(),
                "key": str(Customer.objects.get(pk=debit.customer)),
                "changes": [
                    (gettext("amount"), "", filters.yen(debit.amount)),
                    (gettext("result"), "", str(RESULTS[answer.result])),
                ],
                "collected": answer.result == COLLECTED,
            }
            sample.append(shown)
            sample.sort(key=lambda one: one["collected"])
