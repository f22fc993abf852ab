"""Writing a segment with Parakeet: the search, the language of each sentence, times and confidences."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ....lang import get_language
from ....neural.parakeet.loading import Parakeet
from ....neural.parakeet.network import FRAME_SECONDS
from ....neural.parakeet.spectrogram import normalized_log_mel
from ...model.folder import Model
from .. import recognisers
from ..drafting import NO_DRAFT, Drafter
from ..listening import Heard
from ..passages import Passage, PassageWord, Request, mean_score, phrases
from ..regressions import chance, stored_weights
from ..settings import LIVE, SETTINGS
from ..written_words import holds_figures
from .beam_search import Beam, BeamSearch, Fusion, Sentence
from .evidence import AGREES, segment_evidence
from .fusion import NgramFusion, TermBias, TermIndex
from .scripts import scripts_in, scripts_of
from .timing import roughly_timed, timed_words
from .words import Reading

# A wider beam seldom gains by itself. A term needs one, since it falls far behind before it has earned its bonus.
_BEAM, _WIDE_BEAM = Beam(2.5, 4, 3), Beam(8.0, 8, 3)
_NBEST_MARGIN, _NBEST_WIDTHS = 12.0, (32, 128)
_SKIP_COST = 8.0  # in log probability, for a second of speech
_FEWEST_LETTERS = 9  # in a second of speech; talk has about 15
_PEAK, _SHORTEST_SECONDS = 0.5, 0.1
_SURE_SCRIPT = 0.999  # the chance of its language, above which a text may stay in another script than was expected
_AGREED_SHARE, _FEWEST_AGREED = 0.5, 3  # of its words; so many in the draft too show the language, whatever the accent
_SURE_SCORE, _SURE_WORDS = -0.1, 4  # such a phrase is in one of its languages, whatever the rest is in


@dataclass(frozen=True)
class ParakeetWriter:
    checkpoint: Parakeet
    model: Model | None  # the user's, which drafts and aligns

    @property
    def languages(self) -> Collection[str]:
        return self.checkpoint.languages

    def write(self, heard: Heard, request: Request) -> Passage:
        if heard.seconds < _SHORTEST_SECONDS:
            return Passage()
        priors = self._priors(heard, request)
        likely = max(priors, key=priors.__getitem__) if len(priors) == 1 or any(priors.values()) else None
        reading, others = self._read(heard, request, priors, list(priors), likely)
        if likely and reading.chance < _SURE_SCRIPT and not scripts_of(reading.languages) <= scripts_of([likely]):
            reading, others = self._read(heard, request, priors, [likely], likely)  # a word or two show no script
        evidence = segment_evidence(heard, reading.words, reading.sentence.emissions)
        speech_chance = chance(stored_weights("parakeet", "speech"), evidence["speech"])
        is_lost = chance(stored_weights("parakeet", "lost"), evidence["lost"]) > self._doubt(heard, request, reading)
        if speech_chance < 0.5 or (reading.words and speech_chance < SETTINGS.written_speech):
            return Passage(is_lost=bool(is_lost and speech_chance >= 0.5), evidence=evidence)
        if likely and (heard.is_english or len(priors) == 1) and _is_sparse(reading, heard):
            # Now and then the blank takes over for whole sentences, and a narrow search never finds the way back.
            reading, others = self._read(heard, request, priors, [likely], likely, insists=True)
        if not reading.words:
            drafter = self._drafter(likely, request)
            draft = drafter.draft(heard) if drafter else NO_DRAFT
            return Passage(is_lost=bool(is_lost and not heard.is_english), draft=draft, evidence=evidence)
        drafter = self._drafter(reading.languages[0] if len(set(reading.languages)) == 1 else None, request)
        words, evidence["words"] = timed_words(reading, heard, drafter, request.vocabulary)
        is_borne_out = evidence["words"][:, AGREES].sum() >= max(_AGREED_SHARE * len(words), _FEWEST_AGREED)
        return Passage(
            words,
            reading.sentence.score,
            [roughly_timed(each, heard, drafter, request.vocabulary) for each in others],
            reading.chance,
            is_lost=bool(is_lost) and not (heard.is_english or is_borne_out or any(map(_is_sure, phrases(words)))),
            draft=drafter.draft(heard) if drafter else NO_DRAFT,
            evidence=evidence,
        )

    def _doubt(self, heard: Heard, request: Request, reading: Reading) -> float:
        """The chance above which it counts as lost. Live sound keeps to its language, above all for a few words."""
        if not (request.is_live and request.expected in self.languages):
            return 0.5
        is_short = heard.speech_seconds < SETTINGS.telling_speech
        return 1.0 if is_short and set(reading.languages) <= {request.expected} else LIVE.lost_chance

    def _drafter(self, language: str | None, request: Request) -> Drafter | None:
        return recognisers.drafter(language, self.model, request.vocabulary) if language else None

    def _priors(self, heard: Heard, request: Request) -> dict[str, float]:
        """For each language that it may write, in log probability."""
        bonuses = heard.language_priors(request.expected)
        return {code: bonuses.get(code, 0.0) for code in request.allowed(self.languages)}

    def _read(
        self,
        heard: Heard,
        request: Request,
        priors: dict[str, float],
        languages: Sequence[str],
        likely: str | None,
        insists: bool = False,
    ) -> tuple[Reading, list[Reading]]:
        """The best text in the scripts of `languages`, and the next best."""
        network, vocabulary, scripts = self.checkpoint.network, request.vocabulary, scripts_of(languages)
        if vocabulary.entries:
            scripts |= vocabulary.kept(
                scripts_in, lambda: scripts_in("".join(each.text for each in vocabulary.entries))
            )
        frames, fusions = self._encoded(heard), list(self._fusions(heard, request, likely))

        def search(beam: Beam) -> list[Sentence]:
            return BeamSearch(
                network,
                frames,
                _skip_costs(heard, len(frames)) * (1 + insists),
                beam,
                _barred(self.checkpoint, scripts, vocabulary.has_figures),
                fusions,
            ).run()

        best, others = search(_WIDE_BEAM if fusions or insists else _BEAM)[0], []
        if request.nbest > 1:
            # The best text is the same as without them, and they keep their distances from the wide search's best.
            wide = search(Beam(_NBEST_MARGIN, int(np.clip(2 * request.nbest, *_NBEST_WIDTHS)), None))
            others = [each._replace(score=each.score - wide[0].score + best.score) for each in wide]
        reading, *rest = (Reading.of(each, self.checkpoint.pieces, priors) for each in (best, *others))
        return reading, [each for each in rest if each.texts != reading.texts]

    def _encoded(self, heard: Heard) -> np.ndarray:
        if (network := self.checkpoint.network) not in heard.memory:
            samples = heard.segment.samples - heard.segment.samples.mean()
            samples *= _PEAK / max(np.abs(samples).max(), 1e-20)
            heard.memory[network] = network.encode(normalized_log_mel(samples, network.bands))
        return heard.memory[network]

    def _fusions(self, heard: Heard, request: Request, likely: str | None) -> Iterator[Fusion]:
        pieces, vocabulary = self.checkpoint.pieces, request.vocabulary
        if vocabulary.entries:
            drafter = self._drafter(likely, request)
            # Speech of no sure language may be English too.
            judge = drafter if likely else self._drafter("en", request)
            entries = judge.terms.favoured if judge else vocabulary.entries
            index = vocabulary.kept((TermIndex, self.checkpoint, judge), lambda: TermIndex(pieces, entries))
            yield TermBias(index, [word.term for word in drafter.draft(heard).words if word.term] if drafter else [])
        if vocabulary.lm:
            yield NgramFusion(vocabulary.lm, pieces, get_language(likely or "other"))


@lru_cache(16)
def _barred(checkpoint: Parakeet, scripts: frozenset[str], has_figures: bool) -> np.ndarray:
    """The special tokens, those with letters of other scripts, and perhaps figures."""

    def is_allowed(piece: str) -> bool:
        return bool(piece) and scripts_in(piece) <= scripts and (has_figures or not holds_figures(piece))

    pieces = checkpoint.pieces[: checkpoint.network.blank]
    return np.array([token for token, piece in enumerate(pieces) if not is_allowed(piece)], int)


def _skip_costs(heard: Heard, frames: int) -> np.ndarray:
    """The HMMs have their say in the search: a blank costs something where they hear speech."""
    edges = np.minimum(np.arange(frames + 1) * FRAME_SECONDS / heard.frame_seconds, len(heard)).astype(int)
    return _SKIP_COST * heard.frame_seconds * np.diff(np.cumsum([0, *heard.is_speech])[edges])


def _is_sparse(reading: Reading, heard: Heard) -> bool:
    return sum(map(len, reading.texts)) < _FEWEST_LETTERS * (heard.speech_seconds - SETTINGS.reported_speech)


def _is_sure(phrase: Sequence[PassageWord]) -> bool:
    return len(phrase) >= _SURE_WORDS and mean_score(phrase) > _SURE_SCORE
