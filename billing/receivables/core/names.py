"""Names as banks write them, and as they are compared."""

import re
import unicodedata

import jaconv

_MARKS = str.maketrans("゛゜", "\u3099\u309a")
_PLAIN = (
    {code: code + 0x60 for code in range(ord("ぁ"), ord("ゖ") + 1)}
    | dict(zip(map(ord, "ァィゥェォッャュョヮヵヶヲヰヱ"), map(ord, "アイウエオツヤユヨワカケオイエ"), strict=True))
    | dict(zip(map(ord, "ぁぃぅぇぉっゃゅょゎゕゖをゐゑ"), map(ord, "アイウエオツヤユヨワカケオイエ"), strict=True))
    | dict.fromkeys(map(ord, "ー‐‑‒–—―−﹣─"), ord("-"))
    | {ord("・"): ord(" ")}
)
_NOT_FOR_BANKS = re.compile(r"[^0-9A-Zｱ-ﾟ ().-]")
_TRANSFER = re.compile(
    r"^(?:カ-ド|ネツト|パソコン|テレ|他行|ATM|IB|PC)?(?:振込(?:入金|機|ミ(?=[\s*]))?|送金|フリコミ(?=[\s*]))"
    r"(?:(?:BZ|IB|EB|FB)?\d?(?=\s))?[\s*:]*"
)
_SHORT_FORMS = "カ|ユ|ド|メ|シ|イ|ザイ|シヤ|シユウ|ガク|フク|トクヒ|株|有|同|名|資|医|財|社|宗|学|福"
_LEGAL_FORM = re.compile(
    rf"(?:^|\()(?:{_SHORT_FORMS})\)|\((?:{_SHORT_FORMS})$"
    r"|(?:カブシキ|ユウゲン|ゴウドウ|ゴウメイ|ゴウシ)[カガ]イシヤ|(?:株式|有限|合同|合名|合資)会社"
    r"|イリヨウホウジン(?:シヤダン|ザイダン)?|(?:イツパン|コウエキ)?(?:ザイダン|シヤダン)ホウジン"
    r"|(?:シユウキヨウ|ガツコウ|シヤカイフクシ|トクテイヒエイリカツドウ|エヌピ-オ-|NPO)ホウジン"
)
_UNSPOKEN = re.compile(r"[\s.,、。]+")
_LATIN_WORD = re.compile(r"[0-9A-Z]+(?:[-_./][0-9A-Z]+)*")


def _plain(text: str) -> str:
    if text.isascii():
        return text.upper()
    # Some banks write ゛ as a character of its own, which NFKC alone would keep apart from its kana.
    if "゛" in text or "゜" in text:
        text = text.translate(_MARKS)
    return unicodedata.normalize("NFKC", text).upper().translate(_PLAIN)


def key(name: str) -> str:
    """Equal for names that differ only in width, case, spaces, dots, small kana, dashes, 振込 or the legal form."""
    return _LEGAL_FORM.sub("", _UNSPOKEN.sub("", _TRANSFER.sub("", _plain(name).strip())))


def words(text: str) -> set[str]:
    """What could be a customer's code or an invoice's number. Banks often join one to the kana that follow."""
    plain = _TRANSFER.sub("", _plain(text).strip())
    return {*_LATIN_WORD.findall(plain), *re.split(r"[\s*]+", plain)} - {""}


def as_word(code: str) -> str:
    return _plain(code)


def for_bank(name: str) -> str:
    """In the half-width characters of a 全銀 file. Raises ValueError with the first that has no such form."""
    plain = " ".join(_plain(name).split())
    written: str = jaconv.z2h(plain, kana=True)
    if unfit := _NOT_FOR_BANKS.search(written):
        raise ValueError(unfit[0])
    return written


def cut(written: str, width: int) -> str:
    """Never between a kana and its mark."""
    return written[: width - 1 if written[width : width + 1] in ("ﾞ", "ﾟ") else width]
