"""Writing who spoke when: turns of speech, and RTTM."""

from collections.abc import Iterable, Sequence

from ...base.spans import Span

_BRIDGED_PAUSE = 1.2  # seconds; a shorter one lies inside a turn


def turns_of(words: Iterable[Span]) -> list[Span]:
    """Each word's text is its speaker. Words in a row join if they have the same one."""
    turns: list[Span] = []
    for word in words:
        if turns and turns[-1].text == word.text and word.start - turns[-1].end < _BRIDGED_PAUSE:
            word = Span(word.text, turns.pop().start, word.end)
        turns.append(word)
    return turns


def rttm(name: str, turns: Sequence[Span]) -> str:
    rows = ((turn.start, turn.end - turn.start, "_".join(turn.text.split())) for turn in turns)
    return "".join(
        f"SPEAKER {name} 1 {start:.3f} {length:.3f} <NA> <NA> {who} <NA> <NA>\n" for start, length, who in rows
    )
