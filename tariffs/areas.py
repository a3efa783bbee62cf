"""Areas on the screens and in files."""

import re

from django.utils.translation import gettext_lazy as _

from bizden.text import narrow
from tariffs.rating.areas import AREA_NAMES

AREA_LABELS = {
    "hokkaido": _("Hokkaido"),
    "tohoku": _("Tohoku"),
    "tokyo": _("Tokyo"),
    "chubu": _("Chubu"),
    "hokuriku": _("Hokuriku"),
    "kansai": _("Kansai"),
    "chugoku": _("Chugoku"),
    "shikoku": _("Shikoku"),
    "kyushu": _("Kyushu"),
}
OKINAWA = _("Okinawa has no market price, so it cannot be billed here.")

_SPELLINGS = {
    **{area: area for area in AREA_NAMES},
    **{name: area for area, name in AREA_NAMES.items()},
    **{f"{number:02}": area for number, area in enumerate(AREA_NAMES, 1)},
    "東電": "tokyo",
    "関東": "tokyo",
    "tepco": "tokyo",
    "関電": "kansai",
    "四電": "shikoku",
    "九電": "kyushu",
}
_SUFFIX = re.compile(
    r"(?:電力)?(?:ep|pg|nw|エナジーパートナー|パワーグリッド|ネットワーク|ミライズ|送配電)?(?:エリア|管内|地区|地方|area)?$"
)


def parse_area(typed: str) -> str:
    name = _SUFFIX.sub("", "".join(narrow(typed).casefold().split())).translate(str.maketrans("ōū", "ou"))
    if name in ("okinawa", "沖縄", "10"):
        raise ValueError(str(OKINAWA))
    if name not in _SPELLINGS:
        raise ValueError(str(_("This is not one of the nine areas, such as tokyo or 東京.")))
    return _SPELLINGS[name]
