"""The thresholds by which a recording is cut, given to the writers and checked. All were chosen on the dev sets."""

from typing import NamedTuple


class Settings(NamedTuple):
    """Times are in seconds."""

    # Both writers take up to 30 seconds, and write better with more context.
    whole: float = 29
    shortest: float = 16
    longest: float = 27
    # So long without speech ends a segment. A noise between two such stretches is then judged alone.
    parting_pause: float = 3.0
    margin: float = 0.6  # of other sound, kept around the speech
    phrase_pause: float = 0.2  # the language may change in such a pause
    longest_phrase: float = 4.0  # of speech, whose language is judged as one
    least_speech: float = 0.06  # with less, no writer is asked
    written_speech: float = 0.75  # the least chance of speech for Parakeet's words; below it they are seldom right

    # The language identifier knows English, Korean and Mandarin by their cosines. Below this, it is another language.
    known_cosine: float = 0.5
    clear_cosine: float = 0.7  # a phrase with less is listened to alone
    telling_speech: float = 2.5  # a shorter phrase counts for less than its length
    change_cost: float = 0.35  # in cosine times seconds of speech, for a change of language
    sure_cosine: float = 0.65  # lets the second writer go first, which spares the first one's download

    # A writer passes over speech where this much lies between two of its words.
    skipped_speech: float = 0.5
    # The model `any` may leave part of a word out of its time, as where a script lacks vowels.
    skipped_in_sentence: float = 1.5
    drafted_words: int = 3  # at least, and with this mean confidence, for the draft to fill what is still skipped
    drafted_confidence: float = 0.7
    reported_speech: float = 1.0  # if so much still has no text, the user is told
    reported_chance: float = 0.9  # that it is speech; music would otherwise be reported
    # A phrase with a lower mean log probability for its tokens may be in another language, and is tried alone.
    doubtful_score: float = -0.2
    garbled_score: float = -0.8  # so many words below this are tried alone in any case
    garbled_words: int = 6
    doubtful_speech: float = 0.8  # a shorter one shows no language
    sure_score: float = -0.45  # the least for words that are found by trying again
    utterance_pause: float = 0.5
    scrap_speech: float = 1.0  # with less, a segment takes the language of its neighbours
    guess_confidence: float = 0.3  # the least for words that only a second try finds, in such a scrap or by Whisper
    depth: int = 2  # of tries within tries

    # What the sound must gain to change the writer's text, in units of the LM weight.
    copy_cost: float = 2.0  # for each copy of a word, a phrase or a digit that comes or goes
    letter_cost: float = 7.0  # the writers spell better than the HMMs do
    garbled_letter_cost: float = 3.0  # where the writer has run letters together, or has taken them for words
    # In the same units, a frame. If a copy or a part of a number fits worse, the HMMs are in no position to count.
    copy_fit: float = 0.6
    lone_copy_fit: float = 0.4
    digit_fit: float = 0.8
    letter_fit: float = 0.8  # a lone letter whose name fits worse is the start of a word that was broken off

    cosine_bonus: float = 20.0  # in log probability, for each unit by which a sure cosine passes `known_cosine`
    expected_bonus: float = 3.0  # in log probability, for the language of the speech around
    fluent_score: float = -0.3  # above it, the language of Parakeet's text is what Whisper is told to expect
    sure_language: float = 0.7  # with a lower chance, the language is in doubt


class LiveSettings(NamedTuple):
    """Times are in seconds."""

    step: float = 0.2  # between two looks at the search's best path
    lull: float = 0.1  # of silence on that path, after which the writer starts
    least_margin: float = 0.1  # by which the search and the aligner may differ on a word's edge
    # The work that is left at an utterance's end grows with its last piece. A piece ends in a lull if it can.
    piece: float = 6.0
    longest_piece: float = 10.0
    overlap: float = (
        2.5  # of two pieces, so that their seam has sound on both sides; also the context after a short pause
    )
    # For partial text from a writer.
    first_partial: float = 1.5  # of an utterance's sound, with the quiet before it
    partial_step: float = 1.0
    quick_share: float = 0.13  # of a core, at most, with Parakeet
    slow_share: float = 0.4  # with Whisper, which would else give none
    # Whisper's opinion takes seconds. After speech in one of its languages, Parakeet must be lost with this chance.
    lost_chance: float = 0.9
    sure_word: float = 0.85  # the search's confidence, for a word that is said alone


SETTINGS, LIVE = Settings(), LiveSettings()
