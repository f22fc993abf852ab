"""Cardinals, ordinals, decimals, fractions and years."""

import re

from ...numbers import AMOUNT, Rule, spell_number

FRACTION = r"(?<![\d/.])[1-9]\d?/(?:[2-9]|1[026]|32|64|100)(?![\d/])"
MIXED = rf"\d{{1,4}} {{1,2}}{FRACTION}"
SCALE = "(?i:hundred|thousand|[mb]illion|trillion|lakh|crore)"

_LONGEST_NUMBER = 18  # longer runs of digits are read one by one
_YEAR = re.compile(r"(1[1-9]|20)\d\d")
_AFTER_A_COUNT = (
    "people|men|women|soldiers|students|employees|residents|inhabitants|words|pages|items|units|times|points|votes"
    "|years|days|hours|minutes|seconds|miles|meters|metres|feet|dollars|pounds|euros|calories|tons|acres"
)
_BEFORE_AN_AMOUNT = "over|under|about|around|nearly|almost|than|worth|raised|costs?|hit|reached|of"
_NOT_COUNTED = "is|was|has|and|or|but|on|at|to|with|by|for|near|next|please|bus|train|tram|pencil"


def digits(written: str) -> str:
    return " ".join(spell_number(int(digit), "en", "numbering") for digit in written if digit.isdigit())


def amount(written: str) -> str:
    if "/" in written:
        *wholes, part = written.split()
        return " and ".join([*map(amount, wholes), fraction(*part.split("/"))])
    whole, _, decimals = written.replace(",", "").partition(".")
    one_by_one = not whole or len(whole) > _LONGEST_NUMBER or whole.startswith("0")
    spoken = digits(whole) if one_by_one else cardinal(int(whole))
    return f"{spoken} point {digits(decimals)}" if decimals else spoken


def cardinal(number: int) -> str:
    return spell_number(number, "en", "numbering")


def ordinal(written: str) -> str:
    return spell_number(int(written.replace(",", "")), "en", "ordinal")


def year(written: str) -> str:
    if len(written) == 2:
        return two_digits(written)
    return spell_number(int(written), "en", "numbering-year") if _YEAR.fullmatch(written) else amount(written)


def two_digits(written: str) -> str:
    """As minutes and short years are read."""
    return "oh oh" if written == "00" else f"{'oh ' * (written[0] == '0')}{cardinal(int(written))}"


def fraction(above: str, below: str) -> str:
    if int(above) >= int(below):
        return f"{amount(above)} {amount(below)}"
    part = {"2": "half", "4": "quarter", "100": "hundredth"}.get(below) or ordinal(below)
    return f"{amount(above)} {part}{'s' * (above != '1')}"


def _decade(written: str) -> str:
    return re.sub("y$", "ie", "nineteen hundred" if written == "1900" else year(written)) + "s"


def _dotted(version: str) -> str:
    return " point ".join(map(amount, version.split(".")))


def _with_scale(cue: str | None, written: str, scale: str, counted: str | None) -> str:
    """3M and 12B are names, unless something shows that they are amounts."""
    is_amount = scale == "bn" or not written.isdigit() or (len(written) > 1 and (cue or counted or scale == "M"))
    return f"{cue or ''}{amount(written)} {scale[0].lower()}{'illion' * bool(is_amount)}"


RULES: list[Rule] = [
    (r"\b(\d{1,3}(?:,\d{3}){1,4}|\d{1,15})(?i:st|nd|rd|th)(s?)\b", lambda number, plural: ordinal(number) + plural),
    (r"['’]?\b(\d{0,2}[1-9]0|[12]\d00) ?['’]?s\b", _decade),
    (r"(?<![\d/.])(\d{1,4})/(\d{1,4}) ?(?:ths?|rds?|nds?)\b", fraction),
    (rf"(?<![\d.,])({MIXED}|{FRACTION})", amount),
    (r"(?<=\d)[-–](?=\d)|(?<=\d) – (?=\d)", lambda: "to"),
    (r"(?<=\d):(?=\d)", lambda: "to"),
    (r"(?<![\d.])(\d+(?:\.\d+){2,})", _dotted),
    (rf"\b((?i:{_BEFORE_AN_AMOUNT}) )?({AMOUNT})(M|B|bn)\b(?=( (?!(?:{_NOT_COUNTED})\b)[a-z])?)", _with_scale),
    (rf"({AMOUNT})(?= (?:{_AFTER_A_COUNT}|{SCALE})\b)", amount),
    (rf"({AMOUNT})\+(?!\S*\d)", lambda number: f"{amount(number)} plus"),
    (rf"({AMOUNT}|(?<=[A-Za-z])\.\d+(?=\s|$))", lambda number: year(number) if len(number) == 4 else amount(number)),
]
