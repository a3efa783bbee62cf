"""The columns of the contracts file. The file of changes shares some."""

from django.utils.translation import gettext_lazy as _

from billing.models import identifiers
from billing.models.contracts import MOST_YEN
from billing.resources import supply_point_column
from bizden.tables.columns import CODE, DATE, END_DATE, YES_NO, Column, Number, Reference, Text
from bizden.tables.numbers import YEN
from bizden.tables.report import Row
from tariffs.models import Plan, Terms
from tariffs.options import parse_held_options

_SIZE_UNITS = {"kva": "kVA", "kw": "kW", "a": "10A", "アンペア": "10A"}
_AMOUNT = Number(places=0, most=MOST_YEN, units=YEN | {"税込", "円/月"})
PLAN, TERMS = Reference(Plan, "versions__name"), Reference(Terms, "name", "label")
SIZE = Column(
    "size",
    Number(places=2, most=9999, units=frozenset({*_SIZE_UNITS, "akvakw"})),
    "契約容量 契約電流 契約電力",
    example="30",
)
DISCOUNT = Column("discount", _AMOUNT, "割引額 割引")
CUSTOMER_CODE = Column(
    "customer_code",
    CODE,
    "お客さま番号 顧客コード 顧客番号 お客さまコード",
    required=True,
    attribute="customer.code",
    example="C00001",
)
_CUSTOMER = [
    CUSTOMER_CODE,
    Column(
        "customer_name",
        Text(120),
        "お客さま名 契約者名 顧客名 氏名 契約名義",
        required=True,
        attribute="customer.name",
        example="見本商店",
    ),
    Column(
        "customer_kana",
        Text(200),
        "フリガナ ふりがな カナ お客さま名カナ 契約者名カナ お客さま名フリガナ",
        attribute="customer.kana",
        example="ミホンショウテン",
    ),
    Column(
        "postal_code",
        Text(8, identifiers.parse_postal_code),
        "郵便番号 〒",
        attribute="customer.postal_code",
        example="100-0001",
    ),
    Column("address", Text(200), "住所 ご住所 送付先住所", attribute="customer.address"),
    Column(
        "email",
        Text(254, identifiers.parse_customer_email, identifiers.odd_dots),
        "メールアドレス メール Eメール Eメールアドレス",
        attribute="customer.email",
    ),
    Column("email_consent", YES_NO, "電子交付同意 電子交付", attribute="customer.email_consent", example="はい"),
]
_CONTRACT = [
    supply_point_column("supply_point"),
    Column("site_address", Text(200), "使用場所 ご使用場所 需要場所"),
    Column("plan", PLAN, "プラン 料金プラン プランコード", required=True, attribute="plan_id", example="B"),
    SIZE,
    Column("terms", TERMS, "約款 約款コード", required=True, attribute="terms_id", example="procurement"),
    Column(
        "read_day",
        Number(
            places=0,
            least=1,
            most=31,
            units=frozenset({"日", "day"}),
            words=dict.fromkeys(["末日", "末", "月末", "月末日", "毎月末", "毎月末日", "last"], 31),
        ),
        "基準検針日",
        required=True,
        example="5",
    ),
    Column("start_date", DATE, "供給開始日", required=True, example="2025/04/05"),
    Column("end_date", END_DATE, "供給終了日"),
    Column("term_end", END_DATE, "契約満了の翌日"),
    Column("termination_fee", _AMOUNT, "解約金 解約違約金 違約金"),
    Column("cancel_requested", DATE, "解約申出日 解約申し出日 解約申込日"),
    DISCOUNT,
]
_PHONE = Column(
    "phone", Text(30, caution=identifiers.lost_zero), "電話番号 電話 TEL 連絡先", attribute="customer.phone"
)
_OPTIONS = Column("options", Text(200, parse_held_options), "オプション")
COLUMNS = [*_CUSTOMER, *_CONTRACT, _PHONE, _OPTIONS, Column("term_last_day", END_DATE, "契約満了日")]
CUSTOMER_NAMES = [column.name for column in (*_CUSTOMER, _PHONE)]
CONTRACT_NAMES = [column.name for column in (*_CONTRACT, _OPTIONS)]


def wrong_unit(row: Row, units: set[str] | None) -> dict[str, str]:
    """Where the size is given, anywhere in the file, in a unit that is not its plan's."""
    if not units or row.values.get("size") is None:
        return {}
    given = {_SIZE_UNITS[unit] for unit in row.size_units("size")}
    if not given or given & units or units == {"contract"}:
        return {}
    message = _("The file gives this size in %(given)s, but the plan's base charge goes by %(unit)s.")
    return {"size": message % {"given": "/".join(sorted(given)).replace("10A", "A"), "unit": ", ".join(sorted(units))}}
