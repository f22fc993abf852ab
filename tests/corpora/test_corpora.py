import json

import numpy as np
import pytest
import soundfile
from support import count_refusals

from syllavox import Span, SyllavoxError
from syllavox.asr.formats.transcripts import textgrid
from syllavox.audio.files import load_sound
from syllavox.corpora import read_corpus
from syllavox.corpora.transcripts.turns import Tier

ROWS = [("a/1.wav", "ann", '"Yes," she said'), ("a/2.wav", "bo", "no; never")]


@pytest.mark.parametrize(
    "table",
    [
        'audio\tspeaker\ttext\na/1.wav\tann\t"Yes," she said\na/2.wav\tbo\tno; never\n',
        'Title\n\nText\tAUDIO\tSpeaker\t\n"""Yes,"" she said"\ta\\1.wav\tann\t\n\t\t\t\nno; never\ta/2.wav\t bo \t\n',
        'audio,speaker,text\r\na/1.wav,ann,"""Yes,"" she\r\nsaid"\r\na/2.wav,bo,no; never\r\n',
        'sep=;\naudio;speaker;text\na/1.wav;ann;"""Yes,"" she said"\naudio;speaker;text\na/2.wav;bo;no; never',
    ],
)
def test_tables_as_people_save_them(tmp_path, table):
    (tmp_path / "Corpus.tsv").write_bytes(table.encode("utf-16"))
    assert [(u.audio.relative_to(tmp_path).as_posix(), u.speaker, u.text) for u in read_corpus(tmp_path)] == ROWS


def test_quotation_marks_and_line_breaks_in_a_tab_separated_text(tmp_path):
    (tmp_path / "corpus.tsv").write_text('audio\ttext\n1.wav\t"two\nlines"\n2.wav\t"Never closed\n3.wav\tnor opened"\n')
    assert [(u.text, u.place[-1]) for u in read_corpus(tmp_path)] == [
        ("two lines", "2"),
        ('"Never closed', "4"),
        ('nor opened"', "5"),
    ]


def test_librispeech_folders(tmp_path):
    chapter = tmp_path / "train" / "19" / "198"
    chapter.mkdir(parents=True)
    (chapter / "19-198.trans.txt").write_text("19-198-0000 NORTHANGER ABBEY\n19-198-0001 THIS LITTLE WORK\n")
    (chapter / "19-198-0001.wav").touch()
    assert [(u.audio.name, u.speaker, u.text) for u in read_corpus(tmp_path)] == [
        ("19-198-0000.flac", "19", "NORTHANGER ABBEY"),
        ("19-198-0001.wav", "19", "THIS LITTLE WORK"),
    ]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (None, "holds n"),
        ("a.wav\tann\thello\n", "no header"),
        ("audio\ttext\n", "no utterances"),
        ("audio\ttext\n\thi", ":2: no audio"),
    ],
)
def test_unusable_corpora(tmp_path, table, cause):
    if table:
        (tmp_path / "corpus.tsv").write_text(table)
    with pytest.raises(SyllavoxError, match=cause):
        read_corpus(tmp_path)


def test_zeroth_korean_folders(tmp_path):
    speaker = tmp_path / "train_data_01" / "003" / "106"
    speaker.mkdir(parents=True)
    (speaker / "106_003.trans.txt").write_text("106_003_0077 오늘 날씨가 좋다\n", encoding="utf-8")
    assert [(u.audio, u.speaker, u.text) for u in read_corpus(tmp_path)] == [
        (speaker / "106_003_0077.flac", "106", "오늘 날씨가 좋다")
    ]


def test_common_voice_folders(tmp_path):
    (tmp_path / "clips").mkdir()
    header = "client_id\tpath\tsentence_id\tsentence\tup_votes\n"
    for name, clip in (("validated", "1.mp3"), ("train", "2.mp3"), ("test", "3")):
        (tmp_path / f"{name}.tsv").write_text(f'{header}abc\t{clip}\t9f\t"가자" 했다.\t2\n', encoding="utf-8")
    for corpus, clip in ((tmp_path, "2.mp3"), (tmp_path / "test.tsv", "3.mp3")):
        assert [(u.audio, u.speaker, u.text) for u in read_corpus(corpus)] == [
            (tmp_path / "clips" / clip, "abc", '"가자" 했다.')
        ]


