"""Random damage to a file, for fuzzing."""

PIECES = [
    *(character.encode() for character in "\n\n\r\t ,,;|\"'#%[]{}()=*^/.-+0019eExb\0−²٣"),
    *(
        b"\xff\xff\xff\x7f",
        b"1e999",
        b"nan",
        b"\n\n",
        b"9" * 400,
        b"sep=",
        b"null",
        b"[]",
        b"{}",
        b'""',
        b"\nb\n",
    ),
]


def damaged(random, content):
    data = bytearray(content if isinstance(content, bytes) else content.encode())
    for _ in range(random.choice([1, 1, 2, 4, 12])):
        start = random.randint(0, len(data))
        end = start + random.choice([0, 1, 1, 4, 30, 1000])
        piece = random.choice([b"", random.choice(PIECES), random.choice(PIECES), data[start:end] * 2])
        if random.random() < 0.3:  # In place, so that the sizes in a binary file still hold.
            piece, end = random.randbytes(1), start + 1
        data[start:end] = piece
    return bytes(data)
