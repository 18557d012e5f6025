"""Keeps a run's traffic on this host, and apart from other runs on it."""

import fcntl
import hashlib
import os
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import IO

from att_sim.errors import InputError

_DISCOVERY_SETTINGS = (
    "ROS_AUTOMATIC_DISCOVERY_RANGE",
    "ROS_LOCALHOST_ONLY",
    "ROS_DISCOVERY_SERVER",
)
_PROFILE_SETTINGS = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
_RCLPY_OF_KILTED = 9
# Domain 0 is where the user's tools look. Past 101 the ports clash with Linux's ephemeral ones.
_DOMAINS = (0, *range(101, 50, -1))


def local_discovery(environment: Mapping[str, str]) -> dict[str, str]:
    """Return the variables that confine discovery to this host, unless the user has chosen."""
    if any(environment.get(name) for name in _DISCOVERY_SETTINGS):
        return {}
    if environment.get("ROS_DISTRO") == "humble":
        return {"ROS_LOCALHOST_ONLY": "1"}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


def dds_profile(environment: Mapping[str, str]) -> dict[str, str]:
    """Return the variables that give Fast DDS our profile, unless the user has one."""
    if (
        any(map(environment.get, _PROFILE_SETTINGS))
        or Path("DEFAULT_FASTDDS_PROFILES.xml").exists()
    ):
        return {}
    # Fast DDS 2 reads only the older name, and with Fast DDS 3 each node warns of it.
    names = _PROFILE_SETTINGS[:1] if _has_fast_dds_3() else _PROFILE_SETTINGS
    return dict.fromkeys(names, str(Path(__file__).with_name("fastdds.xml")))


def _has_fast_dds_3() -> bool:
    for package in ("ros-rclpy", "rclpy"):
        with suppress(metadata.PackageNotFoundError):
            return int(metadata.version(package).partition(".")[0]) >= _RCLPY_OF_KILTED
    return False


def reserve_domain(environment: Mapping[str, str], namespace: str) -> tuple[int, IO[bytes]]:
    """Return a domain in which no other run uses the namespace, and the lock that keeps it so."""
    chosen = environment.get("ROS_DOMAIN_ID", "").strip()
    if chosen and not chosen.isdecimal():
        raise InputError(f'ROS_DOMAIN_ID: "{chosen}" is not a whole number. Fix it or unset it.')
    for domain in [int(chosen)] if chosen else _DOMAINS:
        name = hashlib.sha256(f"{os.getuid()} {domain} {namespace}".encode()).hexdigest()[:16]
        lock = Path(tempfile.gettempdir(), f"att_sim-{name}.lock").open("ab")  # noqa: SIM115
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            lock.close()
        else:
            return domain, lock
    raise InputError(
        f'namespace: another run is using "/{namespace}" in ROS domain {domain}. '
        "Give this one a namespace of its own, or another ROS_DOMAIN_ID."
    )
