"""Reads numbers from another node's parameters, without ever waiting for it."""

from collections.abc import Sequence
from typing import Any

from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import GetParameters
from rclpy.node import Node

_POLLS = 4  # between questions; MAVROS warns of each name that it does not have


class RemoteParameters:
    """The parameters ``names`` of the node ``owner``."""

    def __init__(self, node: Node, owner: str, names: Sequence[str]) -> None:
        self._client = node.create_client(GetParameters, f"{owner}/get_parameters")
        self._names = list(names)
        self._values: dict[str, float] = {}
        self._asked: Any = None
        self._wait = 0

    def poll(self) -> dict[str, float]:
        """Those that were set at the last answer. Asks again now and then, for they may change."""
        if self._asked is not None and self._asked.done():
            answers = zip(self._names, self._asked.result().values, strict=False)
            self._values = {
                name: value.double_value + value.integer_value
                for name, value in answers
                if value.type in (ParameterType.PARAMETER_DOUBLE, ParameterType.PARAMETER_INTEGER)
            }
        self._wait -= 1
        if self._wait <= 0 and self._client.service_is_ready():
            if self._asked is not None:
                self._client.remove_pending_request(self._asked)
            self._wait = _POLLS
            self._asked = self._client.call_async(GetParameters.Request(names=self._names))
        return self._values
