"""English abbreviations, and whether a full stop after one also ends the sentence."""

import re
from string import ascii_lowercase

from ..numbers import NumeralRules

_OPENERS = (
    "A|An|The|This|That|These|Those|There|Then|It|Its|I|He|She|We|They|You|His|Her|Our|Their|My|Your|But|And|So|If|In"
    "|On|At|As|For|When|What|Why|How|Who|Where|After|Before|However|Please|Is|Are|Do|Does|Did|Can|Will|Let|Now|No|Yes"
)
# What follows a full stop that ends a sentence.
ENDS_SENTENCE = rf"""["'”’)]*(?:\s*$|\s+["'“‘(]?(?:{_OPENERS})\b(?!\.))"""

# A title's full stop never ends a sentence. Spellings follow LibriSpeech's transcripts.
TITLES = {
    "mr": "mister", "mrs": "missus", "ms": "miz", "dr": "doctor", "st": "saint", "messrs": "messieurs",
    "mme": "madame", "mlle": "mademoiselle", "vs": "versus", "mt": "mount",
}  # fmt: skip
# These are words too, so they need their full stop.
DOTTED_TITLES = {
    "capt": "captain", "col": "colonel", "gen": "general", "gov": "governor", "hon": "honorable",
    "lieut": "lieutenant", "lt": "lieutenant", "prof": "professor", "rev": "reverend", "sgt": "sergeant",
    "vol": "volume", "approx": "approximately", "viz": "namely",
}  # fmt: skip
ALWAYS = {
    "etc": "et cetera", "jr": "junior", "sr": "senior", "esq": "esquire", "ltd": "limited",
    "dept": "department", "blvd": "boulevard", "&": "and", "%": "percent", "+": "plus", "@": "at",
}  # fmt: skip

_DOTTED = {
    "inc": "incorporated", "corp": "corporation", "bros": "brothers", "assn": "association", "univ": "university",
    "inst": "institute", "govt": "government", "intl": "international", "natl": "national", "ave": "avenue",
    "rd": "road", "ln": "lane", "hwy": "highway", "pkwy": "parkway", "appt": "appointment", "bldg": "building",
    "misc": "miscellaneous", "incl": "including", "excl": "excluding", "esp": "especially", "avg": "average",
    "qty": "quantity", "tel": "telephone", "attn": "attention", "mgr": "manager", "asst": "assistant",
    "acct": "account", "cf": "compare", "jr": "junior", "sr": "senior", "ltd": "limited", "dept": "department",
    "blvd": "boulevard", "feb": "february", "aug": "august", "sept": "september", "oct": "october", "nov": "november",
    "dec": "december", "tues": "tuesday", "thurs": "thursday", "fri": "friday", "hrs": "hours", "lbs": "pounds",
}  # fmt: skip
_BEFORE_NUMBERS = {
    "fig": "figure", "figs": "figures", "eq": "equation", "ch": "chapter", "chap": "chapter", "sec": "section",
    "p": "page", "pp": "pages", "pg": "page", "vols": "volumes", "art": "article", "para": "paragraph", "op": "opus",
    "apt": "apartment", "ste": "suite", "rm": "room", "ref": "reference", "ver": "version", "ep": "episode",
    "pt": "part", "ca": "circa", "c": "circa", "est": "established", "max": "maximum", "min": "minimum",
    "nos": "numbers", "bk": "book", "tab": "table",
}  # fmt: skip
_BEFORE_NAMES = {
    "feat": "featuring", "ft": "featuring", "Ft": "fort", "Sen": "senator", "Rep": "representative", "Fr": "father",
    "Pres": "president", "Maj": "major", "Adm": "admiral", "Cmdr": "commander", "Cpl": "corporal", "Pvt": "private",
    "Supt": "superintendent", "Det": "detective", "Amb": "ambassador", "v": "versus",
}  # fmt: skip
_SLASHED = {"w/o": "without", "w/": "with", "c/o": "care of", "n/a": "n a", "and/or": "and or"}
_STOP = rf"\.(?:(?=({ENDS_SENTENCE}))|)"


