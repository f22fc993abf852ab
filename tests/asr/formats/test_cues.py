"""New subtitles: where their cues and lines break, and how long they stay."""

from itertools import pairwise, product

import numpy as np
import pysubs2
import pytest

from syllavox import SyllavoxError
from syllavox.asr.formats import cues as search
from syllavox.asr.formats.cues import Limits, Passage, columns
from syllavox.asr.results import Transcription
from syllavox.asr.search.hypotheses import Hypothesis, SpeakerWord, Word
from syllavox.asr.transcription.splitting import split_words
from syllavox.base.spans import Span


def said(*turns, speed=16, silence=5):
    """A turn is a text, a speaker with a text, or the seconds of a pause."""
    words, clock = [], 1.0
    for turn in turns:
        if isinstance(turn, int | float):
            clock += turn
            continue
        *speaker, text = turn if isinstance(turn, tuple) else [turn]
        for part in split_words(text):
            start, clock = clock, clock + (columns(part.text) + 1) / speed
            words.append((SpeakerWord if speaker else Word)(part.text, start, clock, 1, *speaker))
    return Transcription(clock + silence, (Hypothesis(tuple(words), 0),))


def cues_in(result, kind="srt", **limits):
    return pysubs2.SSAFile.from_string(result.format(kind, **limits), kind).events


def lines_in(result, **limits):
    return [line for cue in cues_in(result, **limits) for line in cue.plaintext.split("\n")]


# What must stay on one line is in brackets.
SENTENCES = [
    "[The ferry] that [Dr. Maria del Carmen] booked on [March 3, 2021] leaves [the harbour] at [9 p.m.] and costs"
    " [$25 million] a year, says [Bank of Ireland] chief [John F. Walsh] in [his report] to [Theresa May]"
    " and [Will Hay] on [May 5].",
    "Am [3. Oktober] hat [die Ministerin] mit [Anna Berger] in [einer langen] Sitzung beschlossen, dass [der Bund]"
    " für [den Ausbau] rund [20 Milliarden Euro] aus [dem Haushalt] zahlt.",
    "[Le maire] a promis à [Mme Claire Dubois] que [la ville] donnerait [15 millions] pour [les écoles] et [des"
    " crèches] avant [la fin] de [l'année ?]",
    "[El alcalde] explicó a [Lucía Gómez] que [las obras] costarán [300 euros] por [cada vecino] de [los barrios] del"
    " norte.",
    "Вчера [Иван Петров] рассказал [на встрече] [с журналистами], что завод [в Казани] стоит [5 миллиардов] рублей.",
    "[明日は][図書館で][友達と][宿題を][してから、][新しい][レストランへ][夕食を]食べに[行って]きます。",
    "[我们][明天]上午在[图书馆][讨论]这个[问题]，然后[一起]去[附近]的[饭店]吃午饭并[参观][博物馆]。",
    "[วันนี้][อากาศ]ดีมากเราจึง[ตัดสินใจ]ไปที่[ตลาด]ใกล้[บ้าน]กับ[ครอบครัว]และ[เพื่อน]หลายคนใน[หมู่บ้าน]",
]


@pytest.mark.parametrize("marked", SENTENCES, ids=["en", "de", "fr", "es", "ru", "ja", "zh", "th"])
def test_lines_break_at_sense_at_any_width(marked):
    text, wholes = marked.replace("[", "").replace("]", ""), [each.partition("]")[0] for each in marked.split("[")[1:]]
    for width in range(26, 46):
        lines = lines_in(said(text), line_width=width)
        assert "".join("".join(lines).split()) == "".join(text.split()) and max(map(columns, lines)) <= width
        assert [whole for whole in wholes if not any(whole in line for line in lines)] == [], (width, lines)


def test_sentences_and_clauses_come_first_and_lines_are_even():
    text = "When the storm had passed over the hills, we all walked slowly down to the old mill by the river."
    assert [cue.plaintext for cue in cues_in(said("It rained.", 0.5, text))] == [
        "It rained.",
        "When the storm had passed over the hills,",
        "we all walked slowly down\nto the old mill by the river.",
    ]


