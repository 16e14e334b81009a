"""What tells one install of Lossbook from another."""

import hashlib
import sys
from functools import cache
from importlib.metadata import version
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_LIBRARIES = ("duckdb", "matplotlib", "numpy", "pandas", "scipy", "statsmodels")


@cache
def code_digest() -> str:
    """Of the files themselves, since installs from git share one version number."""
    digest = hashlib.sha256()
    for part in ("estimators", "jobs", "reports", "sql", "warehouse"):
        for path in sorted((_PACKAGE / part).rglob("*")):
            if path.suffix in (".py", ".sql", ".toml", ".html", ".css", ".js"):
                digest.update(path.read_bytes())
    return digest.hexdigest()


@cache
def release() -> str:
    """The code, and the libraries that results depend on."""
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    python = f"{sys.version_info.major}.{sys.version_info.minor}"
    return f"Lossbook {version('lossbook')} (code {code_digest()[:8]}; Python {python}, {libraries})"
