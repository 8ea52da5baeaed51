"""The checksums that NASA's catalogue gives."""

import hashlib
import zlib
from pathlib import Path

_BLOCK = 2**22
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def checksum_of(path: Path, algorithm: str) -> str:
    with path.open("rb") as file:
        if algorithm != "cksum":
            return hashlib.file_digest(
                file, lambda: hashlib.new(algorithm, usedforsecurity=False)
            ).hexdigest()
        # POSIX's CRC is zlib's with every bit order reversed, and the length appended.
        crc = 0xFFFFFFFF
        while block := file.read(_BLOCK):
            crc = zlib.crc32(block.translate(_MIRRORED), crc)
        length = file.tell().to_bytes(8, "little").rstrip(b"\0")
        return str(int(f"{zlib.crc32(length.translate(_MIRRORED), crc):032b}"[::-1], 2))
