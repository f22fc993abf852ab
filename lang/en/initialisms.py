"""Telling which words in capitals are spelled out."""

import re

# In capitals these are letters, though the dictionary has them as words.
_SPELLED = frozenset(
    "ada ami apa ata cad cia dod doe eta faq ide ios ira iss led mit ned pos sat sec sos suv ups usa who".split()  # noqa: SIM905
)
# In capitals these are more often stressed words.
_SHORT_WORDS = frozenset("an as at be by do go he hi if in is me my no of oh ok on or so to up we".split())  # noqa: SIM905
_LONGEST_UNLISTED = 4  # longer ones are said as words, if they can be
_LONGEST_SPELLED = 8
_SAYABLE = re.compile(r"(?:[^aeiouy]|[bcfgps]l|[bcdfgpt]r|s[cnpt]|[cst]h)?(?:[aeiouy]{1,2}[^aeiouy]{0,2})+")
_CAPITALS = re.compile(r"([A-Z]{2,})('?s)?")
_CASE_CHANGE = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")


def spelled_letters(spelling: str, is_listed: bool) -> tuple[str, bool] | None:
    """The letters, and whether an s follows them. `is_listed` says that the dictionary has the word without its s."""
    if not (found := _CAPITALS.fullmatch(spelling)):
        return None
    letters = found[1].lower()
    if len(letters) == 2:
        is_spelled = letters not in _SHORT_WORDS
    else:
        is_unsayable = len(letters) <= _LONGEST_UNLISTED or not _SAYABLE.fullmatch(letters)
        is_spelled = letters in _SPELLED or (not is_listed and is_unsayable and len(letters) <= _LONGEST_SPELLED)
    return (letters, bool(found[2])) if is_spelled else None


def case_parts(spelling: str) -> list[str]:
    """ChatGPT is Chat and GPT."""
    return _CASE_CHANGE.split(spelling)


def is_spellable(part: str) -> bool:
    return len(part) == 1 or (part.isupper() and len(part) <= _LONGEST_SPELLED)
