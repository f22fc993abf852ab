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
# Of the tags, those that name a sound, and not a time, a speaker, a pause or a style.
_NOT_A_SOUND = re.compile(
    r".*\d:\d.*|\W*(?:sil(?:ence)?|sp|pause|null|eps|blank_audio|speaker\W*\w*|)[\W\d]*", re.IGNORECASE
)
_MARKUP = re.compile(r"</.*|<(?:[a-z]|br|font|span|em|strong|lang|ruby|rt)\b.*|\{\\.*", re.IGNORECASE)


def around_sound_tags(text: str) -> list[str]:
    """Text without tags and the tags of sounds, in turns. The first and the last are text."""
    parts, reached, text = [""], 0, _INSIDE_A_WORD.sub(_inner_letters, text)
    for tag in _TAG.finditer(text):
        parts[-1] += text[reached : tag.start()] + " "
        reached = tag.end()
        if not (_NOT_A_SOUND.fullmatch(tag[0]) or _MARKUP.fullmatch(tag[0])):
            parts += [" ".join(tag[0].split()), ""]
    parts[-1] += text[reached:]
    return parts


def _inner_letters(found: re.Match[str]) -> str:
    return found[0][1:-1] * (found[0][0] == "[")


def without_tags(text: str) -> str:
    """An editor's brackets inside a word, as in `[T]he` and `walk[ed]`, hold letters of that word."""
    if not _OPENING.search(text):
        return text
    return _TAG.sub(" ", _INSIDE_A_WORD.sub(_inner_letters, text))
