import numpy as np

from syllavox.asr.search.recent_sound import RecentSound


def test_samples_keep_their_numbers_when_old_ones_are_dropped_and_the_callers_buffer_is_filled_again():
    sound, buffer = RecentSound(10), np.empty(4, np.float32)
    for start in (0, 4, 8):
        buffer[:] = range(start, start + 4)
        sound.add(buffer)
    sound.drop_before(5)
    sound.drop_before(2)
    assert (sound.start, sound.end) == (5, 12)
    assert [sound.between(*span).tolist() for span in ((3, 7), (10, 20), (0, 4))] == [[5, 6], [10, 11], []]
