from django.utils.translation import gettext_lazy as _

from billing.models import Issuer, identifiers
from bizden.tables.columns import Column, Number, Text
from bizden.tables.resources import TableResource


class IssuerResource(TableResource):
    kind, title, order = "issuer", _("Issuer"), 9
    key, family = (), "name"
    columns = [
        Column("name", Text(100), "事業者名", required=True),
        Column("registration_number", Text(14, identifiers.parse_registration_number), "登録番号", required=True),
        Column("licence", Text(20), "小売電気事業者登録番号"),
        Column("postal_code", Text(8, identifiers.parse_postal_code), "郵便番号", required=True),
        Column("address", Text(200), "住所", required=True),
        Column("phone", Text(30), "電話番号", required=True),
        Column("hours", Text(100), "受付時間", required=True),
        Column("email", Text(254, identifiers.parse_email), "メールアドレス", required=True),
        Column("payment", Text(300), "お支払い方法"),
        Column("due_days", Number(places=0, most=365), "支払期日までの日数", required=True, example="30"),
    ]

    class Meta:
        model = Issuer
