"""What a cycle decides."""

import cython
from cython.cimports.records import Vector

from pipg_ros.control.messages import Phase
from pipg_ros.control.notices import Notice

# Looking a member up on an Enum is slow.
APPROACH = cython.declare(object, Phase.APPROACH)
DESCENT = cython.declare(object, Phase.DESCENT)
TOUCHDOWN = cython.declare(object, Phase.TOUCHDOWN)
LANDED = cython.declare(object, Phase.LANDED)


@cython.final
@cython.cclass
class Decision:
    """A thrust per unit mass, before the limits, or no setpoint; and why."""

    has_thrust: cython.bint
    thrust: Vector
    phase: Phase
    notice: Notice


@cython.cfunc
def setpoint(thrust: Vector, phase: Phase, notice: Notice) -> Decision:
    decision = no_setpoint(phase, notice)
    decision.has_thrust, decision.thrust = True, thrust
    return decision


@cython.cfunc
def no_setpoint(phase: Phase, notice: Notice) -> Decision:
    decision: Decision = Decision.__new__(Decision)
    decision.phase, decision.notice = phase, notice
    return decision
