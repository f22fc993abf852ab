import textwrap

import numpy as np
import pytest
from praatio import textgrid as praat
from support import DATA, count_refusals

from syllavox import Span, SyllavoxError
from syllavox.asr.formats import subtitles
from syllavox.asr.formats.transcripts import textgrid
from syllavox.corpora.transcripts import parse_transcript, read_transcript
from syllavox.corpora.transcripts.turns import Tier
from syllavox.lang import get_language

SRT = "1\n00:00:01,000 --> 00:00:02,500\n<i>Red</i> fox\n\n2\n00:00:03,000 --> 00:00:04,000\n- BO: blue\n- whale\n"
VTT = (
    "WEBVTT - a title\nKind: captions\n\nNOTE not spoken\n\nfirst\n00:01.000 --> 00:02.500 align:start\n"
    "<v Ann>Red <00:01.500><c>fox</c> (DOOR SLAMS)\n\n00:03.000 --> 00:04.000\n<v Bo>blue&nbsp;whale ♪\n"
)


def turns_of(text):
    turns = parse_transcript(text.split("\n"), "t").turns
    return [(turn.speaker, turn.start, " ".join(get_language("en").normalize(turn.text))) for turn in turns]


@pytest.mark.parametrize(
    ("text", "speakers", "starts"),
    [
        (SRT, ["", "BO"], [1, 3]),
        (SRT.replace("\n\n", "\n"), ["", "BO"], [1, 3]),
        (VTT, ["Ann", "Bo"], [1, 3]),
        ("0:00:01.000,0:00:02.500\nRed fox\n\n0:00:03.000,0:00:04.000\nblue whale", ["", ""], [1, 3]),
        ("ANN: Red fox. [laughs]\nDR. BO: {NS} blue <unk> whale (inaudible 0:03)", ["ANN", "DR. BO"], [None, None]),
        ("Ann: Red\nfox\nBo Li: blue whale", ["Ann", "Bo Li"], [None, None]),
        ("[00:00:01] Ann: Red fox\n[00:01:03] Bo: blue whale", ["Ann", "Bo"], [1, 63]),
        ("Ann (00:01):\nRed fox\n\nBo (00:03):\nblue whale", ["Ann", "Bo"], [1, 3]),
        ("Speaker 1  0:01\nRed fox\n\nSpeaker 2  0:03\nblue whale", ["Speaker 1", "Speaker 2"], [1, 3]),
        ("0:01\nRed fox\n1:03\nblue whale", ["", ""], [1, 63]),
        ("1:01 Red fox\n1:03 blue whale", ["", ""], [61, 63]),
        ("[00:01.000 --> 00:02.500]  Red fox\n[00:03.000 --> 00:04.000]  blue whale", ["", ""], [1, 3]),
        ("1.000000\t2.500000\tRed fox\n3.000000\t4.000000\tblue whale", ["", ""], [1, 3]),
        ("\n\nRed\nfox\n\n\nblue whale\n", ["", ""], [None, None]),
    ],
)
def test_only_the_spoken_words_are_text(text, speakers, starts):
    assert turns_of(text) == list(zip(speakers, starts, ["red fox", "blue whale"], strict=True))


@pytest.mark.parametrize(
    ("text", "spoken"),
    [
        ("Note: this is said", "note this is said"),
        ("10:30 is fine", "ten thirty is fine"),
        ("[T]he dog walk[ed] (slowly)", "the dog walked slowly"),
        ("0 2500000 sil\n2500000 3000000 G go\n3000000 4000000 OW1\n", "go"),
    ],
)
def test_what_only_looks_like_markup_is_spoken(text, spoken):
    assert turns_of(text) == [("", None, spoken)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("[Script Info]\n", "SubStation"), ('{"text": "a"}', "JSON"), (SRT.replace("03,000", "x"), "t:6: expected two")],
)
def test_other_formats_are_named(text, cause):
    with pytest.raises(SyllavoxError, match=cause):
        turns_of(text)


