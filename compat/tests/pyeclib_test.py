"""PyECLib, the codec of OpenStack Swift, on the real ISA-L and on our libisal.so.2.

Usage: pyeclib_test.py FOLDER, where FOLDER holds our libisal.so.2.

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
DRIVERS = ("isa_l_rs_cauchy", "isa_l_rs_vand")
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
    """Verifies the fragments on stdin. Answers with its own, and the ISA-L files that it loaded."""
    theirs: Fragments = pickle.load(sys.stdin.buffer)
    drivers = {name: ECDriver(k=DATA, m=PARITY, ec_type=name) for name in DRIVERS}
    for name, fragments in theirs.items():
        count = verify(drivers[name], fragments)
        print(f"{name}: {count} loss patterns decode", file=sys.stderr)
    mine = {name: driver.encode(PAYLOAD) for name, driver in drivers.items()}
    maps = Path("/proc/self/maps").read_text().splitlines()
    files = {Path(line.split(maxsplit=5)[-1]) for line in maps}
    pickle.dump((mine, {f for f in files if "isal" in f.name}), sys.stdout.buffer)


def run(folder: Path, use_ours: bool, theirs: Fragments) -> Fragments:
    environment = os.environ | {"LD_LIBRARY_PATH": str(folder) if use_ours else ""}
    answer = subprocess.run(
        [sys.executable, __file__],
        input=pickle.dumps(theirs),
        stdout=subprocess.PIPE,
        env=environment,
        check=True,
    )
    reply: tuple[Fragments, set[Path]] = pickle.loads(answer.stdout)
    fragments, loaded = reply
    ours = (folder / "libisal.so.2").resolve()
    require(len(loaded) == 1 and (ours in loaded) == use_ours, f"loaded {loaded}")
    print(f"ran on {loaded.pop()}", file=sys.stderr)
    return fragments


def main(folder: Path) -> None:
    from_isal = run(folder, use_ours=False, theirs={})
    from_ours = run(folder, use_ours=True, theirs=from_isal)
    run(folder, use_ours=False, theirs=from_ours)
    require(from_ours == from_isal, "the two libraries wrote different fragments")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        main(Path(sys.argv[1]))
    else:
        serve()
