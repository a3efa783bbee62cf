"""What the notice of a revision says about the mistaken one that it replaces."""

from collections.abc import Callable, Iterator

from django.db.models import QuerySet

from notices.letters import clauses
from notices.letters.calendar import Calendar
from notices.letters.layout import Block, heading, paragraph, table
from notices.models import Message
from tariffs.models import Revision
from tariffs.rating.areas import AREA_NAMES

LABEL = "訂正のお知らせ"


def replaced_by(revision: Revision) -> list[Revision]:
    """The latest first."""
    return [revision.replaces, *replaced_by(revision.replaces)] if revision.replaces else []


def mistaken_notices(revision: Revision) -> QuerySet[Message]:
    """Those that have gone out, of the revisions that this one replaces."""
    return Message.objects.filter(kind=Message.Kind.NOTICE, revision__in=replaced_by(revision), out_on__isnull=False)


def mistaken_one(revision: Revision, customer_id: int) -> Revision | None:
    """The latest that it replaces of which this customer was told."""
    told = set(mistaken_notices(revision).filter(customer=customer_id).values_list("revision", flat=True))
    return next((earlier for earlier in replaced_by(revision) if earlier.pk in told), None)


class Replacement:
    def __init__(self, revision: Revision, mistaken: Revision, calendar: Calendar, setting: clauses.Setting) -> None:
        self.revision, self.mistaken, self.calendar, self.setting = revision, mistaken, calendar, setting

    def gist(self, areas: list[str]) -> str:
        labels = "、".join(dict.fromkeys(label.split("\n")[0] for label, _old, _new in self._rows(areas)))
        dated = f"{self.calendar.day(self.mistaken.notice_date)}付の" if self.mistaken.notice_date else "先の"
        said = f"本書は、{dated}改定の誤りを訂正するものです。"
        said += f"訂正した点は、{labels}です。" if labels else "お客さまのご契約に関わる訂正はありません。"
        return said + ("すでにご案内した解約金の免除は、引き続き有効です。" if self.mistaken.ask_by else "")

    def blocks(self, areas: list[str]) -> Iterator[Block]:
        if rows := self._rows(areas):
            yield heading("訂正した点")
            yield paragraph(
                "ご迷惑をおかけしましたことを、お詫び申し上げます。本書の「改定前」は、誤りのあった改定より前の内容です。"
            )
            yield table("all", ["項目", "訂正前", "訂正後"], rows)

    def _rows(self, areas: list[str]) -> list[clauses.Row]:
        old, new, rows = self.mistaken.as_rules(), self.revision.as_rules(), []
        for area in areas:
            where = f"\n（{AREA_NAMES[area]}エリア）" if len(areas) > 1 else ""
            for label, before, after in clauses.changed(old, new, area, self.setting):
                if label == "j係数":
                    before, after = "誤りのあった表", "後掲の表のとおり"
                if after != "変更はありません。":
                    rows.append((label + where, before, after))
        for label, shown in self._particulars().items():
            if (before := shown(self.mistaken) or clauses.NONE) != (after := shown(self.revision) or clauses.NONE):
                rows.append((label, before, after))
        return rows

    def _particulars(self) -> dict[str, Callable[[Revision], str | None]]:
        day, month = self.calendar.day, self.calendar.month
        return {
            "実施日": lambda r: (
                f"{day(r.effective)}（{'検針分' if r.basis == r.Basis.BILL_MONTH else 'ご使用分'}から）"
            ),
            "お申し出の期限": lambda r: day(r.ask_by) if r.ask_by else None,
            "解約の期限": lambda r: (
                day(r.leave_by) if r.leave_by else f"{month(r.leave_month)}の検針日" if r.leave_month else None
            ),
            "根拠となる条項": lambda r: r.clause,
            "改定する箇所": lambda r: r.amends,
            "供給元": lambda r: r.supplier,
            "見直しの時期": lambda r: "、".join(f"{number}月1日" for number in sorted(r.review_months)),
        }
