"""A SeaweedFS master and one volume server, which holds one volume."""

import subprocess
from contextlib import ExitStack
from pathlib import Path

from harness import (
    LOOPBACK,
    PATIENCE_SECONDS,
    Ports,
    Server,
    request,
    require,
    wait_until,
)

SHARD_COUNT = 14
COLLECTION, VOLUME_ID = "c", 1
# SeaweedFS expects a server's gRPC port this far above its HTTP port.
GRPC_DISTANCE = 10_000


class Cluster(ExitStack):
    """Leaving its `with` block stops the servers."""

    def __init__(self, weed: Path, home: Path, ports: Ports) -> None:
        super().__init__()
        self.weed = weed
        self.home = home
        self.environment = {"HOME": str(home), "TMPDIR": str(home)}
        self.master_ports = ports.reserve_pair(GRPC_DISTANCE)
        self.volume_ports = ports.reserve_pair(GRPC_DISTANCE)
        self.master_option = f"-master={LOOPBACK}:{self.master_ports[0]}"
        # The path of the volume's files, less their extensions.
        self.volume = home / "volume" / f"{COLLECTION}_{VOLUME_ID}"
        self.shards = [
            self.volume.with_suffix(f".ec{i:02}") for i in range(SHARD_COUNT)
        ]

    def start(self) -> None:
        self.volume.parent.mkdir()
        options = ["-mdir=master", "-peers=none", "-telemetry=false"]
        self._start("master", self.master_ports, options)
        self._start_volume_server()
        path = f"/vol/grow?count=1&collection={COLLECTION}"
        status, answer = request(self.master_ports[0], "GET", path)
        require(status == 200, f"could not create the volume: {answer!r}")

    def restart_volume_server(self) -> None:
        self.volume_server.stop()
        wait_until(lambda: not self._volume_server_joined(), "the volume server leaves")
        self._start_volume_server()

    def put(self, key: int, body: bytes) -> None:
        status, answer = request(self.volume_ports[0], "PUT", _path_of(key), body)
        require(status == 201, f"could not store file {key}: {answer!r}")

    def get(self, key: int) -> tuple[int, bytes]:
        return request(self.volume_ports[0], "GET", _path_of(key))

    def delete(self, key: int) -> None:
        status, answer = request(self.volume_ports[0], "DELETE", _path_of(key))
        require(status == 202, f"could not delete file {key}: {answer!r}")

    def encode(self) -> None:
        self._shell(f"ec.encode -collection={COLLECTION} -volumeId={VOLUME_ID} -force")
        require(not self.volume.with_suffix(".dat").exists(), "the .dat is still there")

    def rebuild(self) -> None:
        self._shell(f"ec.rebuild -collection={COLLECTION} -apply")

    def _shell(self, command: str) -> None:
        """Runs a command that must leave every shard on disk."""
        with (self.home / "shell.log").open("a") as log:
            subprocess.run(
                [self.weed, "shell", self.master_option],
                input=f"lock\n{command}\nunlock\n".encode(),
                env=self.environment,
                cwd=self.home,
                stdout=log,
                stderr=log,
                timeout=PATIENCE_SECONDS,
                check=True,
            )
        # The shell's exit status says nothing about its commands.
        require(all(map(Path.exists, self.shards)), f"{command} left shards missing")

    def _start_volume_server(self) -> None:
        options = [
            "-dir=volume",
            "-minFreeSpace=0",
            "-preStopSeconds=0",
            self.master_option,
        ]
        self.volume_server = self._start("volume", self.volume_ports, options)
        wait_until(self._volume_server_joined, "the volume server joins")

    def _volume_server_joined(self) -> bool:
        _, topology = request(self.master_ports[0], "GET", "/dir/status")
        return f"{LOOPBACK}:{self.volume_ports[0]}".encode() in topology

    def _start(self, role: str, ports: tuple[int, int], options: list[str]) -> Server:
        address = [f"-ip={LOOPBACK}", f"-ip.bind={LOOPBACK}", f"-port={ports[0]}"]
        command = [self.weed, role, *address, *options]
        server = Server(command, self.environment, self.home / f"{role}.log", ports)
        self.callback(server.stop)
        server.wait_until_listening()
        return server


def _path_of(key: int) -> str:
    """Makes up the file's id, since the master assigns none in its first 15 seconds."""
    cookie = "c00c1e00"
    return f"/{VOLUME_ID},{key:02x}{cookie}"