@pytest.fixture
def kaldi(tmp_path):
    folder = tmp_path / "data" / "train"
    folder.mkdir(parents=True)
    soundfile.write(tmp_path / "long one.wav", np.arange(32_000) / 32_768, 16_000)
    (folder / "wav.scp").write_text("r1 long one.wav\n")
    (folder / "segments").write_text("u1 r1 0.5 1.0\nu2 r1 1.5 -1\n")
    (folder / "text").write_text("u1 안녕 하세요\r\n\r\nu2\t반갑습니다\r\n", encoding="cp949")
    (folder / "utt2spk").write_text("u1 kim\nu2 lee\n")
    return folder


def test_kaldi_folders(kaldi):
    utterances = read_corpus(kaldi)
    assert [(each.speaker, each.text) for each in utterances] == [("kim", "안녕 하세요"), ("lee", "반갑습니다")]
    for utterance, first in zip(utterances, (8_000, 24_000), strict=True):
        assert (32_768 * load_sound(utterance.sound, 16_000).samples).tolist() == list(range(first, first + 8_000))


def test_a_command_in_wav_scp_is_never_run(kaldi, tmp_path):
    (kaldi / "wav.scp").write_text(f"r1 touch {tmp_path}/ran |\n")
    with pytest.raises(SyllavoxError, match=r"wav\.scp:1: commands are never run"):
        read_corpus(kaldi)
    (kaldi / "wav.scp").write_text("r1 flac -c -d -s /speech/a.flac |\n")
    assert read_corpus(kaldi)[0].audio.as_posix() == "/speech/a.flac" and not (tmp_path / "ran").exists()


