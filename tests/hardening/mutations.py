# SPDX-License-Identifier: GPL-3.0-or-later
"""Small random changes to a sound file."""

import json
import math
import re
import struct

WORDS = (
    *(b"0", b"1", b"-1", b"2", b"255", b"65536", b"999999999", b"4294967296", b"9" * 5000),
    *(b"1e308", b"1e999", b"1e-320", b"nan", b"-inf", b"0.5", b"1j", b"", b"\n", b"#", b"\0"),
    *(b"\xef\xbb\xbf", b"\xff\xfe", "\N{ARABIC-INDIC DIGIT THREE}".encode(), b"[" * 2000),
)
INTEGERS = (0, 1, 2, 3, 8, 24, 64, 255, 0xFFFE, 0xFFFF, 2**31 - 1, 2**31, 2**32 - 1)
JSON_VALUES = (
    *(None, True, 0, -1, 1, 0.5, 2**63, 10**400, 1e308, 1e-320, float("nan"), float("inf")),
    *("", "x", "$\\frac{$", "\x1b[2J", "\ud800", "a\0b", [], [[]], [1, 2], {}, {"a": 1}),
)


def flip_bit(random, data):
    place = random.randrange(len(data))
    return data[:place] + bytes([data[place] ^ 1 << random.randrange(8)]) + data[place + 1 :]


def change_stretch(random, data):
    """Drop a stretch or repeat it, or cut the file off."""
    start = random.randrange(len(data))
    stop = start + random.choice((1, 2, 8, 40, len(data)))
    return data[:start] + data[start:stop] * random.choice((0, 0, 2, 30)) + data[stop:]


def change_number(random, data):
    numbers = [number.span() for number in re.finditer(rb"[0-9.]+", data)] or [(0, 0)]
    start, stop = random.choice(numbers)
    return data[:start] + random.choice(WORDS) + data[stop:]


def change_binary_field(random, data):
    width, place = random.choice((2, 4)), 2 * random.randrange(48)
    field = (random.choice(INTEGERS) % 256**width).to_bytes(width, "little")
    return data[:place] + field + data[place + width :]


def change_pmt_value(random, data):
    """Give a big-endian count or a double an extreme value."""
    tags = [tag.end() for tag in re.finditer(rb"[\x03\x04\x0b]", data)] or [0]
    place = random.choice(tags)
    count, number = random.choice(INTEGERS), random.choice((0, -1, 1e-320, 1e308, math.nan))
    value = random.choice(
        [struct.pack(">Q", count), struct.pack(">I", count)] * 2 + [struct.pack(">d", number)] * 3
    )
    return data[:place] + value + data[place + len(value) :]


def change_json_value(random, data):
    """Change or drop one value of a JSON text, which may follow lines of other text."""
    head, _, last = data.rstrip().rpartition(b"\n")
    try:
        document = json.loads(last)
        container, key = random.choice(list(_slots(document)))
    except (ValueError, IndexError, RecursionError):
        return data
    container[key] = random.choice(JSON_VALUES)
    if random.random() < 0.2:
        del container[key]
    return (head + b"\n" + json.dumps(document).encode() + b"\n").lstrip()


def _slots(node):
    keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    for key in keys:
        yield node, key
        yield from _slots(node[key])


TEXT = flip_bit, change_stretch, change_number, change_number
JSON = flip_bit, change_stretch, change_number, *[change_json_value] * 9
PMT = flip_bit, change_stretch, *[change_pmt_value] * 3
BINARY = flip_bit, change_stretch, *[change_binary_field] * 4


def mutate(random, data, changes):
    for _ in range(random.choice((1, 1, 1, 2, 3, 6))):
        data = random.choice(changes)(random, data or b"0")
    return data
