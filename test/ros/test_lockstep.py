from pipg_ros.nodes.simulator.lockstep import Lockstep


def play(answers, messages, period=0.01):
    """Send messages to a controller that answers some; return those waited for in vain."""
    lockstep, timeouts = Lockstep(), []
    for index in range(messages):
        lockstep.sent(index * period)
        if answers(index):
            lockstep.answered(index * period)
        if lockstep.waiting:
            timeouts.append(index)
            lockstep.timed_out()
    return lockstep, timeouts


def test_each_message_is_waited_for_once_the_controller_answers():
    lockstep, timeouts = play(lambda index: index >= 30, 40)
    assert timeouts == []
    lockstep.sent(1.0)
    assert lockstep.waiting
    lockstep.answered(1.0)
    assert not lockstep.waiting


def test_a_slower_controller_costs_one_timeout():
    assert play(lambda index: index % 4 == 0, 100)[1] == [1]


def test_a_silence_costs_one_timeout_and_is_not_taken_for_the_rate():
    lockstep, timeouts = play(lambda index: not 10 <= index < 60, 61)
    assert timeouts == [10]
    lockstep.sent(1.0)
    assert lockstep.waiting
