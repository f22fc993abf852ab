"""Who spoke when: on made-up embeddings, on real speech, and in each format."""

import json
import re
from itertools import chain

import numpy as np
import pytest
import soundfile
from support import PARAKEET, RATE, ROOT, require_download

import syllavox
from syllavox import Hypothesis, Recognizer, Result, Span, SpeakerWord, SyllavoxError, Transcription
from syllavox.asr.model.extra_heads import ExtraHeads
from syllavox.asr.model.folder import Model
from syllavox.asr.model.language_identification import language_network
from syllavox.asr.model.speaker_embedding import EMBEDDING_FILE, speaker_frames
from syllavox.asr.search.hypotheses import Word
from syllavox.asr.speakers.clustering import speaker_labels
from syllavox.asr.speakers.decisions import stored_decisions
from syllavox.asr.speakers.likeness import interconnectivity
from syllavox.asr.speakers.naming import Sample, names_of
from syllavox.asr.speakers.spoken_words import SpokenWords, unit_rows
from syllavox.audio.files import load_sound
from syllavox.corpora.transcripts import parse_transcript
from syllavox.eval.diarization import score_turns

HELLO = ROOT / "examples" / "hello.wav"


def made_up_words(count, turns, seed):
    """Words of 0.3 s, with a voice and noise in each embedding, and their true speakers."""
    random = np.random.default_rng(seed)
    truth = np.repeat(np.arange(turns) % count, random.integers(6, 30, turns))
    starts = np.cumsum(0.3 + 0.4 * (np.diff(truth, prepend=0) != 0) * (random.random(len(truth)) < 0.7))
    embeddings = unit_rows(random.normal(size=(count, 128)))[truth] + random.normal(0, 0.12, (len(truth), 128))
    return SpokenWords(starts, starts + 0.3, 0.3 * embeddings.astype(np.float32)), truth


@pytest.mark.parametrize(("count", "turns"), [(1, 8), (2, 8), (5, 20), (12, 1_500)])
def test_the_count_and_the_changes_are_found(count, turns):
    words, truth = made_up_words(count, turns, seed=count)
    labels = speaker_labels(words)
    assert labels.max() + 1 == count and (labels == truth).mean() > 0.98


def test_interconnectivity_tells_the_halves_of_one_voice_from_two_voices():
    words, truth = made_up_words(2, 24, seed=0)
    halved = np.where((truth == 1) & (words.starts > np.median(words.starts)), 2, truth)
    links = interconnectivity(words, halved)
    assert links[1, 2] == links[2, 1] > 0.7 and links[0, 1:].max() < 0.1


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("degrees", "count"), [(50, 1), (80, 2)])
def test_a_voice_that_changes_within_its_spread_is_one_speaker(degrees, count, seed):
    angles = np.radians([0] * 300 + [degrees] * 60)
    voices = np.column_stack([np.cos(angles), np.sin(angles)]) @ np.eye(2, 128)
    embeddings, starts = voices + np.random.default_rng(seed).normal(0, 0.35, voices.shape), 0.3 * np.arange(360)
    assert speaker_labels(SpokenWords(starts, starts + 0.3, 0.3 * embeddings.astype(np.float32))).max() + 1 == count


def test_the_moods_of_a_long_monologue_are_one_speaker():
    random, moods = np.random.default_rng(0), np.repeat([0, 1, 2, 1, 2], [2_000, 500, 400, 500, 400])
    voices = unit_rows(np.eye(1, 128) + 0.35 * np.eye(3, 128, 1))  # their cosines are 0.89
    embeddings, starts = voices[moods] + random.normal(0, 0.1, (len(moods), 128)), 0.4 * np.arange(len(moods))
    assert speaker_labels(SpokenWords(starts, starts + 0.3, 0.3 * embeddings.astype(np.float32))).max() == 0


@pytest.mark.parametrize("given", [1, 2, 3, 4])
def test_a_given_count_is_kept(given):
    assert speaker_labels(made_up_words(3, 12, 0)[0], given).max() + 1 == given


def words_of(*turns, pause=0.5):
    """A turn is a voice, and a number of words of 0.4 s."""
    voices = np.concatenate([np.tile(voice, (size, 1)) for voice, size in turns])
    gaps = np.concatenate([[pause, *[0] * (size - 1)] for _, size in turns])
    starts, noise = np.cumsum(0.4 + gaps), np.random.default_rng(0).normal(0, 0.09, voices.shape)
    return SpokenWords(starts, starts + 0.4, (0.4 * (voices + noise)).astype(np.float32))


