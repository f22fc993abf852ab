"""ELAN's files, and which tiers of those and of TextGrids hold speech."""

from xml.etree import ElementTree

import pympi
import pytest
from support import count_refusals

from syllavox import SyllavoxError, read_corpus
from syllavox.asr.formats.elan import eaf, extended_eaf
from syllavox.asr.formats.transcripts import textgrid
from syllavox.base.spans import Span
from syllavox.corpora.transcripts import parse_transcript, read_transcript
from syllavox.corpora.transcripts.turns import Tier

NEW = [Tier("words", [Span("red", 1, 1.4), Span("fox", 1.4, 1.4)]), Tier("mismatches", [])]


def write_fieldwork(path, media="story.wav", origin=None):
    """By another program: two speakers, with a translation, words and gestures."""
    file = pympi.Eaf()
    file.add_linked_file(f"file:///D:/field/{media}", f"./{media}", "audio/x-wav", origin)
    file.add_linguistic_type("translation", "Symbolic_Association", False)
    file.add_linguistic_type("parts", "Symbolic_Subdivision", False)
    for name, person, start, text in (("A", "Ama", 1_000, "red fox"), ("B", "Kofi", 1_500, "ŋɔ <b> & co")):
        file.add_tier(name, part=person)
        file.add_annotation(name, start, start + 1_000, text)
    file.add_tier("French", "translation", "A")
    file.add_ref_annotation("French", "A", 1_500, "renard roux")
    file.add_tier("words", "parts", "A")
    for word in ("red", "fox"):
        file.add_ref_annotation("words", "A", 1_500, word)
    file.add_tier("gestures")
    file.add_annotation("gestures", 0, 500, "points")
    file.to_file(path)
    return path


def speech_of(transcript):
    return [(turn.speaker, turn.text, turn.start, turn.end) for turn in transcript.turns]


def parsed(text, **options):
    return parse_transcript(text.split("\n"), "t", **options)


def test_top_tiers_are_speakers_and_the_rest_get_their_parents_times(tmp_path):
    found = read_transcript(write_fieldwork(tmp_path / "a.eaf"))
    assert speech_of(found) == [("Ama", "red fox", 1, 2), ("Kofi", "ŋɔ <b> & co", 1.5, 2.5)]
    assert found.left_out == ("French", "gestures")
    assert next(tier.spans for tier in found.tiers if tier.name == "words") == [
        Span("red", 1, 1.5),
        Span("fox", 1.5, 2),
    ]
    assert speech_of(read_transcript(tmp_path / "a.eaf", tiers="fr*")) == [("French", "renard roux", 1, 2)]
    with pytest.raises(SyllavoxError, match=r"has no tier 'C'; its tiers are .*'French'"):
        read_transcript(tmp_path / "a.eaf", tiers=["A", "C"])


def test_a_slot_with_no_time_lies_between_its_neighbours():
    text = eaf("a.wav", [Tier("ann", [Span("a", 1, 2), Span("b", 2, 4)])]).replace(' TIME_VALUE="2000"', "")
    assert speech_of(parsed(text.replace('REF1="ts3"', 'REF1="ts2"'))) == [("ann", "a", 1, 2.5), ("ann", "b", 2.5, 4)]


def test_a_transcription_under_a_tier_of_numbers_is_the_speech(tmp_path):
    file = pympi.Eaf()
    file.add_linguistic_type("child", "Symbolic_Association", False)
    file.add_tier("ref@A")
    file.add_annotation("ref@A", 0, 900, "story.001")
    for name, text in (("ft@A", "renard"), ("tx@A", "fox")):
        file.add_tier(name, "child", "ref@A")
        file.add_ref_annotation(name, "ref@A", 400, text)
    file.to_file(tmp_path / "a.eaf")
    assert speech_of(read_transcript(tmp_path / "a.eaf")) == [("tx@A", "fox", 0, 0.9)]


@pytest.mark.parametrize(
    ("names", "speakers"),
    [
        (["ft@A", "tx@A"], ["tx@A"]),
        (["Free Translation", "Ewe"], ["Ewe"]),
        (["Ewe", "English"], ["Ewe"]),
        (["English", "transcription"], ["transcription"]),
        (["tx@A", "tx@B"], ["tx@A", "tx@B"]),
        (["MB", "notes"], ["MB"]),
        (["words (given)", "words"], [""]),
    ],
)
def test_tiers_with_the_same_times_are_one_speakers(names, speakers):
    found = parsed(textgrid([Tier(name, [Span("go", 1, 2)]) for name in names], 3))
    assert [turn.speaker for turn in found.turns] == speakers


