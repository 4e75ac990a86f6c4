"""Telling whether two installs would simulate alike."""

import hashlib
from functools import cache
from pathlib import Path

from emtp_lite.core.version import __version__

# Every other folder counts, so that a new one cannot be left out by mistake.
_NEVER_SIMULATING = {"ageing", "cli", "report"}


@cache
def build_name() -> str:
    """The version and a digest of the code, since installs from git share a version."""
    package, digest = Path(__file__).parent.parent, hashlib.sha256()
    for path in sorted(package.rglob("*.py"), key=lambda path: path.parts):
        if path.relative_to(package).parts[0] not in _NEVER_SIMULATING:
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__}+{digest.hexdigest()[:8]}"
