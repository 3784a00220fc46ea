"""An OpenStack Swift cluster, moved from the real ISA-L to ours and back.

Usage: swift_test.py PROGRAMS FOLDER, where PROGRAMS holds swift-proxy-server and the like, and
FOLDER holds our libisal.so.2. PYTHONPATH must lead to Swift's modules.

Each library writes an object for every way to lose two of 4 + 2 fragments. Those are then lost,
and the other library serves the objects and rebuilds the fragments.
"""

import itertools
import random
import sys
from dataclasses import dataclass
from pathlib import Path

from harness import Ports, Server, require, wait_until, work_folder
from swift_cluster import DATA, EC_TYPES, PARITY, SEGMENT_SIZE, Cluster

SONAME = "libisal.so.2"
LOSSES = list(itertools.combinations(range(DATA + PARITY), PARITY))
# Their number shares no factor with that of the losses, so each policy pairs them differently.
SIZES = (1, 100_003, SEGMENT_SIZE, 2 * SEGMENT_SIZE + 12_345)


@dataclass
class Library:
    name: str
    ours: Path
    # The variables that select ours. With none, the real one must run.
    loader: dict[str, str]

    def require_mapped_by(self, server: Server) -> None:
        files = {f for f in server.mapped_files() if f.name.startswith(SONAME)}
        right = len(files) == 1 and (self.ours in files) == bool(self.loader)
        require(right, f"{server.name} should be on {self.name}, but mapped {files}")
        print(f"ok: {server.name} mapped {files.pop()}")


@dataclass
class StoredObject:
    name: str
    body: bytes
    fragments: dict[Path, bytes]
    to_lose: list[Path]


def write(cluster: Cluster, library: Library) -> list[StoredObject]:
    """Writes the same bodies at every call."""
    generator = random.Random(1)
    cases = zip(itertools.product(EC_TYPES, LOSSES), itertools.cycle(SIZES))
    objects = []
    for (ec_type, (first, second)), size in cases:
        name = f"{ec_type}/by-{library.name}-without-{first}-{second}"
        body = generator.randbytes(size)
        files = cluster.put(name, body)
        fragments = {file: file.read_bytes() for file in files}
        to_lose = [files[first], files[second]]
        objects.append(StoredObject(name, body, fragments, to_lose))
    print(f"ok: {library.name} wrote {len(objects)} objects")
    return objects


def require_same_fragments(
    theirs: list[StoredObject], ours: list[StoredObject]
) -> None:
    for their, our in zip(theirs, ours, strict=True):
        same = list(their.fragments.values()) == list(our.fragments.values())
        require(same, f"the fragments of {their.name} and {our.name} differ")
    print("ok: both wrote the same fragments")


def read_degraded(
    cluster: Cluster, library: Library, objects: list[StoredObject]
) -> None:
    for stored in objects:
        for file in stored.to_lose:
            cluster.lose(file)
        status, body = cluster.get(stored.name)
        require(status == 200, f"reading {stored.name} gave status {status}")
        require(body == stored.body, f"{library.name} read {stored.name} wrongly")
    print(f"ok: {library.name} read the other's objects, each without two fragments")


def reconstruct(
    cluster: Cluster, library: Library, objects: list[StoredObject]
) -> None:
    lost = [file for stored in objects for file in stored.to_lose]
    require(not any(map(Path.exists, lost)), "a lost fragment came back too soon")
    with cluster.reconstructing(library.loader) as reconstructor:
        wait_until(lambda: all(map(Path.exists, lost)), "every fragment is rebuilt")
        library.require_mapped_by(reconstructor)
    for stored in objects:
        for file, original in stored.fragments.items():
            same = file.read_bytes() == original
            require(same, f"{library.name} rebuilt {stored.name} wrongly")
    print(f"ok: {library.name} rebuilt {len(lost)} fragments as the other wrote them")


def main(programs: Path, folder: Path) -> None:
    drop_in = (folder / SONAME).resolve(strict=True)
    isal = Library("ISA-L", drop_in, loader={})
    rsfft = Library("rsfft", drop_in, loader={"LD_LIBRARY_PATH": str(folder)})

    with work_folder() as home, Ports() as ports:
        cluster = Cluster(programs, home, ports)
        with cluster.serving(isal.loader) as servers:
            cluster.create_containers()
            by_isal = write(cluster, isal)
            isal.require_mapped_by(servers["proxy"])

        with cluster.serving(rsfft.loader) as servers:
            by_rsfft = write(cluster, rsfft)
            rsfft.require_mapped_by(servers["proxy"])
            require_same_fragments(by_isal, by_rsfft)
            read_degraded(cluster, rsfft, by_isal)
            reconstruct(cluster, rsfft, by_isal)

        with cluster.serving(isal.loader) as servers:
            read_degraded(cluster, isal, by_rsfft)
            isal.require_mapped_by(servers["proxy"])
            reconstruct(cluster, isal, by_rsfft)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
