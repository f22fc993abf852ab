"""What a reader says and a transcript would not write: addresses, abbreviations, Roman numerals and signs."""

import re
import unicodedata
from itertools import pairwise

from ..numbers import NumeralRules, with_plain_numbers
from .abbreviations import expand_abbreviations
from .addresses import read_addresses

_ROMAN = "(?=[IVXLCM])M{0,3}(?:CM|CD|D?C{0,3})(?:XC|XL|L?X{0,3})(?:IX|IV|V?I{0,3})(?<=[IVXLCDM])"
_SMALL_ROMAN = "(?=[IVX])X{0,3}(?:IX|IV|V?I{0,3})(?<=[IVX])"
_ROMAN_DIGITS = {"I": 1, "V": 5, "X": 10, "L": 50, "C": 100, "D": 500, "M": 1_000}
_NUMBERED = (
    "(?i:chapter|part|book|act|scene|volume|section|article|title|phase|stage|type|class|grade|level|episode|table)"
    "|War|Bowl|Mark|Apollo|Rocky|Vatican|Fantasy"
)
_SMALL_NUMBERED = (
    "(?i:(?:chapter|part|book|act|scene|volume|vol|section|article|title|phase|stage|type|grade|level|episode|table"
    "|figure|plate|canto|psalm|schedule|tier|division|unit|lesson|season|round|step|paragraph|page|number|amendment)s?"
    "|appendix|appendices|annex|category|series)"
)
# The first are no words, so a full stop after one ends no sentence.
_SHORTENED, _SHORTENED_WORDS = "(?i:vols?|ch|pt|bk|eq|pp|pg|ep)", "(?i:chap|figs?|art|sec|para|op|tab)|Nos?"
_JOINED = r"(?:, | ?[-–] ?|,? (?:and|or|to|through|&) )"
_NOT_PRONOUN = r"(?<!\bI(?= (?!and\b|to\b|through\b)[a-z]|['’]))"
_MORE_ROMAN = rf"(?:{_JOINED}{_SMALL_ROMAN}\b{_NOT_PRONOUN}){{1,9}}"
_RULERS = "Elizabeth|Charles|James|George|Henry|Edward|William|Richard|Louis|Napoleon|Philip|Peter|Paul|Nicholas"
_SIGN_NAMES = {
    "×": "times", "÷": "divided by", "±": "plus or minus", "√": "square root of", "≤": "is less than or equal to",
    "≥": "is greater than or equal to", "≠": "is not equal to", "≈": "is approximately", "∞": "infinity", "π": "pi",
    "∑": "the sum of", "∫": "the integral of", "§§": "sections", "§": "section", "¶": "paragraph", "©": "copyright",
    "№": "number", "♯": "sharp", "♭": "flat", "α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "Δ": "delta",
    "θ": "theta", "λ": "lambda", "σ": "sigma", "®": "", "™": "",
}  # fmt: skip
_LONE_NAMES = {
    "=": "equals", "==": "equals", "!=": "is not equal to", "<": "is less than", ">": "is greater than",
    "<=": _SIGN_NAMES["≤"], ">=": _SIGN_NAMES["≥"], "−": "minus", "$": "dollar", "€": "euro", "£": "pound",
    "¥": "yen", "#": "hash", "^": "to the power of", "°": "degrees",
}  # fmt: skip
_SIGN = re.compile(rf"§§|[{''.join(_SIGN_NAMES)}](?<![\u0370-\u03ff].)(?![\u0370-\u03ff])")
_ROMAN_SIGNS = re.compile("[Ⅰ-Ⅻⅰ-ⅻ]")
_MAY_BE_ADDRESS = re.compile(r"[./\\#@](?:(?<!\.)|[A-Za-z]{2})")
_MAY_BE_ROMAN = re.compile(r"[IVXLCMW](?:[IVXLCMW]|(?<=[a-z] [VX])\b|(?<=[a-z] I)\b(?! [a-z]|')|(?<=War I))")


