"""A model as a folder that HTK and Julius load."""

import json
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np

from ....audio.htk_mfcc import HtkFrontEnd
from ....hmm.mixtures import Mixtures
from ....lm.arpa_writing import write_arpa
from ....lm.model import END, START, NgramModel
from ....lm.vocabulary import with_words
from ...model.folder import NETWORK_FILE, Model
from ...model.lexicon import Lexicon
from ...model.phones import POSITIONS, SILENCE, SILENCE_SYMBOL
from ...model.tying import Segments
from ..transcripts import htk_quoted
from .configuration import htk_configuration
from .features import kind_of

SILENCE_NAME = "sil"
POSITION_SUFFIXES = ("_I", "_B", "_E", "_S")  # inside, beginning, end, single: the trees may ask
OWN_SETTINGS = "syllavox.json"
JULIUS_DEFINITIONS = "julius.hmmdefs"

_FIRST_PASS_SHARE = 0.7  # of the LM weight; Julius looks ahead by unigrams, and loses words to a heavy LM
_PAUSE_SCORE = -1.0  # to Julius a pause is a word, which its LM context passes over


def write_htk(model: Model, folder: Path) -> None:
    """`model` must have Gaussians: see `Model.as_gaussians`."""
    tying, lexicon, front_end = model.acoustic.tying, model.lexicon, model.front_end
    names = [symbol + suffix for symbol in tying.phones.symbols for suffix in POSITION_SUFFIXES]
    names[:POSITIONS] = [SILENCE_NAME] * POSITIONS
    units, segments = lexicon.symbols * POSITIONS + lexicon.positions, tying.segments(lexicon)
    if tying.context == "none":
        logical = dict(zip((names[unit] for unit in units), segments.table[segments.slots].tolist(), strict=True))
    else:
        contexts = _contexts(units, segments)
        logical = {f"{names[left]}-{names[unit]}+{names[right]}": hmm for left, unit, right, hmm in contexts}
        logical[SILENCE_NAME] = int(segments.table[segments.slots[SILENCE]])
    # A physical HMM goes by its first logical name, as Julius tells triphones from monophones by those.
    physical = {hmm: name for name, hmm in reversed(logical.items())}
    texts = {
        "hmmdefs": _definitions(model, segments, physical, for_julius=False),
        "hmmlist": _hmm_list(logical | _at_the_ends(logical), physical),
        "julius.hmmlist": _hmm_list(logical, physical),
        "dict": _dictionary(lexicon, [names[unit] for unit in units], for_julius=False),
        "julius.dict": _dictionary(lexicon, [names[unit] for unit in units], for_julius=True),
        "julius.jconf": _julius_settings(model),
        OWN_SETTINGS: [
            json.dumps(
                {"language": model.language, "front_end": front_end.settings(), "search": model.search.as_stored()}
            )
        ],
    }
    if _is_tied(model.acoustic.mixtures):
        texts[JULIUS_DEFINITIONS] = _definitions(model, segments, physical, for_julius=True)
    for name, lines in texts.items():
        with (folder / name).open("w", encoding="utf-8", newline="\n") as file:
            file.writelines(f"{line}\n" for line in lines)
    write_arpa(_for_julius(model.lm), folder / "lm.arpa")
    (folder / "config").write_text(htk_configuration(front_end, tying.context != "none"), "utf-8")
    front_end.save_network(folder / NETWORK_FILE)


def _contexts(units: np.ndarray, segments: Segments) -> Iterator[tuple[int, int, int, int]]:
    """Every left neighbour, unit and right neighbour that the words can bring together, with its HMM."""
    heads, tails = segments.entry_starts[:-1], segments.entry_starts[1:] - 1
    endings = dict(zip(units[tails].tolist(), segments.last_phones.tolist(), strict=True))
    beginnings = dict(zip(units[heads].tolist(), segments.first_phones.tolist(), strict=True))
    before, after = np.roll(units, 1), np.roll(units, -1)
    before[heads] = after[tails] = -1
    for segment in np.unique(np.column_stack([before, units, after]), axis=0, return_index=True)[1]:
        lefts = endings.items() if before[segment] < 0 else [(before[segment], 0)]
        rights = beginnings.items() if after[segment] < 0 else [(after[segment], 0)]
        left, right = np.array(list(product(lefts, rights))).transpose(1, 2, 0)
        hmms = segments.hmms(np.full(left.shape[1], segment), left[1], right[1])
        yield from zip(left[0].tolist(), [units[segment]] * len(hmms), right[0].tolist(), hmms.tolist(), strict=True)


def _hmm_list(logical: dict[str, int], physical: dict[int, str]) -> Iterator[str]:
    return (name if name == physical[hmm] else f"{name} {physical[hmm]}" for name, hmm in logical.items())


def _at_the_ends(logical: dict[str, int]) -> dict[str, int]:
    """HTK wants biphones where a network begins or ends with a word. Julius would use them inside sentences too."""
    before, after = f"{SILENCE_NAME}-", f"+{SILENCE_NAME}"
    return {
        short: hmm
        for name, hmm in logical.items()
        for short in (
            name.removeprefix(before),
            name.removesuffix(after),
            name.removeprefix(before).removesuffix(after),
        )
    }


