"""Whatever happens to a file, loading it ends in a game or an `EchoplayError`."""

import io
import os
import random
from pathlib import Path

import numpy as np
import pytest

from echoplay.errors import EchoplayError
from echoplay.games.loading import load

MUTANTS = int(os.environ.get("ECHOPLAY_MUTANTS", "120"))
PIECES = [
    *(piece.encode() for piece in '"{}(),;|\t \n\r\\#%/-.0e\0−'),
    *(b"nan", b"1e999999999999", b"1e308", b"9" * 5000, b"/0", b"\xff\xfe", b"sep=", b'""', b" t ", b" 0 ", b"\n\n"),
]
MATRIX = np.arange(6.0).reshape(2, 3)


def saved(save, *arrays):
    file = io.BytesIO()
    save(file, *arrays)
    return file.getvalue()


SAMPLES = {
    "tree.efg": b"""EFG 2 R "t" { "A" "B" } ""
        c "" 1 "" { "h" 1/3 "t" 2/3 } 1 "ante" { -1, 1 }
        p "" 1 1 "x" { "a" "b" } 0 t "" 2 "" { 2.5 -3e0 } p "" 2 1 "" { "c" "d" } 0 t "" 0 t "" 2
        p "" 1 1 0 t "" 1 p "" 2 1 0 t "" 3 "" { 1/2 0 } t "" 2
    """,
    "payoffs.nfg": b'NFG 1 R "t" { "A" "B" } { 3 2 }\n1 1 0 2 0 2.5 1 1/3 0 3 2 0',
    "outcomes.nfg": b'NFG 1 R "t" { "A" "B" } { { "a" "b" } { "c" } } "" { { "" 1, 2 } { "" 3 4 } } 2 0',
    "matrix.npy": saved(np.save, MATRIX),
    "pair.npz": saved(np.savez, MATRIX, MATRIX**2),
    "packed.npz": saved(np.savez_compressed, MATRIX),
    "aligned.txt": b"# note\nA title\n   0  1\n0  (3, 2)  (0, 0)\n1  (1, 1)  (2, 3)\n",
    **{path.name: path.read_bytes() for path in sorted((Path(__file__).parents[2] / "data" / "tables").glob("*sv"))},
}
TABLE_OPTIONS = [{"labels": side} for side in ("none", "rows", "columns", "both")]
TABLE_OPTIONS += [{"layout": "pairs"}, {"layout": "stacked"}, {"separator": "#"}, {"skip_lines": 2}, {"comment": " "}]


def mutate(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        start, other = rng.randint(0, len(data)), rng.randint(0, len(data))
        insert = rng.choice([b"", rng.choice(PIECES), rng.choice(PIECES), rng.randbytes(1), data[other : other + 20]])
        data = data[:start] + insert + data[start + rng.choice([0, 0, 1, 1, len(insert), 5, 50]) :]
    return data


@pytest.mark.filterwarnings("error", "ignore::echoplay.errors.EchoplayWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_gives_a_game_or_a_message(name, tmp_path):
    rng, path, refused = random.Random(name), tmp_path / name, 0
    is_table = name.endswith(("sv", "txt"))
    for _ in range(MUTANTS):
        path.write_bytes(mutate(SAMPLES[name], rng))
        try:
            load(path, **(rng.choice(TABLE_OPTIONS) if is_table and rng.random() < 0.3 else {}))
        except EchoplayError as error:
            assert len(str(error)) < 1000
            refused += 1
    assert refused > MUTANTS / 10


@pytest.mark.parametrize("name", ["tree.efg", "payoffs.nfg", "outcomes.nfg", "matrix.npy", "pair.npz"])
def test_a_file_cut_short_is_refused(name, tmp_path):
    path, data = tmp_path / name, SAMPLES[name].rstrip()
    path.write_bytes(data)
    load(path)
    for length in range(len(data)):
        path.write_bytes(data[:length])
        with pytest.raises(EchoplayError):
            load(path)