def random_spans(generator):
    edges = np.sort(generator.choice(4_000_000, 2 * generator.integers(1, 8), replace=False)).reshape(-1, 2) / 1_000
    pieces = ["ab", "가", "7", '"', "&", "! x", "= 3", "é"]
    return [Span("w" + "".join(generator.choice(pieces, 4)), *own) for own in edges.tolist()]


@pytest.mark.parametrize("seed", range(10))
def test_textgrids_round_trip_in_both_forms(tmp_path, seed):
    generator, path = np.random.default_rng(seed), tmp_path / "a.TextGrid"
    tiers = [Tier("ann", random_spans(generator)), Tier("bo 2", random_spans(generator))]
    path.write_text(textgrid([*tiers, Tier("bell", [Span("ding", 1.0, 1.0)], True)], 4_000), "utf-16")
    wanted = [(tier.name, span) for tier in tiers for span in tier.spans]
    praat.openTextgrid(str(path), False).save(str(tmp_path / "short"), "short_textgrid", True)
    for found in map(read_transcript, (path, tmp_path / "short")):
        assert [(turn.speaker, Span(turn.text, turn.start, turn.end)) for turn in found.turns] == wanted
        assert found.tiers[2] == Tier("bell", [Span("ding", 1, 1)], True)


@pytest.mark.parametrize("kind", ["srt", "vtt"])
def test_subtitles_round_trip(kind):
    for seed in range(20):
        cues = random_spans(np.random.default_rng(seed))
        found = parse_transcript(subtitles.written(kind, cues).split("\n"), "t")
        assert found.kind == kind and [turn.text for turn in found.turns] == [cue.text for cue in cues]
        assert np.allclose([(turn.start, turn.end) for turn in found.turns], [(cue.start, cue.end) for cue in cues])


@pytest.mark.parametrize("text", [SRT, VTT, textgrid([Tier("ann", [Span("hi", 1, 2)])], 3)], ids=range(3))
def test_damaged_transcripts_raise_our_error_alone(tmp_path, text, caplog):
    (tmp_path / "t").write_text(text, "utf-8")
    assert count_refusals(tmp_path / "t", read_transcript) + caplog.text.count("cue is left out") > 0


def test_any_prose_is_read():
    generator, pieces = (
        np.random.default_rng(0),
        ["ANN:", "0:01", "[1:02]", "(", "\n", "\n\n", "go", "Bo", "-->", "1.5"],
    )
    for _ in range(500):
        text = " ".join(["go", *generator.choice(pieces, 8)][generator.integers(2) :]).replace("-->", "-")
        assert parse_transcript(text.split("\n"), "t").text.split().count("go") == text.split().count("go")


@pytest.mark.parametrize(
    ("cues", "turns"),
    [
        (
            "00:01.000 --> 00:02.000\n \ngo<00:00:01.500><c> left</c>\n\n00:02.000 --> 00:02.010\ngo left\n \n\n"
            "00:02.010 --> 00:03.000\ngo left\ngo<00:00:02.500><c> left</c>",
            [("", "go left"), ("", ""), ("", "go left")],
        ),
        (
            "00:01.000 --> 00:02.000\nAnn Lee: go: left\n\n00:02.000 --> 00:03.000\nbo (guest): stop",
            [("Ann Lee", "go: left"), ("bo (guest)", "stop")],
        ),
        ("00:01.000 --> 00:02.000\nRemember: go left", [("", "Remember: go left")]),
        ("0:0:0.0 --> 0:0:2.43\n<v Ann Lee>stop</v>", [("Ann Lee", "stop")]),
        ("00:01.000 --> 00:02.000\nQ&notes &amp; <i>x</i> if a<b and c>d", [("", "Q&notes & x if a<b and c>d")]),
    ],
    ids=["YouTube", "Zoom", "a colon", "Teams", "signs"],
)
def test_captions_as_programs_save_them(cues, turns):
    found = parse_transcript(f"WEBVTT\n\n{cues}\n".splitlines(), "captions").turns
    assert [(turn.speaker, turn.text) for turn in found] == turns


