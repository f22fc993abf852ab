"""The languages that can be transcribed, and reading a user's name or tag for one."""

from typing import NamedTuple

# Whisper's, by its own codes. Parakeet's are among them.
_TABLE = """
af Afrikaans, am Amharic, ar Arabic, as Assamese, az Azerbaijani, ba Bashkir, be Belarusian, bg Bulgarian, bn Bengali,
bo Tibetan, br Breton, bs Bosnian, ca Catalan, cs Czech, cy Welsh, da Danish, de German, el Greek, en English,
es Spanish, et Estonian, eu Basque, fa Persian, fi Finnish, fo Faroese, fr French, gl Galician, gu Gujarati, ha Hausa,
haw Hawaiian, he Hebrew, hi Hindi, hr Croatian, ht Haitian, hu Hungarian, hy Armenian, id Indonesian, is Icelandic,
it Italian, ja Japanese, jw Javanese, ka Georgian, kk Kazakh, km Khmer, kn Kannada, ko Korean, la Latin,
lb Luxembourgish, ln Lingala, lo Lao, lt Lithuanian, lv Latvian, mg Malagasy, mi Maori, mk Macedonian, ml Malayalam,
mn Mongolian, mr Marathi, ms Malay, mt Maltese, my Burmese, ne Nepali, nl Dutch, nn Nynorsk, no Norwegian, oc Occitan,
pa Punjabi, pl Polish, ps Pashto, pt Portuguese, ro Romanian, ru Russian, sa Sanskrit, sd Sindhi, si Sinhala, sk Slovak,
sl Slovenian, sn Shona, so Somali, sq Albanian, sr Serbian, su Sundanese, sv Swedish, sw Swahili, ta Tamil, te Telugu,
tg Tajik, th Thai, tk Turkmen, tl Tagalog, tr Turkish, tt Tatar, uk Ukrainian, ur Urdu, uz Uzbek, vi Vietnamese,
yi Yiddish, yo Yoruba, yue Cantonese, zh Chinese
"""
NAMES = dict(entry.split() for entry in _TABLE.split(","))

_CODES = {name.lower(): code for code, name in NAMES.items()} | {
    **{"mandarin": "zh", "filipino": "tl", "farsi": "fa", "flemish": "nl", "castilian": "es", "slovene": "sl"},
    **{"haitian creole": "ht", "myanmar": "my", "cmn": "zh", "fil": "tl", "jv": "jw", "nb": "no"},
}
_TRADITIONAL = {"TW": "s2tw", "HK": "s2hk", "MO": "s2hk"}


class LanguageTag(NamedTuple):
    code: str
    conversion: str | None = None  # OpenCC's from simplified characters, if traditional ones are wanted


def read_tag(text: str) -> LanguageTag:
    """From a code, a BCP 47 tag or an English name, in any letter case. Anything else comes back as the code."""
    text = text.strip().lower()
    if (code := _CODES.get(text, text)) in NAMES:
        return LanguageTag(code)
    import langcodes

    try:
        tag = langcodes.get(text)
    except ValueError:
        return LanguageTag(text)
    code = _CODES.get(tag.language or text, tag.language or text)
    is_traditional = code == "zh" and tag.update_dict({"language": code}).maximize().script == "Hant"
    return LanguageTag(code, _TRADITIONAL.get(tag.territory or "", "s2tw") if is_traditional else None)
