"""What the small words say of phrasing and of questions."""

from collections.abc import Sequence

from ..language import CONTENT_WORD, GROUP_BREAK, QUESTION_WORD, TIGHT_BREAK, WORD_BREAK

_DETERMINER, _PREPOSITION, _CONJUNCTION, _AUXILIARY, _PRONOUN = range(2, 7)
_MEMBERS = {
    QUESTION_WORD: "who whom whose what which where when why how",
    _DETERMINER: "a an the this these those some any each every no my your his her its our their",
    _PREPOSITION: "of to in on at by for from with as into upon about over under through after before between",
    _CONJUNCTION: "and but or nor if that than because while though although so",
    _AUXILIARY: "am is are was were be been has have had do does did will would shall should can could may might must",
    _PRONOUN: "i you he she it we they me him us them there",
}
_ROLES = {word: role for role, words in _MEMBERS.items() for word in words.split()}


def role(word: str) -> int:
    return _ROLES.get(word, CONTENT_WORD)


def strength(word: str, following: str) -> int:
    """A function word leans on the next word, and after a content word it opens a new group."""
    if role(word) != CONTENT_WORD:
        return TIGHT_BREAK
    return GROUP_BREAK if role(following) in (QUESTION_WORD, _PREPOSITION, _CONJUNCTION, _AUXILIARY) else WORD_BREAK


def asks_yes_or_no(clauses: Sequence[Sequence[str]]) -> bool:
    """The last clause that opens with an auxiliary or a question word decides."""
    for words in reversed(clauses):
        opening = next((word for word in words if role(word) not in (_CONJUNCTION, _PREPOSITION)), "")
        if role(opening) == _AUXILIARY or opening.endswith("n't"):
            return True
        if role(opening.partition("'")[0]) == QUESTION_WORD:
            return False
    return True