def _value(numeral: str) -> int:
    values = [_ROMAN_DIGITS[letter] for letter in numeral]
    return sum(-value if value < after else value for value, after in pairwise([*values, 0]))


def _in_figures(word: str, numerals: str) -> str:
    return word + re.sub(r"\b[IVXL]+\b|\b[ivx]+\b", lambda found: str(_value(found[0].upper())), numerals)


# The abbreviation is then read as it is before any figures.
_after_abbreviations = NumeralRules(
    (r"\b(p\. )([ivx]{1,6})\b", _in_figures),
    (rf"\b((?:{_SHORTENED})\. )((?![LCM]\b)(?=[IVXL]+\b){_ROMAN}\b(?:{_MORE_ROMAN})?|[ivx]{{1,6}}\b)", _in_figures),
    (rf"\b((?:{_SHORTENED_WORDS})\. )((?!I\b(?!\.)|X-){_SMALL_ROMAN}\b(?:{_MORE_ROMAN})?)", _in_figures),
)
_roman_numerals = NumeralRules(
    (rf"\b((?:{_SMALL_NUMBERED}|Wars) )({_SMALL_ROMAN}\b{_MORE_ROMAN})", _in_figures),
    (rf"\b({_SMALL_NUMBERED} )({_SMALL_ROMAN})\b(?!-)(?<! I(?= [a-z]|['’]))", _in_figures),
    (r"\bWW(II?)\b", lambda numeral: f"World War {_value(numeral)}"),
    (rf"\b({_NUMBERED}) (?![LCM]\b)({_ROMAN})\b(?<! I(?= [a-z]|'))", lambda word, numeral: f"{word} {_value(numeral)}"),
    (r"\b(War) I\b", lambda word: f"{word} 1"),
    (rf"\b({_RULERS}) ([IV])\b(?![.'] ?\w)(?<! I(?= [a-z]))", lambda name, numeral: f"{name} the {_value(numeral)}th"),
    (rf"\b([A-Z][a-z]+) (?=[IVX]{{2}})({_SMALL_ROMAN})\b", lambda name, numeral: f"{name} the {_value(numeral)}th"),
    (rf"\b(?=MCM|MM[IVX]|[IVXL]{{3}})(?!XXX\b)({_ROMAN})\b", lambda numeral: str(_value(numeral))),
)
_signs = NumeralRules(
    (r"(?<=\b[A-G])#(?!\w)", lambda: " sharp"),
    (r"\b([A-Z]{1,3})&([A-Z]{1,3})\b", lambda *parts: " and ".join(map(" ".join, parts))),
    (r"(?<=\w)=(?=[A-Za-z])", lambda: " equals "),
    (r"(?<=[^\d\s] )(?<![.?!:] )([<>=!]=|[=<>−^])(?= )", _LONE_NAMES.__getitem__),
    (r"(?<=\d )([−^])(?= \D)", _LONE_NAMES.__getitem__),
    (r"(?<!\S)(?<!\d )([$€£¥#°])(?= \D|[.,?!](?!\d)|$)", _LONE_NAMES.__getitem__),
)


def as_read_aloud(text: str) -> str:
    if not text.isascii():
        text = _ROMAN_SIGNS.sub(_roman_sign, _SIGN.sub(lambda found: f" {_SIGN_NAMES[found[0]]} ", text))
        text = with_plain_numbers(text)
    if _MAY_BE_ADDRESS.search(text):
        text = read_addresses(text)
    text = expand_abbreviations(_after_abbreviations(text) if re.search(r"\. [IVXLivx]+\b", text) else text)
    text = _roman_numerals(text) if _MAY_BE_ROMAN.search(text) else text
    return _signs(text) if re.search("[#&=<>−^$€£¥°]", text) else text


def _roman_sign(found: re.Match[str]) -> str:
    """After a ruler's name it is left to the rule for letters."""
    follows_ruler = re.search(rf"(?:{_RULERS}) $", found.string[max(found.start() - 12, 0) : found.start()])
    return found[0] if follows_ruler else str(round(unicodedata.numeric(found[0])))
