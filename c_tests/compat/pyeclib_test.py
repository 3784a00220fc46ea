"""PyECLib, the codec of OpenStack Swift, on the real ISA-L and Jerasure, and on ours.

Usage: pyeclib_test.py FOLDER, where FOLDER holds our libisal.so.2 and libJerasure.so.2.

Each library writes fragments in a process of its own. The other then decodes them, and rebuilds
a lost one, for every way to lose four of 10 + 4.
"""

import itertools
import os
import pickle
import random
import subprocess
import sys
from pathlib import Path

from pyeclib.ec_iface import ECDriver

DATA, PARITY = 10, 4
DRIVERS = {
    "libisal.so.2": ("isa_l_rs_cauchy", "isa_l_rs_vand"),
    "libJerasure.so.2": ("jerasure_rs_cauchy", "jerasure_rs_vand"),
}
PAYLOAD = random.Random(1).randbytes(12345)

Fragments = dict[str, list[bytes]]


def require(condition: bool, complaint: str) -> None:
    if not condition:
        sys.exit(complaint)


def verify(driver: ECDriver, fragments: list[bytes]) -> int:
    """Returns the number of loss patterns that it tried."""
    patterns = list(itertools.combinations(range(DATA + PARITY), PARITY))
    for number, lost in enumerate(patterns):
        left = [fragment for i, fragment in enumerate(fragments) if i not in lost]
        require(driver.decode(left) == PAYLOAD, f"wrong data without {lost}")
        one = lost[number % PARITY]
        rebuilt = driver.reconstruct(left, [one])
        require(rebuilt == [fragments[one]], f"wrong fragment {one} without {lost}")
    return len(patterns)


def serve() -> None:
    """Verifies the fragments on stdin. Answers with its own, and the library's files that it loaded."""
    request: tuple[str, Fragments] = pickle.load(sys.stdin.buffer)
    soname, theirs = request
    drivers = {
        name: ECDriver(k=DATA, m=PARITY, ec_type=name) for name in DRIVERS[soname]
    }
    for name, fragments in theirs.items():
        count = verify(drivers[name], fragments)
        print(f"{name}: {count} loss patterns decode", file=sys.stderr)
    mine = {name: driver.encode(PAYLOAD) for name, driver in drivers.items()}
    maps = Path("/proc/self/maps").read_text().splitlines()
    files = {Path(line.split(maxsplit=5)[-1]) for line in maps}
    loaded = {f for f in files if f.name.startswith(soname)}
    pickle.dump((mine, loaded), sys.stdout.buffer)


def run(ours: Path, loader: dict[str, str], theirs: Fragments) -> Fragments:
    """`loader` holds the variables that select our library. With none, the real one must run."""
    environment = os.environ | {"LD_LIBRARY_PATH": "", "LD_PRELOAD": ""} | loader
    answer = subprocess.run(
        [sys.executable, __file__],
        input=pickle.dumps((ours.name, theirs)),
        stdout=subprocess.PIPE,
        env=environment,
        check=True,
    )
    reply: tuple[Fragments, set[Path]] = pickle.loads(answer.stdout)
    fragments, loaded = reply
    uses_ours = ours.resolve() in loaded
    require(len(loaded) == 1 and uses_ours == bool(loader), f"loaded {loaded}")
    print(f"ran on {loaded.pop()}", *(f"by {name}" for name in loader), file=sys.stderr)
    return fragments


def compare(ours: Path) -> None:
    from_peer = run(ours, {}, theirs={})
    from_ours = run(ours, {"LD_LIBRARY_PATH": str(ours.parent)}, theirs=from_peer)
    run(ours, {}, theirs=from_ours)
    require(from_ours == from_peer, f"our {ours.name} wrote different fragments")

    # liberasurecode opens the library by its soname, which a preloaded file answers to.
    preloaded = run(ours, {"LD_PRELOAD": str(ours)}, theirs=from_peer)
    require(preloaded == from_peer, f"preloaded, {ours.name} wrote different fragments")


def main(folder: Path) -> None:
    for soname in DRIVERS:
        compare(folder / soname)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        main(Path(sys.argv[1]))
    else:
        serve()
