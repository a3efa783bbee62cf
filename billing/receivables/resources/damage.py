"""Says why a bank's file is refused."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.utils.translation import gettext_lazy as _

from billing.receivables.core.records import Damaged, Fault
from bizden.errors import Refused
from bizden.tables.cells import BadFile

WORDING = {
    Fault.EMPTY: _("The file is empty."),
    Fault.NOT_ZENGIN: _(
        "This is not a 全銀 file. Download the bank's file in the 全銀 format, and do not open it in Excel."
    ),
    Fault.EBCDIC: _("The file is in EBCDIC (コード区分 1). Ask the bank for it in JIS (コード区分 0)."),
    Fault.UNICODE: _("The file has been saved again in Unicode. Import it as the bank gave it, in Shift_JIS."),
    Fault.OTHER_TYPE: _(
        "This is a 全銀 file of type %(found)s, but this import takes %(wanted)s. "
        "Type 91 is a debit result, and 03 and 01 are statements."
    ),
    Fault.LENGTH: _("This record has %(length)s bytes instead of %(width)s. The file is cut short or has been edited."),
    Fault.ORDER: _("A record of kind “%(code)s” cannot stand here. The order is header, data, trailer and end record."),
    Fault.CUT_SHORT: _("The file is cut short: it ends here, before its trailer or end record. Download it again."),
    Fault.NUMBER: _("The field %(field)s is not a number."),
    Fault.TEXT: _("The field %(field)s holds a damaged character."),
    Fault.DATE: _("The field %(field)s is no date of 令和: %(digits)s."),
    Fault.CODE: _("The field %(field)s has an unknown code: “%(code)s”."),
    Fault.TRAILER: _("The trailer disagrees with its rows: %(field)s is %(stated)s, but the rows give %(counted)s."),
    Fault.IS_REQUEST: _("This is a request, not its result: the trailer counts nothing as collected or failed."),
    Fault.TERM_DEPOSIT: _("This is the statement of a time deposit (預金種目 %(code)s), which has another layout."),
}


@contextmanager
def as_bad_file() -> Iterator[None]:
    try:
        yield
    except Damaged as damage:
        raise BadFile(WORDING[damage.fault] % damage.facts, damage.line) from None
    except Refused as refusal:
        raise BadFile(str(refusal)) from None
