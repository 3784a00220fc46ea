"""Runs one of Swift's programs apart from the machine's own configuration and log.

Usage: swift_launcher.py PROGRAM ARGUMENT..., in the folder that holds swift.conf.
"""

import logging
import runpy
import sys
from pathlib import Path

from swift.common import utils

# Swift has no option for either.
utils.SWIFT_CONF_FILE = str(Path("swift.conf").resolve())
utils.ThreadSafeSysLogHandler = lambda **_: logging.NullHandler()

del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")
