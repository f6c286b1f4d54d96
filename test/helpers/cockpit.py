"""A closed loop that a test can pause, inspect and feed with spoiled odometry."""

import math

from pipg_ros.control import Controller, ControllerParameters, Phase
from pipg_ros.parameters import with_values
from pipg_ros.simulation import Simulator, SimulatorParameters

LOW = (1.0, -1.0, 3.0, 0.0, 0.0, 0.0)


def allowed(thrust, vehicle):
    """The paper's set of thrusts, as the paper writes it."""
    size = math.hypot(*thrust)
    return (
        size * math.cos(math.radians(vehicle.max_tilt_deg)) <= thrust[2]
        and thrust[2] >= vehicle.min_thrust
        and size <= vehicle.max_thrust
    )


class Cockpit:
    """Checks on every step that the setpoint is allowed, and that it is zero only on the ground."""

    def __init__(self, controller=None, goal=True, route=None, **simulator):
        """Keywords are simulator parameters, with __ for a dot. The start is low unless given."""
        values = {name.replace("__", "."): value for name, value in simulator.items()}
        self.controller = Controller(with_values(ControllerParameters(), controller or {}), route)
        self.simulator = Simulator(with_values(SimulatorParameters(), {"start": LOW, **values}))
        self.spoil = lambda odometry: [odometry]
        self.pad_reports = True
        self.connected = True
        self.thrusts, self.diagnostics, self.track = [], [], []
        if goal and not self.simulator.pad_moves:
            self.controller.on_goal(0.0, self.simulator.goal, "odom")

    @property
    def diagnostic(self):
        return self.controller.diagnostic()

    @property
    def phases(self):
        """In order, without repeats."""
        phases = [diagnostic.phase.value for diagnostic in self.diagnostics]
        return [phase for i, phase in enumerate(phases) if phases[i - 1 : i] != [phase]]

    def said(self, words):
        return any(words in diagnostic.reason for diagnostic in self.diagnostics)

    def step(self):
        controller, simulator = self.controller, self.simulator
        now, thrusts = simulator.time, []
        if simulator.pad_moves and self.pad_reports:
            controller.on_pad_odometry(now, simulator.pad_odometry())
        odometry = simulator.odometry()
        for message in self.spoil(odometry) if odometry else []:
            if (thrust := controller.on_odometry(now, message)) is None:
                continue
            if controller.phase is Phase.LANDED:
                assert thrust == (0.0, 0.0, 0.0)
                assert simulator.on_ground
            else:
                assert allowed(thrust, controller.parameters.vehicle)
            if self.connected:
                simulator.command(thrust)
            thrusts.append(thrust)
        controller.tick(now)
        self.thrusts += thrusts
        self.diagnostics.append(self.diagnostic)
        self.track.append(simulator.position)
        simulator.step()
        return thrusts

    def run(self, seconds, spoil=None):
        """Returns the setpoints given meanwhile. ``spoil`` maps a message to those delivered."""
        kept, self.spoil = self.spoil, spoil or self.spoil
        steps = round(seconds / self.simulator.period)
        thrusts = [thrust for _ in range(steps) for thrust in self.step()]
        self.spoil = kept
        return thrusts

    def run_until(self, phase, seconds=40.0):
        end = self.simulator.time + seconds
        while self.controller.phase.value != phase:
            assert self.simulator.time < end, (self.phases, self.diagnostic)
            self.step()

    def land(self, within=0.1, seconds=40.0):
        """Fly on to a soft landing on the pad, and return the touchdown."""
        self.run_until("landed", seconds)
        touchdown = self.simulator.touchdown
        assert touchdown.miss_distance <= within
        assert touchdown.speed < 0.5
        return touchdown