def _with_stop(words: str, ending: str | None) -> str:
    return words if ending is None else f"{words}."


def _in_its_case(written: str, words: str) -> str:
    return words.capitalize() if written[0].isupper() else words


def _dotted(written: str, ending: str | None) -> str | None:
    words = _DOTTED.get(written.lower()) or {"Co": "company", "al": "al"}.get(written)
    return words and _with_stop(_in_its_case(written, words), ending)


def _before_number(written: str) -> str | None:
    words = _BEFORE_NUMBERS.get(written.lower())
    return f"{words} " if words and written not in ("C", "P") else None


def _initials(letters: str, ending: str | None) -> str:
    return f"{letters}." if ending is None else f"{letters}. ."


_rules = NumeralRules(
    (r"\b[eE]\.g\.", lambda: "for example"),
    (r"\b[iI]\.e\.", lambda: "that is"),
    (r"\bPh\.?D\b", lambda: "P.H.D"),
    (r"(?<![\w/])((?i:w/o|c/o|n/a|and/or)\b|w/(?= ))", lambda short: _SLASHED[short.lower()]),
    (
        r"(?<![\w.])(?<!\d )([A-Za-z]{1,4})\. ?(?=\d)(?!(?<=\.)\d\w*\.)",
        _before_number,
    ),
    (rf"(?<![\w.])(?<!\d )({'|'.join(_BEFORE_NAMES)})\.(?= [A-Z])(?!{ENDS_SENTENCE})", _BEFORE_NAMES.__getitem__),
    (rf"(?<![\w.])(?<!\d )([A-Za-z]{{2,5}}){_STOP}(?!\w)", _dotted),
    (rf"(?<![\w.])((?:[A-Z]\.)+[A-Z]){_STOP}(?!\w)", _initials),
)

_KNOWN = {*_DOTTED, *_BEFORE_NUMBERS, *map(str.lower, _BEFORE_NAMES), "co", "al", "ph", *ascii_lowercase}


def expand_abbreviations(text: str) -> str:
    dotted = (part[-6:].rpartition(" ")[2].lstrip("([\"'\n").lower() for part in text.split(".")[:-1])
    return _rules(text) if "/" in text or "PhD" in text or not _KNOWN.isdisjoint(dotted) else text


_BEFORE_TITLES = "Mount|Fort|Port|Lake|Bay|Cape|Rue|Professor|Herr|Frau|Reverend|Dear"
_AFTER_STREETS = "[NS][EW]|North|South|East|West|Apt|Apartment|Suite|Unit|Station|Bridge|Market|Journal"
_STREET = re.compile(
    rf"(?P<house>\b\d{{1,5}}[A-Za-z]? (?:[NSEW]\.? )?(?:[A-Z][a-z]+ )?)?\b(?P<name>[A-Z][a-z]+|\d+(?:st|nd|rd|th)) "
    rf"(?P<kind>St|Dr)\b(?=(?P<person>\.? (?!(?:{_OPENERS}|{_AFTER_STREETS})\b)[A-Z])?)(?:\.(?!{ENDS_SENTENCE}))?"
)


def with_streets(text: str) -> str:
    """St and Dr after a name are not a saint and a doctor."""
    return _STREET.sub(_street, text) if " St" in text or " Dr" in text else text


def _street(found: re.Match[str]) -> str:
    name, before = found["name"], found.string[max(found.start() - 3, 0) : found.start()]
    is_inside_sentence = re.search(r"(?:[a-z\d]|\b[NSEW]\.) $", before)
    is_likely = not found["person"] and (found["kind"] == "St" or is_inside_sentence)
    if re.fullmatch(f"{_OPENERS}|{_BEFORE_TITLES}", name) or not (found["house"] or name[0].isdigit() or is_likely):
        return found[0]
    return f"{found['house'] or ''}{name} {'Street' if found['kind'] == 'St' else 'Drive'}"