def test_a_line_has_room_for_its_label():
    text = "We have never seen so much rain in May."
    for name in ("Ann", "Councillor Margaret Okonjo", "The Right Honourable Margaret Okonjo MP"):
        result = said((name, text), ("Bo", text))
        lines = lines_in(result)
        assert max(map(len, lines)) <= 42 and " ".join(lines) == f"{name}: {text} Bo: {text}"
        assert " ".join(lines_in(result, kind="vtt")) == f"{text} {text}"


def test_a_quick_reply_takes_time_from_its_neighbours():
    result = said(("A", "Did you see the match last night?"), ("B", "No."), ("A", "It was the best of the whole year."))
    cues = cues_in(result)
    assert [cue.duration >= 834 for cue in cues] == [True] * 3
    assert all(cue.end <= following.start for cue, following in pairwise(cues))
    assert cues[1].start <= 1_000 * result.words[7].start < 1_000 * result.words[7].end <= cues[1].end


def test_short_sentences_share_a_cue_and_none_spans_a_long_pause():
    assert lines_in(said("No. Not now. Go.", 2, "and then", 2, "home", speed=25)) == [
        "No. Not now. Go.",
        "and then",
        "home",
    ]


@pytest.mark.parametrize(("speed", "seconds"), [(10, 3.6), (20, 1.8), (100, 1.23)])
def test_a_cue_stays_into_a_pause_to_be_read(speed, seconds):
    result = said("Nobody could follow what he had said", 9, "Later.", speed=30)
    assert cues_in(result, reading_speed=speed)[0].duration == pytest.approx(1_000 * seconds, abs=10)


@pytest.mark.parametrize("seed", range(20))
def test_any_talk_keeps_the_limits(seed):
    generator = np.random.default_rng(seed)
    pieces = ["the", "Ann", "7", "of", "went", "home.", "so,", "extraordinary", "雨が", "มาก", "(yes)", "U.S."]
    turns = [
        part
        for _ in range(8)
        for part in (
            (str(generator.choice(["Al", "Speaker 2"])), " ".join(generator.choice(pieces, generator.integers(3, 40)))),
            float(generator.choice([0, 0.2, 3])),
        )
    ]
    result, width = said(*turns, speed=generator.uniform(6, 22), silence=0), int(generator.integers(16, 60))
    cues, lines = cues_in(result, line_width=width), lines_in(result, line_width=width)
    assert max(map(columns, lines)) <= width and all(834 <= cue.duration <= 6_001 for cue in cues)
    assert all(cue.end <= following.start for cue, following in pairwise(cues))
    assert cues[-1].end <= 1_000 * result.duration + 1 and max(cue.text.count(r"\N") for cue in cues) <= 1
    assert "".join("".join(lines_in(result, kind="vtt")).split()) == "".join(result.text.split())
    assert sum(result.phrases, ()) == result.words


def test_the_search_finds_the_cheapest_breaks():
    words = said("So we met the mayor of Leeds, and he said no. Then we left").words
    passage = Passage([Span(word.word, word.start, word.end) for word in words])
    own = search._Search(passage, "", False, 20, Limits(16))

    def cost(places):
        return sum(own._cue_cost(*pair) + own._best_lines(*pair)[0] for pair in pairwise(places))

    ways = ([0, *(np.flatnonzero(cuts) + 1).tolist(), len(words)] for cuts in product([0, 1], repeat=len(words) - 1))
    assert cost([0, *(cue.words.stop for cue in own.cues(0))]) == pytest.approx(min(map(cost, ways)))


@pytest.mark.parametrize("limits", [{"line_width": 0}, {"reading_speed": float("nan")}, {"line_width": "42"}])
def test_senseless_limits_are_refused(limits):
    with pytest.raises(SyllavoxError, match="must be from"):
        said("Hello.").format("srt", **limits)