def made_up_voices(count):
    """Any two have a cosine of 0.2."""
    return np.sqrt(0.8) * np.eye(128)[1 : count + 1] + np.sqrt(0.2) * np.eye(128)[0]


def test_single_words_go_to_who_says_nothing_else():
    asker, replier = made_up_voices(2)
    labels = speaker_labels(words_of(*[(asker, 15), (replier, 1)] * 3, (asker, 15)), 2)
    assert np.flatnonzero(labels).tolist() == [15, 31, 47]


def test_nine_people_who_say_little_are_counted():
    labels = speaker_labels(words_of(*[(voice, 16) for voice in made_up_voices(9)]))
    assert labels.tolist() == np.repeat(np.arange(9), 16).tolist()


@pytest.mark.parametrize("place", [19, 20])
@pytest.mark.parametrize("mark", [".", "?”", "。"])
def test_a_doubtful_word_goes_with_its_sentence(place, mark):
    voices = made_up_voices(2)
    rows = np.concatenate([np.repeat(voices[:1], 20, axis=0), [voices.mean(axis=0)], np.repeat(voices[1:], 20, axis=0)])
    words = [Word("Word" + mark * (at in (place, 40)), 0.4 * at, 0.4 * at + 0.4, 1) for at in range(41)]
    assert speaker_labels(SpokenWords.of(words, rows.astype(np.float32)), 2).argmax() == place + 1


def test_each_turn_gets_its_own_name_or_none():
    ann, bo, stranger, absent = made_up_voices(4)
    words, samples = words_of((ann, 20), (bo, 20), (stranger, 20)), {"Ann": ann, "Bo": bo, "Speaker 1": absent}
    one_cluster_for_two = np.repeat([0, 0, 1], 20)
    samples = {name: Sample(voice, 10) for name, voice in samples.items()}
    names = names_of(words, one_cluster_for_two, samples, stored_decisions())
    assert names == ["Ann"] * 20 + ["Bo"] * 20 + ["Speaker 2"] * 20


@pytest.mark.parametrize("size", [1, 2, 3, 7])
@pytest.mark.parametrize("count", [None, 2, 32])
def test_any_few_words_get_labels(size, count):
    starts = np.arange(size, dtype=float)
    for embeddings in (
        np.zeros((size, 128), np.float32),
        np.random.default_rng(0).normal(size=(size, 128)).astype("f"),
    ):
        labels = speaker_labels(SpokenWords(starts, starts + 0.1, embeddings), count)
        assert len(labels) == size and labels[0] == 0 and labels.max() < (count or size)


@pytest.mark.parametrize(("model", "shares"), [("en", True), ("ko", True), ("zh", False)])
def test_one_run_of_the_encoder_serves_all_heads(model, shares):
    front_end, samples = Model.load(model).front_end, load_sound(HELLO, RATE).samples
    features, voices, languages = (both := ExtraHeads.of(front_end, True, True))(samples[:0], samples)
    assert np.allclose(languages, language_network().features(samples), atol=0.2) if shares else languages is None
    assert (bool(both.joint), len(voices)) == (shares, len(features))
    assert np.abs(features - front_end.features(samples)).mean() < 0.02
    assert unit_rows(voices[8:-8].sum(axis=0)) @ unit_rows(speaker_frames(samples)[0][8:-8].sum(axis=0)) > 0.97
    assert EMBEDDING_FILE.stat().st_size < 3_000_000


@pytest.fixture(scope="module")
def talk(corpora, tmp_path_factory):
    """Three readers take turns. The folder also has a sample of the first two, and of a fourth."""
    folder, speakers = tmp_path_factory.mktemp("talk"), {}
    for utterance in syllavox.read_corpus(corpora / "en-dev"):
        speakers.setdefault(utterance.speaker, []).append(utterance.sound)
    readers, parts, turns = list(speakers.values()), [], []
    for turn in range(9):
        start = sum(map(len, parts)) / RATE
        parts.append(load_sound(readers[turn % 3][turn], RATE).samples[: 6 * RATE])
        turns.append(Span(str(turn % 3), start, start + len(parts[-1]) / RATE))
    soundfile.write(folder / "talk.wav", np.concatenate(parts), RATE)
    (folder / "voices" / "Bo Li").mkdir(parents=True)
    for name, reader in (("Ann <3.flac", 0), ("Bo Li/1.flac", 1), ("Di.flac", 3)):
        soundfile.write(folder / "voices" / name, load_sound(readers[reader][-1], RATE).samples, RATE)
    return folder, turns


