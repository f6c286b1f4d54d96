"""What a gap in a source's measurements does to its track."""

from pipg_ros.control.sensing.pad.track import Track


def test_after_a_gap_several_measurements_must_agree_and_the_same_track_goes_on():
    track = Track(needed=4, still=0.1)
    for frame in range(30):
        track.offer(frame / 15, (1.0, 2.0, 0.0), reach=3.0)
    taken = [track.offer(3.0 + frame / 15, (1.0, 2.0, 0.0), reach=3.0) for frame in range(5)]
    assert (taken, track.starts) == ([False] * 3 + [True] * 2, 1)
