"""The version of gosdp, which the build writes beside the library.

Reading a file, and not asking the library, spares `import gosdp` the start of Go's runtime.
"""

from pathlib import Path

from .abi import get_library_dir


def built_version() -> str:
    try:
        return Path(get_library_dir(), "version.txt").read_text(encoding="ascii").strip()
    except FileNotFoundError:  # a checkout that is not built yet, as the first solve will say
        return "0+unbuilt"