def test_real_speakers_are_found_and_named(talk):
    folder, truth = talk
    turns = syllavox.diarize(folder / "talk.wav", speaker_samples=folder / "voices")
    assert list(dict.fromkeys(turn.text for turn in turns)) == ["Ann <3", "Bo Li", "Speaker 1"]
    score = score_turns(truth, turns)
    assert score.confusion < 0.02 * score.speech and score.der < 0.15


def test_short_readings_have_one_speaker(corpora):
    clips = syllavox.read_corpus(corpora / "en-dev")[::20]
    assert [{turn.text for turn in syllavox.diarize(clip.sound)} for clip in clips] == [{"Speaker 1"}] * len(clips)


def test_real_replies_of_one_word_go_to_their_speaker(corpora):
    readings = syllavox.read_corpus(corpora / "slt-test")[:4]
    replies = [each for each in syllavox.read_corpus(corpora / "an4-train") if each.speaker == "mdxs"]
    replies = [each for each in replies if len(each.text.split()) == 1][:3]
    clips = [
        load_sound(each.sound, RATE).samples for each in [*chain(*zip(readings, replies, strict=False)), readings[3]]
    ]
    samples = np.concatenate([0.1 * clip / np.abs(clip).max() for clip in clips])
    assert [turn.text[-1] for turn in syllavox.diarize((samples, RATE), speaker_count=2)] == list("1212121")


@pytest.mark.parametrize("command", ["decode", "transcribe"])
def test_the_commands_label_turns_and_change_no_word(cli, talk, command):
    if command == "transcribe":
        require_download(PARAKEET)
    path = talk[0] / "talk.wav"
    labels = re.findall(r"(?m)^Speaker (\d): ", cli(command, path, "--speakers").out)
    assert labels == list("123123123")
    plain, labelled = (
        json.loads(cli(command, path, "--format", "jsonl", *more).out) for more in ([], ["--speaker-count", 2])
    )
    assert plain["text"] == labelled["text"] and "speaker" not in plain["words"][0]
    assert {word["speaker"] for word in labelled["words"]} == {"Speaker 1", "Speaker 2"}


def test_a_channel_is_a_speaker(cli, tmp_path):
    hello = load_sound(HELLO, RATE).samples
    soundfile.write(
        tmp_path / "a call.wav", np.column_stack([np.append(0 * hello, hello), np.append(hello, 0 * hello)]), RATE
    )
    rows = [line.split() for line in cli("diarize", tmp_path / "a call.wav", "--channel", "each").out.splitlines()]
    assert [(row[1], row[7], round(float(row[3]))) for row in rows] == [
        ("a_call", "Speaker_2", 0),
        ("a_call", "Speaker_1", 3),
    ]


def test_silence_has_no_turns_and_is_no_sample(cli, tmp_path):
    soundfile.write(tmp_path / "ann.wav", np.zeros(3 * RATE), RATE)
    assert (run := cli("diarize", tmp_path / "ann.wav")).out == "" and run.code == 0
    assert "ann.wav: holds under a second" in cli("diarize", HELLO, "--speaker-samples", tmp_path).errors[0]
    assert cli("decode", "-", "--speakers").code == cli("decode", HELLO, "--speakers", "--nbest", 2).code == 2
    with pytest.raises(SyllavoxError, match="speaker_count"):
        Recognizer().decode(HELLO, speaker_count=0)


def test_every_format_keeps_speakers_apart():
    said = [("Hi", "A <b>"), ("there", "A <b>"), ("Yes", "Bo Li"), ("So", "A <b>")]
    words = tuple(SpeakerWord(text, at / 2, at / 2 + 0.5, 1, who) for at, (text, who) in enumerate(said))
    result = Result(3, (Hypothesis(words, 0),))
    assert result.format() == "A <b>: Hi there\nBo Li: Yes\nA <b>: So\n"
    assert Transcription(3, result.nbest, "en").format() == result.format().replace("\n", "\n\n")[:-1]
    assert "<v A &lt;b&gt;>Hi there\n" in result.format("vtt") and "\nBo Li: Yes\n" in result.format("srt")
    assert [turn.text for turn in parse_transcript(result.format("vtt").split("\n"), "t").turns] == [
        "Hi there",
        "Yes",
        "So",
    ]
    tiers = parse_transcript(result.format("textgrid").split("\n"), "t").tiers
    assert [(tier.name, [span.text for span in tier.spans if span.text]) for tier in tiers] == [
        ("A <b>", ["Hi", "there", "So"]),
        ("Bo Li", ["Yes"]),
    ]
    assert result.format("rttm", "x.wav").splitlines()[1] == "SPEAKER x 1 1.000 0.500 <NA> <NA> Bo_Li <NA> <NA>"
