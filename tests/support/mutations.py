"""Seeded ways to spoil a file."""

import json
import re
import struct
import zlib

_NUMBERS = [
    b"0",
    b"-1",
    b"1",
    b"2",
    b"255",
    b"2147483648",
    b"9" * 19,
    b"9" * 400,
    b"1e308",
    b"-1e308",
    b"1e-320",
]
_NUMBERS += [b"nan", b"inf", b"", b"0.5", b"1_0", b"0x10", "\u0663\u00b2".encode()]
_MARKS = [
    b"\0",
    b"\xff",
    b"\xff\xfe",
    b"\r",
    b"\n",
    b'"',
    b",",
    b";",
    b"\t",
    b" ",
    b"#",
    b"<",
    b"&x;",
    b"-",
    b"\x1a",
]
_WORDS = [
    b"\xff\xff\xff\x7f",
    b"\xff" * 8,
    bytes(8),
    struct.pack("<d", 1e308),
    struct.pack("<d", float("nan")),
]
_VALUES = [
    0,
    -1,
    1,
    2,
    7,
    10**6,
    2**40,
    2**70,
    1e308,
    float("nan"),
    "",
    "<i1",
    "<f2",
    "O",
    None,
    [],
    [1],
    {},
    True,
]


def mutated(data, random):
    for _ in range(random.choice([1, 1, 2, 4])):
        data = (
            random.choice([_with_number, _with_number, _with_line, _with_word, _with_bytes])(data, random)
            or b" "
        )
    return data


def _place(count, random):
    """Often near the start, where the header is."""
    return int(count * random.random() ** random.choice([1, 4]))


def _replaced(pattern, others, data, random):
    if not (found := list(re.finditer(pattern, data))):
        return data
    one = found[_place(len(found), random)]
    return data[: one.start()] + random.choice([*others, random.choice(found)[0]]) + data[one.end() :]


def _with_number(data, random):
    return _replaced(rb"-?\d+(\.\d+)?", _NUMBERS, data, random)


def _with_word(data, random):
    return _replaced(rb"[A-Za-z]\w*", [b"", *re.findall(rb"[A-Za-z]\w*", data[:400])], data, random)


def _with_line(data, random):
    lines = data.split(b"\n")
    at = _place(len(lines), random)
    lines[at : at + random.randrange(2)] = [random.choice(lines)] * random.choice([0, 1, 2])
    return b"\n".join(lines)


def _with_bytes(data, random):
    at, word, mark = _place(len(data), random), random.choice(_WORDS), random.choice(_MARKS)
    flipped = bytes([data[at] ^ 1 << random.randrange(8)])
    return data[:at] + random.choice(
        [b"", mark + data[at:], word + data[at + len(word) :], flipped + data[at + 1 :]]
    )


def forged_index(data, random):
    """With right checksums, so that the harm reaches what lies behind them."""
    magic, version, size, _, address, length = struct.unpack_from("<8sIIQQQ", data)
    body = b"".join(data[at : at + size - 4] for at in range(size, len(data), size))
    body, catalog = body[:address], json.loads(body[address : address + length])
    if random.random() < 0.5:
        holder, key = random.choice(list(_slots(catalog)))
        holder[key] = random.choice(_VALUES)
    else:
        for _ in range(random.choice([1, 4, 16])):
            at = random.randrange(address - 8)
            word = random.choice([*_WORDS, random.randbytes(1), random.randbytes(1)])
            body = body[:at] + word + body[at + len(word) :]
    body += (text := json.dumps(catalog).encode())
    pages = [body[at : at + size - 4] for at in range(0, len(body), size - 4)]
    pages.insert(0, struct.pack("<8sIIQQQ", magic, version, size, len(pages) + 1, address, len(text)))
    pages = [page.ljust(size - 4, b"\0") for page in pages]
    return b"".join(page + struct.pack("<I", zlib.crc32(page, number)) for number, page in enumerate(pages))


def _slots(holder):
    for key, value in holder.items() if isinstance(holder, dict) else enumerate(holder):
        yield holder, key
        if isinstance(value, (dict, list)):
            yield from _slots(value)
