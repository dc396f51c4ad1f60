"""Unpacking within a limit, judged by the bytes that really come out and not by what a header claims."""

import bz2
import io
import lzma
import zipfile
import zlib
from typing import Any

from tvpvar_hybrid.exceptions import FileFormatError

MOST_UNPACKED_BYTES = 100_000_000


def check_unpacked(size: int) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise FileFormatError(f"Unpacked, it is over the limit of {MOST_UNPACKED_BYTES // 10**6} MB.")


def unpacked(content: bytes) -> bytes:
    """What gzip, bzip2 or xz has packed, as R does its files. Anything else is left as it is."""
    if content.startswith(b"\x1f\x8b"):
        return _whole(zlib.decompressobj(16 + zlib.MAX_WBITS), content)
    if content.startswith(b"BZh") and content[4:10] == b"1AY&SY":
        return _whole(bz2.BZ2Decompressor(), content)
    if content.startswith(b"\xfd7zXZ"):
        return _whole(lzma.LZMADecompressor(memlimit=MOST_UNPACKED_BYTES), content)
    return content


def inflated(content: bytes) -> bytes:
    """From a zlib stream."""
    return _whole(zlib.decompressobj(), content)


def _whole(decompressor: Any, content: bytes) -> bytes:
    data = decompressor.decompress(content, MOST_UNPACKED_BYTES + 1)
    check_unpacked(len(data))
    if not decompressor.eof or decompressor.unused_data.strip(b"\0"):
        raise FileFormatError("Its packed data are cut short, or come in several parts. Unpack it first.")
    return data


def zip_members(content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_unpacked(sum(member.file_size for member in archive.infolist()))
        return {member.filename: zip_member(archive, member) for member in archive.infolist()}


def zip_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """At most as many bytes as the member claims to have."""
    check_packing(member)
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def check_packing(member: zipfile.ZipInfo) -> None:
    """Python unpacks a member in bzip2 or LZMA with no limit, whatever is asked of it."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise FileFormatError(
            "It is zipped by a method whose size cannot be checked. Zip it again with Deflate."
        )
