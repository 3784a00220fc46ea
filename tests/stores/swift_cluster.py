"""A Swift cluster with one server of each kind, six object devices, and 4 + 2 policies."""

import os
import pwd
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from harness import LOOPBACK, Ports, Server, request, require
from swift.common.ring import RingBuilder

DATA, PARITY = 4, 2
SEGMENT_SIZE = 1 << 20
# Each has a policy, and a container of the same name.
EC_TYPES = ("isa_l_rs_cauchy", "isa_l_rs_vand")
LAUNCHER = Path(__file__).resolve().with_name("swift_launcher.py")

POLICY = """
[storage-policy:{index}]
name = {name}
default = {default}
policy_type = erasure_coding
ec_type = {ec_type}
ec_num_data_fragments = {data}
ec_num_parity_fragments = {parity}
ec_object_segment_size = {segment_size}
"""

SERVER = """
[DEFAULT]
bind_ip = {host}
bind_port = {port}
workers = 0
user = {user}
swift_dir = {home}
devices = {home}/devices
recon_cache_path = {home}
mount_check = false
fallocate_reserve = 0

[pipeline:main]
pipeline = {kind}-server

[app:{kind}-server]
use = egg:swift#{kind}
account_autocreate = true

[object-reconstructor]
interval = 1
"""


class Cluster:
    """Its data outlives its processes, so that each run can be on another library."""

    def __init__(self, programs: Path, home: Path, ports: Ports) -> None:
        self.programs = programs
        self.home = home
        kinds = ("account", "container", "object", "proxy")
        self.ports = {kind: ports.reserve() for kind in kinds}
        self._write_configuration()
        self._write_ring("account", "account", replicas=1)
        self._write_ring("container", "container", replicas=1)
        for index in range(len(EC_TYPES)):
            name = f"object-{index}" if index else "object"
            self._write_ring(name, "object", replicas=DATA + PARITY)

    @contextmanager
    def serving(self, loader: dict[str, str]) -> Iterator[dict[str, Server]]:
        """Runs the servers, with `loader` for the variables that select a library."""
        with ExitStack() as stack:
            servers = {}
            for kind, port in self.ports.items():
                servers[kind] = self._start(f"{kind}-server", kind, loader, [port])
                stack.callback(servers[kind].stop)
            for server in servers.values():
                server.wait_until_listening()
            yield servers

    @contextmanager
    def reconstructing(self, loader: dict[str, str]) -> Iterator[Server]:
        reconstructor = self._start("object-reconstructor", "object", loader, [])
        try:
            yield reconstructor
        finally:
            reconstructor.stop()

    def create_containers(self) -> None:
        for ec_type in EC_TYPES:
            headers = {"X-Storage-Policy": _policy_name(ec_type)}
            status, _ = self._request("PUT", ec_type, headers=headers)
            require(status == 201, f"creating {ec_type} gave status {status}")

    def put(self, name: str, body: bytes) -> list[Path]:
        """Returns the files of the object's fragments, in the order of the code."""
        before = self._fragment_files()
        status, _ = self._request("PUT", name, body=body)
        require(status == 201, f"writing {name} gave status {status}")
        files = self._fragment_files() - before
        require(len(files) == DATA + PARITY, f"{name} has {len(files)} fragments")
        # The names are TIMESTAMP#INDEX#d.data.
        return sorted(files, key=lambda file: int(file.name.split("#")[1]))

    def get(self, name: str) -> tuple[int, bytes]:
        return self._request("GET", name)

    def lose(self, fragment: Path) -> None:
        shutil.rmtree(fragment.parent)
        # The reconstructor would trust the partition's cached listing.
        for cache in fragment.parents[2].glob("hashes.*"):
            cache.unlink()

    def _request(self, method: str, name: str, **options) -> tuple[int, bytes]:
        return request(self.ports["proxy"], method, f"/v1/test/{name}", **options)

    def _fragment_files(self) -> set[Path]:
        return set(self.home.glob("devices/*/objects*/*/*/*/*.data"))

    def _start(
        self, program: str, kind: str, loader: dict[str, str], ports: list[int]
    ) -> Server:
        script = self.programs / f"swift-{program}"
        command = [sys.executable, LAUNCHER, script, f"{kind}.conf", "--verbose"]
        environment = {"PYTHONPATH": os.environ["PYTHONPATH"]} | loader
        return Server(command, environment, self.home / f"{program}.log", ports)

    def _write_configuration(self) -> None:
        text = "[swift-hash]\nswift_hash_path_suffix = test\n"
        for index, ec_type in enumerate(EC_TYPES):
            text += POLICY.format(
                index=index,
                name=_policy_name(ec_type),
                default=index == 0,
                ec_type=ec_type,
                data=DATA,
                parity=PARITY,
                segment_size=SEGMENT_SIZE,
            )
        (self.home / "swift.conf").write_text(text)

        user = pwd.getpwuid(os.getuid()).pw_name
        for kind, port in self.ports.items():
            (self.home / f"{kind}.conf").write_text(
                SERVER.format(
                    host=LOOPBACK, port=port, user=user, home=self.home, kind=kind
                )
            )

    def _write_ring(self, name: str, kind: str, replicas: int) -> None:
        builder = RingBuilder(part_power=2, replicas=replicas, min_part_hours=0)
        for index in range(replicas):
            device = f"{kind}{index}"
            (self.home / "devices" / device).mkdir(parents=True, exist_ok=True)
            builder.add_dev(
                {
                    "region": 1,
                    "zone": 1,
                    "ip": LOOPBACK,
                    "port": self.ports[kind],
                    "replication_ip": LOOPBACK,
                    "replication_port": self.ports[kind],
                    "device": device,
                    "weight": 1,
                }
            )
        builder.rebalance(seed=1)
        builder.get_ring().save(str(self.home / f"{name}.ring.gz"))


def _policy_name(ec_type: str) -> str:
    return ec_type.replace("_", "-")  # Swift allows no underscore
