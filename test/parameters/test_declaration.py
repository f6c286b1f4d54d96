from dataclasses import dataclass, field

import numpy as np
import pytest

from pipg_ros.parameters import ParameterError, check, flatten, parameter, with_values


@dataclass(frozen=True)
class Motor:
    least: float = parameter(1.0, "N", "Least thrust.", low=0.0)
    most: float = parameter(2.0, "N", "Most thrust.", low=0.0, high=100.0)

    def __post_init__(self):
        check(self)
        if self.least > self.most:
            raise ParameterError("least exceeds most")


@dataclass(frozen=True)
class Craft:
    motor: Motor = field(default_factory=Motor)
    steps: int = parameter(5, "", "Steps.", low=1)
    mode: str = parameter("hold", "", "Mode.", choices=("hold", "recover"))
    armed: bool = parameter(False, "", "Armed.")
    start: tuple[float, ...] = parameter((0.0, 0.0), "m", "Start.", low=-9.0)

    def __post_init__(self):
        check(self)


def test_numbers_are_stored_as_their_declared_type():
    craft = Craft(Motor(most=np.float32(4)), steps=7.0, start=[1, np.int64(2)])
    assert (craft.motor.most, craft.steps, craft.start) == (4.0, 7, (1.0, 2.0))
    assert [type(x) for x in (craft.motor.most, craft.steps, *craft.start)] == [
        float,
        int,
        float,
        float,
    ]


def test_values_changed_together_are_judged_together():
    with pytest.raises(ParameterError, match="least exceeds most"):
        with_values(Craft(), {"motor.least": 5})
    craft = with_values(Craft(), {"motor.least": 5, "motor.most": 6})
    assert flatten(craft) == flatten(Craft()) | {"motor.least": 5.0, "motor.most": 6.0}


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("motor.most", 101, "motor.most must be 0 to 100 N, not 101"),
        ("motor.least", -1, "motor.least must be at least 0 N, not -1"),
        ("motor.least", float("nan"), "must be finite"),
        ("motor.least", 10**400, "must be finite"),
        ("motor.least", True, "must be a number"),
        ("motor.least", None, "must be a number, not empty"),
        ("motor.least", "0,5", "decimal comma as a point: 0.5"),
        ("motor.least", "0.5", "remove the quotes"),
        ("steps", 2.5, "whole number"),
        ("armed", 1, "true or false"),
        ("mode", "recovr", "did you mean recover?"),
        ("start", [1, 2, 3], "must have 2 numbers, not 3"),
        ("start", [1, -10], "start[1] must be at least -9"),
        ("start", "12", "list of numbers"),
        ("motor.mots", 3, "did you mean motor.most?"),
        ("most", 3, "did you mean motor.most?"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_value_is_refused_by_name(name, value, message):
    with pytest.raises(ParameterError) as error:
        with_values(Craft(), {name: value})
    assert message in str(error.value)
