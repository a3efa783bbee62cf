"""The notice of a revision, and the confirmation that follows it."""

from collections.abc import Iterator, Sequence
from datetime import date

from billing.models import Contract, Issuer
from bizden.text import one_line
from notices.letters import clauses, effect, market, replacing
from notices.letters.calendar import Calendar
from notices.letters.figures import Figures
from notices.letters.layout import Block, Letter, heading, paragraph, table, yen
from notices.letters.replacing import Replacement
from notices.models import LetterText
from tariffs.models import Revision
from tariffs.rating import leaving
from tariffs.rating.areas import AREA_NAMES, AREAS


def sites_table(contracts: Sequence[Contract]) -> list[Block]:
    rows = (
        [str(contract), one_line(contract.site_address or contract.customer.address), AREA_NAMES[contract.area]]
        for contract in contracts
    )
    return [heading("対象となるご契約"), table("ala", ["供給地点特定番号", "ご使用場所", "エリア"], rows)]


class RevisionLetters:
    """Writes one revision's letters. Each takes a customer's affected contracts."""

    def __init__(self, revision: Revision, today: date) -> None:
        self.revision, self.today, self.text, self.issuer = revision, today, LetterText.of(revision), Issuer.printed()
        self.calendar = Calendar(self.text.use_era)
        self.figures = Figures(revision, revision.notice_date or today, self.calendar)
        self.new = revision.as_rules()
        self.old = self.figures.baseline.as_rules() if self.figures.baseline else None

    def notice(self, contracts: Sequence[Contract]) -> Letter:
        revision, new, sites, areas = self.revision, self.new, self.figures.sites(contracts), _areas(contracts)
        mistaken = replacing.mistaken_one(revision, contracts[0].customer_id)
        replacement = mistaken and Replacement(revision, mistaken, self.calendar, self.figures.setting)
        points = [
            (replacing.LABEL, replacement.gist(areas) if replacement else ""),
            ("改定の内容", clauses.gist(self.old, new, areas)),
            ("実施日", self._effective()),
            (
                "お客さまへの影響",
                effect.gist(sites, new, self.figures) or "ご使用の実績や単価がそろわないため、試算できません。",
            ),
            ("料金の変動と上限", clauses.variation(new, areas[0])),
            ("ご同意いただけない場合", self._opt_out_gist(contracts)),
        ]
        blocks = [*sites_table(contracts), *self._changes(areas)]
        blocks += replacement.blocks(areas) if replacement else ()
        blocks += market.how_it_works(self.figures, self.old, new, areas)
        if new.needs_market(areas[0]):
            blocks += market.record(self.figures, new, areas)
        blocks += effect.worked_example(self.figures, next((site for site in sites if site.past), sites[0]), new)
        blocks += [*effect.comparison(self.figures, sites, new), *self._opt_out(contracts)]
        opening = [self.text.greeting, self.text.reason, self.text.closing]
        return self._letter(
            contracts,
            self.figures.dated,
            f"{one_line(revision.terms.name)}の改定に関するお知らせ",
            opening,
            [point for point in points if point[1]],
            blocks,
        )

    def confirmation(self, contracts: Sequence[Contract]) -> Letter:
        areas, name = _areas(contracts), one_line(self.revision.terms.name)
        opening = [
            self.text.greeting,
            f"{name}の改定により、お客さまのご契約の内容が次のとおり変更となりましたので、お知らせいたします。本書は大切に保管してください。",
        ]
        points = [
            ("変更の内容", clauses.gist(self.old, self.new, areas)),
            ("変更日", self._effective()),
            ("料金の変動と上限", clauses.variation(self.new, areas[0])),
        ]
        blocks = [*sites_table(contracts), *self._changes(areas)]
        blocks += market.how_it_works(self.figures, self.old, self.new, areas)
        return self._letter(contracts, self.today, "ご契約内容の変更のご確認", opening, points, blocks)

    def _letter(
        self,
        contracts: Sequence[Contract],
        dated: date,
        title: str,
        opening: list[str],
        points: list[tuple[str, str]],
        blocks: list[Block],
    ) -> Letter:
        return Letter(
            contracts[0].customer,
            self.issuer,
            dated,
            title,
            opening,
            points,
            blocks,
            self.text.use_era,
            self.revision.is_draft,
        )

    def _effective(self) -> str:
        day = self.new.effective
        start = f"{self.calendar.month(day)}の検針分" if self.new.by_bill_month else "この日のご使用分"
        earlier = (
            "\n本書の日付より前にさかのぼって適用します。"
            if day < self.figures.dated and self.revision.notice_date
            else ""
        )
        return f"{self.calendar.day(day)}（{start}から適用）{earlier}"

    def _changes(self, areas: list[str]) -> Iterator[Block]:
        revision = self.revision
        yield heading("改定の内容")
        said = [
            revision.supplier and f"お客さまの電気の供給元は{revision.supplier}です。",
            revision.clause and f"この改定は、{revision.terms.name}の{revision.clause}にもとづくものです。",
            revision.amends and f"改定する箇所は{revision.amends}です。",
            "" if self.new.by_bill_month else "実施日をまたぐご使用期間は、ご使用量を日数で分けて計算します。",
        ]
        if any(said):
            yield paragraph("".join(said))
        for area in areas:
            yield paragraph(
                f"{AREA_NAMES[area]}エリア（市場価格と基準単価は1kWhあたり、税抜）"
                if self.new.needs_market(area)
                else f"{AREA_NAMES[area]}エリア",
                "caption",
            )
            yield clauses.before_and_after(self.old, self.new, area, self.figures.setting)

    def _opt_out_gist(self, contracts: Sequence[Contract]) -> str:
        if not (window := self.new.opt_out):
            fee = "ご契約期間の途中の解約には、ご契約に定める解約金がかかる場合があります。"
            has_fee = any(self._fee(contract) for contract in contracts)
            return f"末尾のお問い合わせ先へご連絡いただければ、解約できます。{fee if has_fee else ''}"
        days = {leaving.leave_deadline(window, contract.as_first_agreed()) for contract in contracts}
        if window.leave_month:
            leave = (
                f"{self.calendar.day(min(days))}の検針日"
                if len(days) == 1
                else f"{self.calendar.month(window.leave_month)}の各ご使用場所の検針日（後掲）"
            )
        else:
            leave = self.calendar.day(min(days))
        return (
            f"{self.calendar.day(window.ask_by)}までに末尾のお問い合わせ先へお申し出のうえ、{leave}までに解約された場合、"
            "解約金はいただきません。お申し出がない場合は、改定にご同意いただいたものとみなします。"
        )

    def _fee(self, contract: Contract) -> int | None:
        """What leaving on the letter's date would cost but for a waiver."""
        return contract.termination_fee if (contract.term_end or date.min) > self.figures.dated else None

    def _opt_out(self, contracts: Sequence[Contract]) -> Iterator[Block]:
        if not (window := self.new.opt_out):
            return
        yield heading("改定にご同意いただけない場合")
        yield paragraph(
            "次の2つの期限（いずれも当日を含みます）を両方満たす解約には、解約金をいただきません。他社への切替え、電気の使用の休止のどちらも対象です。"
        )
        rows = []
        for contract in contracts:
            fee = self._fee(contract)
            deadline = leaving.leave_deadline(window, contract.as_first_agreed())
            rows.append(
                [
                    str(contract),
                    self.calendar.day(window.ask_by),
                    self.calendar.day(deadline),
                    yen(fee) if fee else "解約金なし",
                ]
            )
        second = "解約の期限（検針日）" if window.leave_month else "解約の期限（最終供給日）"
        yield table("accc", ["供給地点特定番号", "お申し出の期限", second, "免除する解約金"], rows)
        yield paragraph(
            f"{self.calendar.day(window.ask_by)}までにお申し出がない場合は、改定にご同意いただいたものとみなします。",
            "warning",
        )
        if window.leave_month:
            yield paragraph(
                f"実際の検針日が表の日より遅れた場合も、最後のご請求が{self.calendar.month(window.leave_month)}の検針分までであれば、"
                "解約金はいただきません。",
                "note",
            )
        yield paragraph(
            "解約までの電気料金は、その時点で実施されている約款にもとづいて計算します。他社への切替えには日数がかかりますので、お早めにお手続きください。",
            "note",
        )


def _areas(contracts: Sequence[Contract]) -> list[str]:
    return sorted({contract.area for contract in contracts}, key=AREAS.index)
