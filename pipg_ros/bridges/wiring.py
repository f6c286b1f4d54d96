"""Why a topic carries nothing, judged from who else is on the ROS graph."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

SILENCE = 2.0
"""Seconds after which an input is reported. The slowest comes once a second."""

_VERSION = re.compile(r"_v\d+$")


class Peer(NamedTuple):
    """The far end of a topic."""

    type_name: str
    type_hash: str
    """Empty where it is unknown: before ROS 2 Iron, and from the uXRCE-DDS agent."""
    qos_conflict: str
    """Empty where it can connect to our end."""


def other_versions(topic: str, topics: Sequence[str]) -> list[str]:
    """The ``topics`` that differ from ``topic`` in the version suffix alone."""
    stem = _VERSION.sub("", topic)
    return [name for name in topics if name != topic and _VERSION.sub("", name) == stem]


def look_alikes(topic: str, tail: str, topics: Sequence[str]) -> list[str]:
    """The ``topics`` that might be meant: any that end like ``topic``, whatever their version."""
    stem = _VERSION.sub("", tail)
    return [name for name in topics if name != topic and _VERSION.sub("", name).endswith(stem)]


def version_mismatch(ours: str, theirs: str) -> str:
    return (
        f"PX4 has {theirs}, and our px4_msgs has {ours}: another version suffix. Build the "
        "px4_msgs branch of the firmware's release"
    )


def explain(
    topic: str, ours: Peer, peers: Mapping[str, Sequence[Peer]], role: str, advice: str
) -> str:
    """The likely cause of a topic's silence; empty if the graph shows none.

    ``peers`` holds the far ends, which are each a ``role``, of the topic and its look-alikes.
    ``advice`` is given where there is none.
    """
    package = ours.type_name.partition("/")[0]
    if not (present := peers.get(topic, ())):
        elsewhere = sorted(name for name in peers if peers[name])
        if versions := other_versions(topic, elsewhere):
            return version_mismatch(topic, versions[0])
        if elsewhere:
            return (
                f"no {role} on {topic}, but one on {elsewhere[0]}: check the namespace and prefix"
            )
        return f"no {role} on {topic}: {advice}"
    causes = []
    for peer in present:
        if peer.type_name != ours.type_name:
            causes.append(f"the {role} on {topic} has type {peer.type_name}, not {ours.type_name}")
        elif peer.qos_conflict:
            causes.append(f"the {role} on {topic} has incompatible QoS: {peer.qos_conflict}")
        elif peer.type_hash and ours.type_hash and peer.type_hash != ours.type_hash:
            causes.append(f"the {role} on {topic} has another definition: a {package} mismatch")
    return causes[0] if len(causes) == len(present) else ""