def _is_tied(mixtures: Mixtures) -> bool:
    return len(mixtures.codebook_sizes) < mixtures.state_count


def _definitions(model: Model, segments: Segments, physical: dict[int, str], for_julius: bool) -> Iterator[str]:
    """HTK allows `<TMIX>` one codebook alone, so it gets shared Gaussians. Julius is fast only with `<TMIX>`."""
    mixtures, size = model.acoustic.mixtures, model.front_end.dimension
    yield f"~o\n<STREAMINFO> 1 {size}\n<VECSIZE> {size} <NULLD> <{kind_of(model.front_end)}> <DIAGC>"
    tied = _is_tied(mixtures)
    for codebook in range(len(mixtures.codebook_sizes) * tied):
        for member, gaussian in enumerate(range(*mixtures.codebook_starts[codebook : codebook + 2]), 1):
            yield f'~m "book{codebook}_{member}"\n{_gaussian(mixtures, gaussian)}'
    for state in np.unique(segments.hmm_states[list(physical)]):
        codebook = mixtures.state_codebooks[state]
        weights = mixtures.weights[slice(*mixtures.weight_starts[state : state + 2])]
        yield f'~s "state{state}"\n<NUMMIXES> {len(weights)}'
        if for_julius:
            yield f"<TMIX> book{codebook}_ {_numbers(weights)}"
            continue
        for member, weight in enumerate(weights):
            yield f"<MIXTURE> {member + 1} {weight:.7e}"
            gaussian = mixtures.codebook_starts[codebook] + member
            yield f'~m "book{codebook}_{member + 1}"' if tied else _gaussian(mixtures, gaussian)
    for hmm, name in physical.items():
        states = segments.hmm_states[hmm]
        stay = model.acoustic.stay[states].astype(float)
        transitions = np.diag([0, *stay, 0]) + np.diag([1, *(1 - stay)], 1)
        yield f'~h "{name}"\n<BEGINHMM>\n<NUMSTATES> {len(transitions)}'
        yield from (f'<STATE> {place}\n~s "state{state}"' for place, state in enumerate(states, 2))
        yield "\n".join([f"<TRANSP> {len(transitions)}", *map(_numbers, transitions), "<ENDHMM>"])


def _gaussian(mixtures: Mixtures, gaussian: int) -> str:
    mean, variance = mixtures.means[gaussian], mixtures.variances[gaussian]
    constant = np.log(2 * np.pi * variance.astype(float)).sum()
    return (
        f"<MEAN> {len(mean)}\n{_numbers(mean)}\n<VARIANCE> {len(mean)}\n{_numbers(variance)}\n<GCONST> {constant:.7e}"
    )


def _numbers(values: np.ndarray) -> str:
    return " ".join(f"{value:.7e}" if value else "0.0" for value in values.tolist())


def _dictionary(lexicon: Lexicon, names: list[str], for_julius: bool) -> Iterator[str]:
    """Julius knows no escapes, and takes the first field as it stands."""
    yield from (f"{marker} [] {SILENCE_NAME}" for marker in ("<s>", "</s>"))
    yield f"{SILENCE_SYMBOL} {'{}' if for_julius else '[]'} {SILENCE_NAME}"
    for entry, word in enumerate(lexicon.entry_words[1:], 1):
        text, phones = lexicon.words[word], " ".join(names[slice(*lexicon.entry_starts[entry : entry + 2])])
        yield f"{text} [{text.replace(']', '］')}] {phones}" if for_julius else f"{htk_quoted(text)} {phones}"


def _for_julius(lm: NgramModel) -> NgramModel:
    lm = with_words(lm, [SILENCE_SYMBOL])
    lm.trie.scores[lm.word_ids[SILENCE_SYMBOL]] = _PAUSE_SCORE
    # Its second pass runs backwards, and has to be able to reach the start.
    lm.trie.scores[START] = lm.trie.scores[END]
    return lm


def _julius_settings(model: Model) -> Iterator[str]:
    search = model.search
    yield f"-h {JULIUS_DEFINITIONS if _is_tied(model.acoustic.mixtures) else 'hmmdefs'}"
    yield from ("-hlist julius.hmmlist", "-v julius.dict", "-nlr lm.arpa", "-notypecheck")
    yield "-htkconf config\n-input rawfile" if isinstance(model.front_end, HtkFrontEnd) else "-input htkparam"
    # Its scores are logarithms to base 10, of the sound and of the LM alike.
    for option, share in (("-lmp", _FIRST_PASS_SHARE), ("-lmp2", 1)):
        yield f"{option} {share * search.lm_weight:g} {-search.word_penalty / np.log(10):.3g}"
    yield f"-b 2500\n-b2 100\n-s 2000\n-m 5000\n-sb {10 * search.lm_weight:g}\n-lookuprange 10\n-fallback1pass"
