"""German figures, signs and abbreviations in words, for a voice. Plain cardinals are left to `lang.numbers`."""

import re

from ..numbers import NumeralRules, spell_number

_MONTHS = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember".split()  # noqa: SIM905
_ABBREVIATIONS = {
    "z.B.": "zum Beispiel", "d.h.": "das heißt", "u.a.": "unter anderem", "z.T.": "zum Teil",
    "Z.B.": "zum Beispiel", "D.h.": "das heißt", "Ca.": "zirka", "v.Chr.": "vor Christus",
    "n.Chr.": "nach Christus", "usw.": "und so weiter", "etc.": "et cetera", "bzw.": "beziehungsweise", "ca.": "zirka",
    "evtl.": "eventuell", "ggf.": "gegebenenfalls", "inkl.": "inklusive", "vgl.": "vergleiche", "Dr.": "Doktor",
    "Prof.": "Professor", "Nr.": "Nummer", "St.": "Sankt", "Str.": "Straße", "Tel.": "Telefon", "Mio.": "Millionen",
    "Mrd.": "Milliarden",
}  # fmt: skip
_UNITS = {
    "km/h": "Kilometer pro Stunde", "km²": "Quadratkilometer", "m²": "Quadratmeter", "km": "Kilometer",
    "cm": "Zentimeter", "mm": "Millimeter", "m": "Meter", "kg": "Kilogramm", "g": "Gramm", "ml": "Milliliter",
    "l": "Liter", "°C": "Grad Celsius", "°": "Grad", "%": "Prozent", "€": "Euro", "$": "Dollar", "£": "Pfund",
}  # fmt: skip
_SIGNS = {"&": "und", "+": "plus", "=": "gleich", "§": "Paragraf", "@": "ät", "%": "Prozent", "€": "Euro"}
_LETTER_NAMES = (
    "ah beh zeh deh eh eff geh hah ih jott kah ell emm enn oh peh kuh err ess teh uh fau weh ix üpsilon zett"
)

_START, _END = r"(?<![\wÀ-ÿ])", r"(?![\wÀ-ÿ])"
_WHOLE = r"(?<![\d.,])"  # the start of a number
_AMOUNT = r"\d+(?:\.\d{3})*"
_ARTICLES = "am|im|vom|zum|zur|beim|ab|seit|bis|den|dem|des|der|die|das|[ms]?ein(?:e[nmrs]?)?|ihr(?:e[nmrs]?)?"
# Before a sentence these are likelier than a noun is, so the point ends one.
_OPENERS = "Der|Die|Das|Den|Eine?|Er|Sie|Es|Ich|Wir|Du|Im|In|Am|Dann|Danach|Aber|Und"
_COUNTED = "|".join(sorted({name.split()[0] for name in _UNITS.values()} | {"Cent", "Uhr"}))


def _abbreviation(written: str, closes: str | None) -> str:
    return _ABBREVIATIONS[re.sub(r"\s", "", written)] + "." * (closes is not None and written in ("usw.", "etc."))


def _ordinal(preposition: str | None, article: str | None, figures: str) -> str:
    """With the ending that the words before it ask for, as far as they show the case."""
    stem, before = spell_number(int(figures), "de", "ordinal"), (article or "").lower()
    if not before:
        return f"{stem}r "
    is_plain = before in ("die", "das") or before.endswith("e") or (before == "der" and not preposition)
    ending = "" if is_plain else "r" if before.endswith(("ein", "ihr")) else "n"
    return f"{preposition or ''}{article} {stem}{ending} "


def _date(day: str, month: str, year: str | None) -> str | None:
    is_date = 1 <= int(day) <= 31 and 1 <= int(month) <= 12
    return f"{int(day)}. {_MONTHS[int(month) - 1]} {year or ''}" if is_date else None


def _money(amount: str, cents: str | None, unit: str) -> str:
    return f"{amount} {_UNITS.get(unit, unit)} {(cents or '').strip('-–').lstrip('0')} "


def _either(choices: dict[str, str]) -> str:
    return "|".join(re.escape(each).replace(r"\.", r"\. ?").removesuffix(" ?") for each in choices)


_RULES = NumeralRules(
    (rf"{_START}({_either(_ABBREVIATIONS)})(?=(\s*$|\s+[A-ZÄÖÜ])?)", _abbreviation),
    (rf"{_WHOLE}(\d\d?)\.(\d\d?)\.(\d{{4}}|\d\d)?(?!\.?\d)", _date),
    (
        rf"{_WHOLE}([01]?\d|2[0-4])(?::|\.(?=\d\d Uhr))([0-5]\d)(?![\d:])(?: Uhr)?",
        lambda hour, minute: f"{int(hour)} Uhr {minute.lstrip('0')} ",
    ),
    (
        rf"{_START}(?:((?:[Ii]n|[Aa]n|[Aa]uf|[Aa]us|[Bb]ei|[Mm]it|[Nn]ach|[Ss]eit|[Vv]o[nr]) )?((?i:{_ARTICLES})) )"
        rf"(\d{{1,3}})\. (?!(?:{_OPENERS}){_END})",
        _ordinal,
    ),
    (rf"{_WHOLE}(\d\d?)\. ?(?={'|'.join(_MONTHS)})", lambda day: _ordinal(None, None, day)),
    (rf"([€$£]) ?({_AMOUNT})(?:,(\d\d))?(?!,?\d)", lambda unit, amount, cents: _money(amount, cents, unit)),
    (rf"{_WHOLE}({_AMOUNT}),(\d\d|[-–]) ?([€$£]|Euro{_END})", _money),
    (rf"(?<=\d) ?({_either(_UNITS)}){_END}", lambda unit: f" {_UNITS[unit]}"),
    (r"(?<![\d-])([1-9]\d{0,3})(?:-| ?– ?)(?=[1-9]\d{0,3}(?![\d-]))", lambda first: f"{first} bis "),
    (r"(?<![^\s(])[-−](?=\d)", lambda: "minus "),
    (
        rf"{_WHOLE}(1[1-9]\d\d)(er)?(?![.,]?\d| (?:{_COUNTED}))",
        lambda year, ending: spell_number(int(year), "de", "numbering-year") + (ending or ""),
    ),
    (rf"{_WHOLE}1 (Million|Milliarde)(?:e?n)?{_END}", lambda noun: f"eine {noun}"),
    (rf"{_WHOLE}1 (?={_COUNTED})", lambda: "ein "),
    (f"([{''.join(_SIGNS)}])", lambda sign: f" {_SIGNS[sign]} "),
)
_ACRONYM = re.compile(r"\b(?:[A-Z]{2,3}|[B-DF-HJ-NP-TV-Z]{4,5})\b")


def in_words(text: str) -> str:
    """A short word in capitals is spelled, unless the whole text is in capitals."""
    names = _LETTER_NAMES.split()
    if not text.isupper():
        text = _ACRONYM.sub(lambda found: " ".join(names[ord(each) - ord("A")] for each in found[0]), text)
    return _RULES(re.sub("[\xa0\u202f](?!\\d{3})", " ", text)).replace("\xad", "")
