"""Having the decoder write a segment, and taking it back to where it loops or passes over speech."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ....base.edit_paths import pair_tokens
from ....lang import Language
from ....lang.spacing import join_words
from ....neural.whisper.vocabulary import Vocabulary
from ..comparison import Stretch, compare, disagreements
from ..drafting import Draft
from ..written_words import TextWord, letters_of, opens_sentence, with_spoken_forms
from .rewording import capitalised
from .token_search import LOOP_COPIES, Path, TokenSearch
from .words import text_words

_REPAIRS = 6
_SPARE_TOKENS, _TOKENS_PER_SECOND = 20, 30  # Whisper spells some scripts byte by byte
_OMITTED_WORDS = 2.5  # as the draft's confidences count them
_ADDED_WORDS = 6
_SURE = 0.9
_GIVEN_WORDS = (1, 4)  # of the draft, in the first try and the second


class Text(NamedTuple):
    path: Path
    words: list[TextWord]
    stretches: list[Stretch]


def write_alone(search: TokenSearch, seconds: float) -> Path:
    """With no draft, a loop is cut after its first copy and made to go on otherwise."""
    start = Path()
    for _ in range(_REPAIRS):
        path = search.run(start, _token_limit(seconds))
        if (length := search.loop_start(path)) is None:
            return path
        start = search.other_than(path.cut(length), path.tokens[length])
    return start.cut(len(start.tokens) - 1)


def write_with_draft(
    search: TokenSearch, seconds: float, draft: Draft, vocabulary: Vocabulary, language: Language
) -> Text:
    """Where the text has many words more or fewer than the draft, the decoder is given the draft's next words."""
    stops_loops = not _repeats(draft)  # speech that repeats itself is no loop

    def text(path: Path, goes_on: bool = True) -> Text:
        path = search.run(path, _token_limit(seconds), stops_loops) if goes_on else path
        if stops_loops and (length := search.loop_start(path)) is not None:
            path = path.cut(length)
        words = with_spoken_forms(text_words(vocabulary, path.tokens, path.scores), language)
        return Text(path, words, compare([word.spoken for word in words], [word.spoken for word in draft.words]))

    def is_fault(stretch: Stretch) -> bool:
        sure = [draft.confidences[place] for place in stretch.drafted]
        is_plain = all(best.words[place].is_plain for place in stretch.words)
        is_other_text = is_plain and len(sure) >= _ADDED_WORDS and sum(sure) > _SURE * len(sure)
        is_wrong = is_other_text or is_omission(stretch, best.words, draft) or is_addition(stretch)
        return is_wrong and stretch.drafted.start > tried

    best, tried = text(Path()), -1
    for _ in range(_REPAIRS if draft.words else 0):
        if (fault := next(filter(is_fault, disagreements(best.stretches)), None)) is None:
            break
        tried, start = fault.drafted.start, best.path.cut(token_at(best, fault.words.start))
        for count in _GIVEN_WORDS:
            if (words := draft.words[tried : tried + count]) and opens_sentence(best.words[: fault.words.start]):
                words[0] = capitalised(words[0])
            given = join_words(["", *(word.text for word in words)])
            repaired = text(search.forced(start, vocabulary.encode(given)), goes_on=bool(words))
            if _distance(repaired.words, draft.words) < _distance(best.words, draft.words) - len(letters_of(given)):
                best = repaired
                break
    return best


def is_omission(stretch: Stretch, words: Sequence[TextWord], draft: Draft, severity: float = 1) -> bool:
    right = sum(draft.confidences[place] for place in stretch.drafted)
    return right - sum(words[place].most_spoken_words for place in stretch.words) >= severity * _OMITTED_WORDS


def is_addition(stretch: Stretch) -> bool:
    return len(stretch.words) - len(stretch.drafted) >= _ADDED_WORDS


def token_at(text: Text, place: int) -> int:
    """How many tokens come before the word at `place`."""
    return text.words[place].tokens.start if place < len(text.words) else len(text.path.tokens)


def _token_limit(seconds: float) -> int:
    return _SPARE_TOKENS + round(_TOKENS_PER_SECOND * seconds)


def _repeats(draft: Draft) -> bool:
    texts = [word.text for word in draft.words]
    return max(Counter(zip(texts, texts[1:], texts[2:], strict=False)).values(), default=0) >= LOOP_COPIES


def _distance(*sides: Sequence[TextWord]) -> int:
    """In letters."""
    first, second = (letters_of("".join(each for word in side for each in word.spoken)) for side in sides)
    return int((~pair_tokens(first, second)[1]).sum())
