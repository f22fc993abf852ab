"""Finding the phones of a voice of letters with a recogniser whose letters are others, such as `any`."""

from collections.abc import Collection, Mapping
from functools import cache
from itertools import accumulate, chain

from ...asr.model.folder import Model
from ...asr.training.data import Skipped
from ...base.parallel import Jobs
from ...base.workspace import Workspace
from ...corpora import Utterance
from ...lang import get_language
from ...lang.language import Language, Pronunciation
from ...lang.letters import SPOKEN_NOISE, in_latin
from ..script import Sentence
from .segmentation import Segmentation, segment


def segment_by_letters(
    written: Mapping[Utterance, Sentence],
    language: Language,
    recogniser: Model,
    skipped: Skipped,
    jobs: Jobs,
    workspace: Workspace,
) -> dict[Utterance, Segmentation]:
    """Each phone is spelled in the recogniser's letters, and takes their times."""
    phones = recogniser.acoustic.tying.phones
    spelled = cache(lambda phone: _spelled(phone, language, phones.symbols))

    def in_own_phones(sentence: Sentence, found: Segmentation) -> Segmentation:
        starts = ([0, *accumulate(len(spelled(phone)) for phone in word.phones)] for word in sentence)
        times = [each[own] for each, own in zip(found.phone_times, starts, strict=True)]
        return Segmentation([word.phones for word in sentence], times)

    choices = {each: [(tuple(chain(*map(spelled, word.phones))),) for word in own] for each, own in written.items()}
    rules = get_language(recogniser.language).for_symbols(phones.symbols)
    found = segment(choices, phones, rules, recogniser, skipped, jobs, workspace)
    return {each: in_own_phones(written[each], own) for each, own in found.items()}


def _spelled(phone: str, language: Language, symbols: Collection[str]) -> Pronunciation:
    letters = language.as_written(phone)
    known = chain(*(letter if letter in symbols else in_latin(letter) for letter in letters))
    first, *rest = [letter for letter in known if letter in symbols] or [SPOKEN_NOISE]
    marked = first + phone.removeprefix(letters)  # as the first of its word
    return (marked if marked in symbols else first, *rest)
