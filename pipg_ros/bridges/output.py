"""The three things that a bridge has to say, in the output that was chosen: fly, stop and idle."""

from pipg_ros.bridges.commands import Acceleration, Command, Sink, Trajectory, command_for
from pipg_ros.bridges.situation import Situation
from pipg_ros.control.messages import ZERO, Vector
from pipg_ros.control.vectors import add, norm, scaled
from pipg_ros.guidance.vehicle import Vehicle

# In m/s. PX4's land detector waits for this, and works best before its estimate has crept away.
_TOLD_TO_SINK = 0.3


class Output:
    """For PX4.

    A trajectory is an acceleration, dressed so that it is safe to fly on if nothing follows it.
    While it is fresh, the stack at its stock parameters accelerates as the controller asks.
    """

    def __init__(self, situation: Situation) -> None:
        self._situation = situation

    def fly(self, now: float, thrust: Vector, heading: float, engaged: bool) -> Command:
        """Until it is ``engaged``, the stack may fly this with no controller behind it."""
        parameters = self._situation.parameters
        command = command_for(thrust, heading, parameters)
        if parameters.output != "trajectory" or not isinstance(command, Acceleration):
            return command
        return self._trajectory(now, command) if engaged else self.stop(heading)

    def stop(self, heading: float) -> Command:
        """Brake, and hover."""
        situation = self._situation
        if situation.parameters.output == "attitude":
            return command_for(situation.parting_thrust(), heading, situation.parameters)
        return Trajectory(None, ZERO, ZERO, heading)

    def idle(self, heading: float) -> Command:
        """Stand on the ground, in a way that the stack's land detector recognises."""
        parameters = self._situation.parameters
        attitude = parameters.output == "attitude"
        return command_for(ZERO, heading, parameters) if attitude else Sink(heading)

    def _trajectory(self, now: float, wanted: Acceleration) -> Trajectory:
        """PX4 adds its position and velocity loops to the acceleration. They find no error in the
        state that the plan begins with, and hold the vehicle there once that is stale."""
        vehicle, (position, velocity) = self._situation.parameters.vehicle, self._situation.motion
        delay = vehicle.command_delay
        x, y, z = no_faster(add(velocity, wanted.acceleration, delay), vehicle)
        if self._situation.touching:  # To a landed PX4, a position over its own means take off.
            return Trajectory(None, (x, y, min(z, -_TOLD_TO_SINK)), *wanted)
        return Trajectory(add(position, velocity, delay), (x, y, z), *wanted)


def no_faster(velocity: Vector, vehicle: Vehicle) -> Vector:
    """The velocity, cut to the vehicle's limits."""
    x, y, z = scaled(velocity, vehicle.max_speed / max(norm(velocity), vehicle.max_speed))
    return x, y, max(z, -vehicle.max_sink_rate)
