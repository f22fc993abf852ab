"""What the small words say of phrasing, and of spellings that have two sounds."""

from ..language import CONTENT_WORD, GROUP_BREAK, QUESTION_WORD, TIGHT_BREAK, WORD_BREAK, Pronunciation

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

_BEFORE_VERBS = {
    "to", "i", "you", "we", "they", "who", "will", "would", "shall", "should", "can", "could", "may", "might",
    "must", "do", "does", "did", "not", "don't", "didn't", "can't", "won't", "cannot", "please", "let's",
    "i'll", "you'll", "we'll", "they'll",
}  # fmt: skip
_BEFORE_PARTICIPLES = {"have", "has", "had", "was", "were", "is", "be", "been", "he", "she", "i've", "having"}
# As a verb, and otherwise.
_HOMOGRAPHS = {
    "read": "R IY1 D,R EH1 D", "live": "L IH1 V,L AY1 V", "lives": "L IH1 V Z,L AY1 V Z",
    "use": "Y UW1 Z,Y UW1 S", "close": "K L OW1 Z,K L OW1 S", "wind": "W AY1 N D,W IH1 N D",
    "winds": "W AY1 N D Z,W IH1 N D Z", "tear": "T EH1 R,T IH1 R", "tears": "T EH1 R Z,T IH1 R Z",
    "excuse": "IH0 K S K Y UW1 Z,IH0 K S K Y UW1 S", "abuse": "AH0 B Y UW1 Z,AH0 B Y UW1 S",
    "record": "R IH0 K AO1 R D,R EH1 K ER0 D", "present": "P R IY0 Z EH1 N T,P R EH1 Z AH0 N T",
    "object": "AH0 B JH EH1 K T,AA1 B JH EH0 K T", "subject": "S AH0 B JH EH1 K T,S AH1 B JH IH0 K T",
    "project": "P R AH0 JH EH1 K T,P R AA1 JH EH0 K T", "desert": "D IH0 Z ER1 T,D EH1 Z ER0 T",
    "conduct": "K AH0 N D AH1 K T,K AA1 N D AH0 K T", "contract": "K AH0 N T R AE1 K T,K AA1 N T R AE2 K T",
    "progress": "P R AH0 G R EH1 S,P R AA1 G R EH2 S", "permit": "P ER0 M IH1 T,P ER1 M IH2 T",
    "perfect": "P ER0 F EH1 K T,P ER1 F IH0 K T", "rebel": "R IH0 B EH1 L,R EH1 B AH0 L",
    "increase": "IH0 N K R IY1 S,IH1 N K R IY2 S", "conflict": "K AH0 N F L IH1 K T,K AA1 N F L IH0 K T",
    "separate": "S EH1 P ER0 EY2 T,S EH1 P ER0 IH0 T", "suspect": "S AH0 S P EH1 K T,S AH1 S P EH2 K T",
}  # fmt: skip


def role(word: str) -> int:
    return _ROLES.get(word, CONTENT_WORD)


def strength(word: str, following: str) -> int:
    """A function word leans on the next word, and after a content word it opens a new group."""
    if role(word) != CONTENT_WORD:
        return TIGHT_BREAK
    return GROUP_BREAK if role(following) in (QUESTION_WORD, _PREPOSITION, _CONJUNCTION, _AUXILIARY) else WORD_BREAK


def homograph(word: str, before: str, after: str) -> Pronunciation | None:
    if word not in _HOMOGRAPHS:
        return None
    verb, other = (tuple(phones.split()) for phones in _HOMOGRAPHS[word].split(","))
    if word == "read":
        return other if before in _BEFORE_PARTICIPLES else verb
    if role(before) == _DETERMINER:
        return other
    takes_object = role(after) == _DETERMINER or after in ("me", "him", "us", "them", "it")
    dwells = word.startswith("live") and (role(after) == _PREPOSITION or after in ("here", "there"))
    return verb if before in _BEFORE_VERBS or before in ("he", "she") or takes_object or dwells else other
