"""What the ground does to a vehicle, and the true record of their meeting."""

import math

from pipg_ros.control.messages import Vector
from pipg_ros.simulation.environment import Terrain
from pipg_ros.simulation.outcome import Touchdown
from pipg_ros.simulation.parameters import GroundParameters
from pipg_ros.simulation.plant import Plant

_TRAVEL = 0.03  # m; a vehicle that has touched is still on its legs until it is this high
_DEAD_BOUNCE = 0.1  # m/s; legs absorb a slower impact whole
_CUSHION = 0.25  # m of height in which ground effect falls to 1 / e


class Legs:
    """Moves a plant through the air, and stops it at the ground."""

    def __init__(self, parameters: GroundParameters, plant: Plant) -> None:
        self._parameters = parameters
        self._plant = plant
        self.touchdown: Touchdown | None = None
        self.on_ground = False
        self.standing_since: float | None = None
        """The time of the contact since which the vehicle has not left its legs' travel."""
        self.hardest_impact = 0.0
        self.rise = 0.0
        """The greatest height over the ground after the first contact."""

    def advance(
        self, terrain: Terrain, thrust: Vector, wind: Vector, time: float, duration: float
    ) -> None:
        """Fly freely, then let the ground stop whatever has sunk into it."""
        plant = self._plant
        before, velocity_before = plant.position, plant.velocity
        ground_before = terrain.height_below(before, time)
        ground = ground_before + terrain.heave(time + duration) - terrain.heave(time)
        height = before[2] - ground_before
        plant.advance(self._near_the_ground(thrust, height), wind, duration)
        after = plant.position
        self.on_ground = after[2] <= ground
        if not self.on_ground:
            if self.touchdown is not None:
                self.rise = max(self.rise, after[2] - ground)
            if after[2] - ground > _TRAVEL:
                self.standing_since = None
            return
        share = height / (before[2] - after[2] + (ground - ground_before)) if height > 0 else 0.0
        x, y, _ = _between(before, after, share)
        contact_time = time + share * duration
        _, pad_velocity = terrain.pad(contact_time)
        arrival = _between(velocity_before, plant.velocity, share)
        if self.standing_since is None or self.touchdown is None:
            speed = math.dist(arrival, pad_velocity)
            miss = math.dist((x, y), terrain.centre(contact_time)[:2])
            self.touchdown = self.touchdown or Touchdown(contact_time, miss, speed)
            self.hardest_impact = max(self.hardest_impact, speed)
            self.standing_since = contact_time
        velocity = self._rebound(plant.velocity, pad_velocity, pad_velocity[2] - arrival[2])
        carried = (1.0 - share) * duration
        plant.place((x + carried * velocity[0], y + carried * velocity[1], ground), velocity)

    def _near_the_ground(self, thrust: Vector, height: float) -> Vector:
        ground = self._parameters
        if ground.level_legs and self.standing_since is not None:
            thrust = 0.0, 0.0, math.hypot(*thrust)
        if not ground.effect:
            return thrust
        gain = 1.0 + ground.effect * math.exp(-max(height, 0.0) / _CUSHION)
        return gain * thrust[0], gain * thrust[1], gain * thrust[2]

    def _rebound(self, velocity: Vector, surface: Vector, impact: float) -> Vector:
        """Coulomb's law: friction takes from the slide in proportion to the upward impulse."""
        ground = self._parameters
        east, north = velocity[0] - surface[0], velocity[1] - surface[1]
        sink = max(surface[2] - velocity[2], 0.0)
        up = ground.bounce * impact if impact > _DEAD_BOUNCE else 0.0
        needed = ground.slip * math.hypot(east, north)
        kept = 1.0 - (sink + up) / needed if needed > sink + up else 0.0
        return surface[0] + kept * east, surface[1] + kept * north, surface[2] + up


def _between(a: Vector, b: Vector, share: float) -> Vector:
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])
