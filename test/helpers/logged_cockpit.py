"""A closed loop that is logged as the controller's node logs it."""

from cockpit import Cockpit

from pipg_ros.report import read_log
from pipg_ros.report.log_writer import LogWriter


class LoggedCockpit(Cockpit):
    def __init__(self, directory, *arguments, **keywords):
        super().__init__(*arguments, **keywords)
        self.writer = LogWriter(str(directory))
        self.cycles = []

    def step(self):
        now, before = self.simulator.time, self.controller.cycle
        thrusts = super().step()
        self.writer.observe(now, self.controller)
        if self.controller.cycle is not before:
            self.cycles.append(self.controller.cycle)
        return thrusts

    def log(self):
        """Close the log and read it back."""
        self.writer.close()
        return read_log(self.writer.path)