def test_all_that_a_file_holds_is_kept(tmp_path):
    source = read_transcript(write_fieldwork(tmp_path / "a.eaf", origin=500))
    (tmp_path / "b.eaf").write_text(text := extended_eaf(source, NEW), "utf-8")
    before, after = pympi.Eaf(tmp_path / "a.eaf"), pympi.Eaf(tmp_path / "b.eaf")
    assert all(after.tiers[name] == tier for name, tier in before.tiers.items())
    assert after.media_descriptors == before.media_descriptors and before.timeslots.items() < after.timeslots.items()
    assert source.turns[0].start == 1.5  # in the recording, whose first half second the file passes over
    assert after.get_annotation_data_for_tier("words 2") == [(500, 900, "red"), (900, 901, "fox")]
    assert extended_eaf(parsed(text), NEW) == text and speech_of(parsed(text)) == speech_of(source)
    document = ElementTree.fromstring(text)
    parts = ["HEADER", "TIME_ORDER", "TIER", "LINGUISTIC_TYPE", "LOCALE", "CONSTRAINT"]  # the schema's order
    assert (tags := [each.tag for each in document]) == sorted(tags, key=parts.index)
    ids = [value for each in document.iter() for key, value in each.items() if key in ("ANNOTATION_ID", "TIME_SLOT_ID")]
    assert len(ids) == len(set(ids))


def test_text_stays_text(tmp_path):
    odd = '</TIER> &amp; "x" <!DOCTYPE ]]> 안녕'
    (tmp_path / "a.eaf").write_text(eaf(f"{odd}.wav", [Tier(odd, [Span(f"{odd}\x01", 1, 2)])]), "utf-8")
    assert pympi.Eaf(tmp_path / "a.eaf").get_annotation_data_for_tier(odd) == [(1_000, 2_000, f"{odd}\ufffd")]
    assert read_transcript(tmp_path / "a.eaf").turns[0].text == f"{odd}\ufffd"


@pytest.mark.parametrize("entity", ['"ha"', 'SYSTEM "{}"'])
def test_entities_are_never_expanded(tmp_path, entity):
    (other := tmp_path / "other.txt").write_text("private")
    declared = f"<!DOCTYPE a [<!ENTITY e {entity.format(other.as_uri())}>]>"
    text = eaf("a.wav", NEW).replace("?>", f"?>{declared}").replace(">red<", ">&e;<")
    with pytest.raises(SyllavoxError, match="has a DOCTYPE"):
        parsed(text)


def test_damaged_files_raise_our_error_alone(tmp_path):
    path = write_fieldwork(tmp_path / "a.eaf")
    with pytest.raises(SyllavoxError, match="nested too deeply"):
        parsed(path.read_text("utf-8").replace("points", "<a>" * 5_000 + "</a>" * 5_000))
    assert count_refusals(path, lambda path: extended_eaf(found, NEW) if (found := read_transcript(path)).tiers else "")


def test_a_folder_of_them_is_a_corpus(tmp_path, caplog):
    for name in ("one.wav", "one.mp4", "ZOOM0002.wav"):
        (tmp_path / name).touch()
    write_fieldwork(tmp_path / "one.eaf")
    write_fieldwork(tmp_path / "two.eaf", "ZOOM0002.wav")
    found = [(each.audio.name, each.speaker, each.span) for each in read_corpus(tmp_path)]
    turns = [("Ama", (1, 2)), ("Kofi", (1.5, 2.5))]
    assert sorted(found) == [(name, *turn) for name in ("ZOOM0002.wav", "one.wav") for turn in turns]
    assert caplog.text.count("left out: 'French', 'gestures'; --tier chooses") == 1
    assert [each.text for each in read_corpus(tmp_path, tiers="A")] == ["red fox"] * 2
    with pytest.raises(SyllavoxError, match="has no tier 'C'"):
        read_corpus(tmp_path, tiers="C")