def test_loose_files_and_their_check(cli, tmp_path):
    texts = {"ann/a.TXT": "0 46797 Go to Zorblatt.", "ann/b.lab": "10 20 да", "bo/c.txt": "no", "bo/e.txt": "hush"}
    for name in ("ann/a", "ann/b", "bo/c", "bo/d", "bo/e"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        soundfile.write(tmp_path / f"{name}.wav", np.sin(np.arange(8_000 * 36)) * (name != "bo/e"), 8_000)
    for name, text in texts.items():
        (tmp_path / name).write_text(text, encoding="utf-16")
    (tmp_path / "bo" / "c.wav").write_text("not sound")
    assert [each.text for each in read_corpus(tmp_path)] == ["Go to Zorblatt.", "10 20 да", "no", "", "hush"]
    run = cli("check", tmp_path, "--json")
    found = json.loads(run.out)
    assert run.code == 1 and (found["language"], found["hours"], found["speakers"]) == (
        "en",
        0.04,
        {"ann": 1.2, "bo": 1.2},
    )
    assert [len(found[name]) for name in ("unusable_audio", "missing_transcripts", "unpronounceable")] == [2, 1, 1]
    assert found["unknown_words"] == {"zorblatt": 1} and (found["rare_phones"]["ZH"], found["rare_phones"]["OW"]) == (
        0,
        2,
    )
    assert "d.wav has no transcript" in cli("check", tmp_path).out


def test_a_sound_corpus_passes_its_check(cli, tone_corpus):
    assert cli("check", tone_corpus).code == 0


@pytest.mark.parametrize(
    ("command", "channel"),
    [
        ("/opt/bin/sph2pipe -f wav -p -c 2 a.sph |", 1),
        ("sox a.sph -t wav -r 16000 -b 16 - remix 1 rate 16k |", 0),
        ("sph2pipe -f wav a.sph | sox -t wav - -r 8k -t wav - |", None),
        ('ffmpeg -v quiet -i "a.sph" -ar 16000 -f wav - |', None),
    ],
)
def test_commands_that_only_unpack(kaldi, command, channel):
    soundfile.write(kaldi / "a.sph", np.tile([0.25, 0.5], (32_000, 1)), 16_000, format="NIST")
    (kaldi / "wav.scp").write_text(f"r1 {command}\n")
    first = read_corpus(kaldi / "text")[0]
    assert (first.name, first.recording, first.channel) == ("u1", "r1", channel)
    assert set(load_sound(first.sound, 16_000).samples) == {{0: 0.25, 1: 0.5, None: 0.375}[channel]}


@pytest.mark.parametrize("command", ["sox a.wav -t wav - speed 0.9 |", "ffmpeg -ss 3 -i a.wav -f wav - |", "a.ark:12"])
def test_commands_that_change_the_sound_are_refused(kaldi, command):
    (kaldi / "wav.scp").write_text(f"r1 {command}\n")
    with pytest.raises(SyllavoxError, match="commands are never run"):
        read_corpus(kaldi)


SEGMENTED = {
    "a.tsv": "Speaker ID\tfile_name\tStart Time\tend_time\tTranscription\nann\ta.wav\t0,5\t0:01.0\tred fox\n",
    "b.csv": "ID,duration,wav,start_ms,end_ms,spk_id,wrd\nu1,9,a.wav,500,1000,ann,red fox\n",
    "manifest.jsonl": '{"audio_filepath": "a.wav", "offset": 0.5, "duration": 0.5, "spk": "ann", "text": "red fox"}',
    "c.json": '[\n {"audio": {"path": "a.wav"}, "start": 0.5, "end": 1,\n"speaker": "ann", "sentence": "red fox"}]',
    "d.stm": ";; a comment\na 1 ann 0.5 1.0 <o,f0> red fox\na 1 gap 1.0 2.0 IGNORE_TIME_SEGMENT_IN_SCORING\n",
    "a.TextGrid": textgrid([Tier("ann", [Span("red fox", 0.5, 1)]), Tier("phones", [Span("r", 0.5, 0.6)])], 2),
    "a.vtt": "WEBVTT\n\n00:00.500 --> 00:01.000\n<v ann>red fox\n\n00:01.000 --> 00:02.000\n[music]\n",
}


@pytest.mark.parametrize("name", SEGMENTED)
def test_corpora_with_times(tmp_path, name):
    soundfile.write(tmp_path / "a.wav", np.zeros(100), 16_000)
    (tmp_path / name).write_text(SEGMENTED[name], newline="\r\n")
    corpus = tmp_path if name in ("manifest.jsonl", "a.TextGrid", "a.vtt") else tmp_path / name
    assert [(u.audio, u.speaker, u.span, u.text) for u in read_corpus(corpus)] == [
        (tmp_path / "a.wav", "ann", (0.5, 1), "red fox")
    ]
    assert count_refusals(tmp_path / name, lambda _: read_corpus(corpus)) > 0


@pytest.mark.parametrize("name", ["wav.scp", "segments", "text"])
def test_a_damaged_kaldi_folder_raises_our_error_alone(kaldi, name):
    assert count_refusals(kaldi / name, lambda _: read_corpus(kaldi)) > 0


def test_a_listing_finds_its_sounds_by_id(tmp_path):
    for folder in ("etc", "wav/ann"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "wav/ann/ann-1.wav").touch()
    (tmp_path / "etc/train.transcription").write_text("<s> red fox </s> (ann-1)\n")
    assert [(u.audio.name, u.speaker) for u in read_corpus(tmp_path / "etc/train.transcription")] == [
        ("ann-1.wav", "ann")
    ]


def test_a_row_with_too_many_cells_is_named(tmp_path):
    (tmp_path / "corpus.csv").write_text("audio,text,speaker\na.wav,yes,ann\nb.wav,well, no,bo\n")
    with pytest.raises(SyllavoxError, match=r"corpus\.csv:3: has more cells"):
        read_corpus(tmp_path)
