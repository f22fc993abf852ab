"""Mandarin initials and finals, their classes, and numbered pinyin.

A final carries its tone, 1 to 4 or 5 for neutral. `ii` and `iii` are the vowels of zi and zhi, `v`
is ü, and `rr` is the suffix of erhua. The y and w of pinyin belong to the final.
"""

import re

from ..language import Pronunciation, split_mark

ERHUA = "rr"

_CLASS_MEMBERS = {
    "initial": "b p m f d t n l g k h j q x zh ch sh r z c s",
    "vowel": "a o e i u v ii iii er ai ei ao ou an en ang eng ong ia ie iao iou ian in iang ing iong "
    "ua uo uai uei uan uen uang ueng ve van vn",
    "stop": "b p d t g k",
    "plain stop": "b d g",
    "aspirated stop": "p t k",
    "affricate": "z c zh ch j q",
    "plain affricate": "z zh j",
    "aspirated affricate": "c ch q",
    "aspirated": "p t k c ch q",
    "fricative": "f s sh x h",
    "sibilant": "z c s zh ch sh j q x",
    "nasal": "m n",
    "voiced initial": "m n l r",
    "unvoiced": "b p f d t g k h j q x zh ch sh z c s",
    "labial": "b p m f",
    "alveolar": "d t n l",
    "dental": "z c s",
    "retroflex": "zh ch sh r",
    "palatal": "j q x",
    "velar": "g k h",
    "no medial": "a o e er ai ei ao ou an en ang eng",
    "starts with a": "a ai ao an ang",
    "starts with e": "e ei en eng er",
    "medial i": "i ia ie iao iou ian in iang ing iong",
    "medial u": "u ua uo uai uei uan uen uang ueng ong",
    "medial v": "v ve van vn iong",
    "simple": "a o e i u v ii iii",
    "apical": "ii iii",
    "open nucleus": "a ai ao an ang ia iao iang ua uai uan uang",
    "ends in a": "a ia ua",
    "ends in e": "ie ve",
    "ends in o": "o uo e",
    "ends in i": "i v ai ei uai uei",
    "ends in u": "u ao ou iao iou",
    "ends in n": "an en ian in uan uen van vn",
    "ends in ng": "ang eng ong iang ing iong uang ueng",
    "nasal final": "an en ian in uan uen van vn ang eng ong iang ing iong uang ueng",
    "rhotic": "er rr iii",
}
CLASSES = {name: tuple(members.split()) for name, members in _CLASS_MEMBERS.items()}
SYMBOLS = (*CLASSES["initial"], ERHUA, *(final + tone for final in CLASSES["vowel"] for tone in "12345"))

_SYLLABLE = re.compile(r"([zcs]h|[bpmfdtnlgkhjqxrzcs](?=[aeiouv]))?([a-z]+?)((?<!^e)r)?([0-5])")
_SPELLINGS = (("^yu", "v"), ("^yi?", "i"), ("^wu?", "u"), ("^iu$", "iou"), ("^ui$", "uei"), ("^un$", "uen"))
_IPA = {
    "b": "p", "p": "pʰ", "d": "t", "t": "tʰ", "g": "k", "k": "kʰ", "h": "x", "j": "tɕ", "q": "tɕʰ", "x": "ɕ",
    "zh": "ʈʂ", "ch": "ʈʂʰ", "sh": "ʂ", "r": "ʐ", "z": "ts", "c": "tsʰ", "e": "ɤ", "v": "y", "ii": "ɹ̩", "iii": "ɻ̩",
    "er": "əɻ", "rr": "ɻ",
    "ao": "au", "en": "ən", "ang": "aŋ", "eng": "əŋ", "ong": "ʊŋ", "ia": "ja", "ie": "je", "iao": "jau",
    "iou": "jou", "ian": "jɛn", "iang": "jaŋ", "ing": "iŋ", "iong": "jʊŋ", "ua": "wa", "uo": "wo", "uai": "wai",
    "uei": "wei", "uan": "wan", "uen": "wən", "uang": "waŋ", "ueng": "wəŋ", "ve": "ɥe", "van": "ɥɛn", "vn": "yn",
}  # fmt: skip
_TONE_LETTERS = {"1": "˥", "2": "˧˥", "3": "˨˩˦", "4": "˥˩"}
_RARE = {"n": "en", "ng": "eng", "m": "en", "hm": "en", "hng": "eng", "io": "iou"}


def phones_of(pinyin: str) -> Pronunciation:
    """One numbered syllable such as `dianr3`; nothing if it is none."""
    if not (found := _SYLLABLE.fullmatch(pinyin)):
        return ()
    initial, final, suffix, tone = found.groups("")
    if initial in CLASSES["palatal"]:
        final = re.sub("^u", "v", final)
    for spelling, sound in _SPELLINGS:
        final = re.sub(spelling, sound, final)
    if final == "i" and initial in CLASSES["dental"] + CLASSES["retroflex"]:
        final = "ii" if initial in CLASSES["dental"] else "iii"
    final = {"o": "uo" if initial else "o", "ue": "ve", **_RARE}.get(final, final)
    if final not in CLASSES["vowel"]:
        return ()
    return tuple(filter(None, (initial, final + tone.replace("0", "5"), ERHUA * bool(suffix))))


def in_ipa(symbol: str) -> str:
    phone, tone = split_mark(symbol)
    return _IPA.get(phone, phone) + _TONE_LETTERS.get(tone, "") if symbol in SYMBOLS else _IPA.get(symbol, symbol)


def syllabify(phones: Pronunciation) -> list[Pronunciation]:
    syllables: list[Pronunciation] = []
    for phone in phones:
        follows_initial = syllables and syllables[-1][-1] in CLASSES["initial"]
        if syllables and (phone == ERHUA or (follows_initial and split_mark(phone)[0] in CLASSES["vowel"])):
            syllables[-1] += (phone,)
        else:
            syllables.append((phone,))
    return syllables
