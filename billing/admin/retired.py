"""Released names that bizden itself no longer uses. Programs reach them through the table of old names."""

from collections.abc import Callable, Iterable, Sequence

from django import forms
from django.db import transaction
from django.utils.translation import gettext as _

from billing.actions.previews import Touched, _billed, _compare
from billing.invoicing import inputs
from bizden.admin.guards import Guarded
from bizden.screens import filters


def touched_by(edit: Callable[[], object], supply_point: str) -> list[Touched]:
    """Makes the edit and rolls it back."""
    before = _billed(supply_point)
    if not before:
        return []
    with transaction.atomic():
        edit()
        after = inputs.items([item.read_id for item in before])
        transaction.set_rollback(True)
    return _compare(before, after)


def in_words(touched: Sequence[Touched]) -> list[str]:
    """Nothing, if no invoice is touched."""
    rated, said = [row for row in touched if row.total is not None], []
    if rated:
        amount = filters.yen(sum(row.difference for row in rated), "signed")
        message = _(
            "Issued invoices that this corrects: %(count)s, by %(amount)s in all. Each gets a draft correction."
        )
        said.append(message % {"count": len(rated), "amount": amount})
    if count := len(touched) - len(rated):
        said.append(_("Issued invoices that could no longer be rated: %(count)s.") % {"count": count})
    return said


class Doubting(Guarded, forms.BaseForm):
    def is_sure(self, doubts: Iterable[tuple[str, str]]) -> bool:
        self.doubted = self.to_confirm = [str(message) for _name, message in doubts]
        return not self.to_confirm or self.data.get("confirmed") == self.confirmation()
