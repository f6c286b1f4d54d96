"""Starts nodes as child processes on a private ROS domain, and leaves none behind. Needs no ROS."""

import contextlib
import ctypes
import functools
import os
import random
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

# Settings by which a process could reach another machine in spite of the discovery range.
_OUTWARD = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "CYCLONEDDS_URI",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
)
_PR_SET_PDEATHSIG = 1


@contextlib.contextmanager
def private_domain() -> Iterator[int]:
    """Confine ROS, in this process and its children, to loopback and a domain that nobody uses.

    A simulated flight can then never command a real vehicle, even one run from this machine.
    """
    names = (*_OUTWARD, "ROS_DOMAIN_ID", "ROS_AUTOMATIC_DISCOVERY_RANGE")
    saved = {name: os.environ.pop(name, None) for name in names}
    try:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as claim:
            domain = _claim_domain(claim, avoid=saved["ROS_DOMAIN_ID"])
            os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
            if os.environ.get("ROS_DISTRO") == "humble":
                os.environ["ROS_LOCALHOST_ONLY"] = "1"
            yield domain
    finally:
        for name, value in saved.items():
            os.environ.pop(name, None)
            if value is not None:
                os.environ[name] = value


def _claim_domain(claim: socket.socket, avoid: str | None) -> int:
    """DDS gives a domain 250 ports. We hold its last one, which only a 120th process would need."""
    for domain in random.SystemRandom().sample(range(1, 101), 100):
        first_port = 7400 + 250 * domain
        if str(domain) == avoid:
            continue
        with contextlib.suppress(OSError):
            for offset in range(10, 30, 2):  # the discovery ports of the first ten participants
                with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
                    probe.bind(("127.0.0.1", first_port + offset))
            claim.bind(("127.0.0.1", first_port + 249))
            return domain
    raise OSError("no ROS domain is free on this machine")


class NodeProcess:
    """``python -m pipg_ros.nodes.NAME``, running until ``stop`` or the end of a ``with`` block."""

    def __init__(
        self,
        name: str,
        params_files: Sequence[str | Path] = (),
        parameters: Mapping[str, object] | None = None,
        ros_args: Sequence[str] = (),
    ) -> None:
        self.name = name
        command = [sys.executable, "-m", f"pipg_ros.nodes.{name}", "--ros-args", *ros_args]
        for path in params_files:
            command += ["--params-file", str(path)]
        for key, value in (parameters or {}).items():
            command += ["-p", f"{key}:={value}"]
        self._log = tempfile.TemporaryFile("a+", errors="replace")  # noqa: SIM115 (see __exit__)
        # In a session of its own the node does not see the terminal's Ctrl-C: we stop it in order.
        self.process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            preexec_fn=_die_with_parent(),
        )

    def output(self) -> str:
        """All that the node has printed."""
        self._log.seek(0)
        return self._log.read()

    def require_running(self) -> None:
        if (code := self.process.poll()) is not None:
            raise ChildProcessError(f"{self.name} exited with code {code}:\n{self.output()}")

    def stop(self) -> int:
        """End the node, by force if it does not go when asked; return its exit code."""
        self.process.terminate()
        try:
            return self.process.wait(timeout=10)
        except subprocess.TimeoutExpired:
            self.process.kill()
            return self.process.wait()

    def __enter__(self) -> "NodeProcess":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._log.close()


class Supervisor(contextlib.ExitStack):
    """Owns nodes for a ``with`` block, in which a request to stop waits for the next ``check``.

    An interrupt raised from a signal handler could strike while a node is being started or reaped.
    """

    def __enter__(self) -> "Supervisor":
        self._nodes: list[NodeProcess] = []
        self._signals: list[int] = []
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            usual = signal.signal(number, lambda received, _: self._signals.append(received))
            self.callback(signal.signal, number, usual)
        return self

    def start(self, name: str, files: Sequence[Path], parameters: Mapping[str, object]) -> None:
        self._nodes.append(self.enter_context(NodeProcess(name, files, parameters)))

    def check(self) -> None:
        """Raise if we have been asked to stop, or a node has exited."""
        if self._signals:
            raise KeyboardInterrupt
        for node in self._nodes:
            node.require_running()

    def output(self) -> str:
        return "".join(node.output() for node in self._nodes)


def _die_with_parent() -> Callable[[], object] | None:
    """What a child runs so that it is ended even if we are killed outright."""
    if sys.platform != "linux":
        return None
    return functools.partial(ctypes.CDLL(None).prctl, _PR_SET_PDEATHSIG, int(signal.SIGTERM))
