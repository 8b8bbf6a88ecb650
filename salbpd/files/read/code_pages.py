"""Infers a legacy encoding. Statistics fail on short files, so known words and alphabets come first."""

import re
from contextlib import suppress

from salbpd.files.read.tables.headers import known_words
from salbpd.model.line import InputError

_WESTERN = ("àâæçéèêëîïôœùûü", "äöüßé", "áéíñóúü", "àáâãçéêíóôõú", "àèéìòù", "åäöæøé")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1254": ("âçğıi̇öşü",),
    "cp1250": _CENTRAL,
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
}
_SIGNS = "\xa0°ºª±²³µ×·½¼¾Øø€£§«»–—‘’“”„…•"
_OTHER_SCRIPTS = (
    "cp949",
    "cp932",
    "gb18030",
    "big5",
    "cp1251",
    "cp1253",
    "cp874",
    "cp1256",
    "cp1255",
    "cp866",
)


def infer_code_page(data: bytes) -> str:
    sample = b"\n".join([row for row in data.splitlines() if not row.isascii()][:500])
    texts = {}
    for encoding in (*_ALPHABETS, *_OTHER_SCRIPTS):
        with suppress(UnicodeDecodeError):
            texts[encoding] = sample.decode(encoding)
    evidence = {encoding: _header_evidence(text) for encoding, text in texts.items()}
    most = max(evidence.values())
    likely = [encoding for encoding in texts if evidence[encoding] == most]
    if len(likely) == 1:
        return likely[0]
    for encoding in likely:
        if _spells_one_language(texts[encoding], _ALPHABETS.get(encoding, ())):
            return encoding
    if "cp1252" in likely and _spells_one_language(texts["cp1252"], ("".join(_WESTERN),)):
        return "cp1252"

    from charset_normalizer import from_bytes

    if best := from_bytes(sample[:100_000], cp_isolation=likely).best():
        return best.encoding
    if most:
        return likely[0]
    raise InputError("the text's encoding is unclear; save it as CSV UTF-8, or name it with --encoding")


def _header_evidence(text: str) -> int:
    cells = re.split(r"[,;\t|\n]", text[:2000])
    return sum(known_words(cell) for cell in cells if not cell.isascii())


def _spells_one_language(text: str, alphabets: tuple[str, ...]) -> bool:
    if re.search(r"[^\x00-\x7f]{4}", text):
        return False
    # Within a word, only a letter or an apostrophe is plausible.
    text = re.sub(rf"(?<![^\W\d])[{_SIGNS}]|[{_SIGNS}](?![^\W\d])|[’\xa0]", "", text)
    letters = {letter for letter in text.lower() if not letter.isascii()}
    return any(letters <= set(alphabet) for alphabet in alphabets)