@pytest.mark.parametrize("form", ["short", "chronological", "binary"])
def test_each_form_that_praat_saves(form, tmp_path):
    found = read_transcript(path := DATA / "praat" / f"{form}.TextGrid")
    assert [(turn.speaker, turn.start, turn.end, turn.text) for turn in found.turns] == [
        ("ann", 0, 1.5, 'Red "fox" café'),
        ("bo", 1.25, 3, "blue 고래 😀 whale"),
    ]
    assert found.tiers[1] == Tier("bell", [Span("ding", 1, 1)], has_points=True)
    (copy := tmp_path / "t").write_bytes(path.read_bytes())
    assert count_refusals(copy, read_transcript) > 10


def test_nist_listings_give_one_recording_and_channel():
    stm = [";; note", "a 1 ann 0.5 2.0 <o,f0> red { fox / box }", "a 2 bo 1.0 3.0 blue whale", "b 1 cy 0.0 1.0 other"]
    assert [turn[:1] + turn[2:] for turn in parse_transcript(stm, "t", "A").turns] == [
        ("red fox", "ann", 0.5, 2),
        ("blue whale", "bo", 1, 3),
    ]
    assert parse_transcript(stm, "t", "a", 1).text == "blue whale"
    assert parse_transcript(["a 1 0.9 0.2 fox", "a 1 0.5 0.2 red"], "t").text == "red fox"
    assert parse_transcript(["red fox (a)", "blue whale (b)"], "t.trn", "b").text == "blue whale"
    with pytest.raises(SyllavoxError, match="2 recordings, and none is named 'c'"):
        parse_transcript(stm, "t", "c")


def test_webvtt_with_odd_settings_and_faulty_cues(caplog):
    text = (
        "WEBVTT\n\n-->\n00:01.000 --> 00:02.000 align: vertical\nRed<100:00:01.500> fox</>\nid-->\n"
        "00:03.000-->00:04.000\nblue whale\n\n00:05.000 --> later\nlost\n"
    )
    assert turns_of(text) == [("", 1, "red fox"), ("", 3, "blue whale")]
    assert [record.getMessage()[:24] for record in caplog.records] == ["t:10: expected two times"]


@pytest.mark.parametrize(
    ("text", "is_verbatim"),
    [("3 < 5 > 4 {a set}", True), ("I <3 you", True), ("<b>x</b>", False), ("{\\an8}a --> b", False)],
)
def test_signs_stay_in_srt(text, is_verbatim):
    lines = subtitles.written("srt", [Span(text, 1, 2)]).split("\n")
    assert (lines[2] == text, lines[2].replace("\u2060", "")) == (is_verbatim, text)
    assert parse_transcript(lines, "t").turns[0].text == text


def test_cues_break_at_line_ends_unless_the_text_is_wrapped():
    assert subtitles.meant_lines("Red fox\nruns\nblue whale") == ["Red fox", "runs", "blue whale"]
    prose = "the quick brown fox jumps over the lazy dog and " * 6
    assert subtitles.meant_lines(wrapped := textwrap.fill(prose, 72)) == [wrapped]


def test_a_name_that_comes_once_among_others_is_a_label_and_a_wrapped_line_has_none():
    text = "Ann: go\n\non\n\nBo: no\n\nso\n\nAnn: up\n\nor\n\nBo: in\n\nit\n\nCy Lee: stop\n\nnow\n\nhere"
    assert ("Cy Lee", "stop") in [(turn.speaker, turn.text) for turn in parse_transcript(text.split("\n"), "t").turns]
    assert parse_transcript(["Then she", "said: go, and he", "said: no."], "t").text.count("said:") == 2
