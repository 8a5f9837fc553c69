"""Millions of small records, kept compressed in a temporary file and handed out by ranges of sizes."""

import marshal
import os
import struct
import weakref
import zlib
from collections import defaultdict
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile
from typing import Any

SIZES_IN_A_RANGE = 1000
_MOST_LOOSE = 20000
_BYTES_IN_MEMORY = 1 << 22
_HEADER = struct.Struct("<qq")
"""Before each packet: where the shelf's previous packet begins, or −1, and this one's length."""


def range_of(size: int) -> int:
    return (size - 1) // SIZES_IN_A_RANGE


def ranges(sizes: range) -> Iterator[tuple[int, range]]:
    """The number of each range that meets these sizes, and its share of them."""
    for number in range(range_of(sizes.start), range_of(sizes.stop - 1) + 1) if sizes else ():
        whole = range(number * SIZES_IN_A_RANGE + 1, (number + 1) * SIZES_IN_A_RANGE + 1)
        yield number, common(whole, sizes)


def common(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop))


class Shelves:
    """Records of plain numbers, text, lists and tuples. Each shelf keeps the order of its own."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115 - closed with this object
        weakref.finalize(self, self._file.close)
        self._last_packet: dict[int, int] = {}
        self._loose: defaultdict[int, list[Any]] = defaultdict(list)
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def add(self, shelf: int, record: Any) -> None:
        self._loose[shelf].append(record)
        self._count += 1
        if self._count % _MOST_LOOSE == 0:
            for number, records in self._loose.items():
                packet, previous = zlib.compress(marshal.dumps(records), 1), self._last_packet.get(number, -1)
                self._last_packet[number] = self._file.seek(0, os.SEEK_END)
                self._file.write(_HEADER.pack(previous, len(packet)) + packet)
            self._file.flush()
            self._loose.clear()

    def numbers(self) -> list[int]:
        return sorted(self._last_packet.keys() | self._loose.keys())

    def records(self, shelf: int) -> Iterator[Any]:
        packets, place = [], self._last_packet.get(shelf, -1)
        while place >= 0:
            self._file.seek(place)
            place, length = _HEADER.unpack(self._file.read(_HEADER.size))
            packets.append(self._file.read(length))
        for packet in reversed(packets):
            yield from marshal.loads(zlib.decompress(packet))
        yield from self._loose.get(shelf, ())
