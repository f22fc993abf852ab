"""Tags in transcripts, such as `[laughs]`, `<unk>` and `{NS}`, which are not spoken."""

import re

_SOUNDS = (
    r"laugh(?:s|ing|ter)?|chuckl(?:es|ing)|cough(?:s|ing)?|sigh(?:s|ing)?|applause|music|noise|silence|pause"
    r"|inaudible|indistinct|unintelligible|crosstalk|clears throat|웃음|박수|笑声?|掌声"
)
_TAG = re.compile(
    r"\[[^][]{0,80}\]|【[^【】]{0,40}】|</?[^\W\d][^<>]{0,80}>|<[\d:.]{5,12}>|\{[^\s{}/]{1,30}\}|\+\+\w{1,30}\+\+"
    rf"|(?<!\S)!(?:SIL|sil|NULL)\b|[(*（] ?(?i:{_SOUNDS})\b[\d:. ]{{0,12}}[)*）]|[♪♫]"
)
_INSIDE_A_WORD = re.compile(r"</?[ibu]>|(?<=[A-Za-z])\[(?:s|e?d|ing)\]|\[[A-Za-z]\](?=[a-z])")
_OPENING = re.compile(r"[\[【<{+!(*（♪♫]")


def without_tags(text: str) -> str:
    """An editor's brackets inside a word, as in `[T]he` and `walk[ed]`, hold letters of that word."""
    if not _OPENING.search(text):
        return text
    return _TAG.sub(" ", _INSIDE_A_WORD.sub(lambda found: found[0][1:-1] * (found[0][0] == "["), text))
