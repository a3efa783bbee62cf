"""Text as people type it."""

import re
import unicodedata

_DASHES = dict.fromkeys(map(ord, "‐‑‒–—―−﹣"), "-")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad"))
_PLAIN = _DASHES | _INVISIBLE
_HIRAGANA_TO_KATAKANA = {code: code + 0x60 for code in range(ord("ぁ"), ord("ゖ") + 1)}
# A clerk on the telephone hears the name and types its everyday form.
_SEARCH = _HIRAGANA_TO_KATAKANA | str.maketrans("髙﨑𠮷邊邉齋齊澤濱廣", "高崎吉辺辺斎斉沢浜広")
_HEARD = str.maketrans("ァィゥェォッャュョヮヵヶヂヅヲヴ", "アイウエオツヤユヨワカケジズオブ", "ー-・.,()〒")
_COMPANIES = {"株": "株式会社", "有": "有限会社", "同": "合同会社", "資": "合資会社", "名": "合名会社"}
_COMPANY = re.compile(rf"\(([{''.join(_COMPANIES)}])\)")
_HOUSE_NUMBER = re.compile(r"(?<=\d)(?:丁目|番地|番|号)")
_BREAKS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]+")


def narrow(text: str) -> str:
    """Full-width digits and letters as ASCII, one kind of dash, trimmed. For codes and numbers, not names."""
    return text.strip() if text.isascii() else unicodedata.normalize("NFKC", text).translate(_PLAIN).strip()


def search_key(text: str) -> str:
    """The form in which names are compared: width, case, spaces and kana script do not count."""
    return "".join(narrow(text).casefold().translate(_SEARCH).split())


def heard_key(text: str) -> str:
    """Looser than `search_key`: シヨウテン is ショウテン, ㈱ is 株式会社, and 1丁目2番 is 1-2."""
    key = _COMPANY.sub(lambda found: _COMPANIES[found[1]], search_key(text))
    return _HOUSE_NUMBER.sub("", key).translate(_HEARD)


def one_line(text: str) -> str:
    """Safe for a mail header or an address block."""
    return _BREAKS.sub(" ", text).strip()
