"""Time and peak memory of each reader on a file and on one ten times its size.

Usage: python benchmarks/readers.py
"""

import io
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np

from echoplay.games.readers.files import read_file

SIZE = 20_000  # nodes or cells in the smaller file


def deep_tree(nodes: int) -> bytes:
    steps = (
        f'p "" {i % 2 + 1} {i + 1} "" {{ "take" "pass" }} 0\nt "" {i + 1} "" {{ {i}/7 -{i}.5 }}\n'
        for i in range(nodes // 2)
    )
    return f'EFG 2 R "" {{ "A" "B" }}\n{"".join(steps)}t "" 0\n'.encode()


def written(save: Callable[..., None], cells: int, **options: str) -> bytes:
    file = io.BytesIO()
    save(file, np.random.default_rng(0).normal(size=(cells // 100, 100)), **options)
    return file.getvalue()


FILES: dict[str, Callable[[int], bytes]] = {
    "deep.efg": deep_tree,
    "game.nfg": lambda n: b'NFG 1 R "" { "A" "B" } { %d 100 }\n' % (n // 100) + written(np.savetxt, 2 * n, fmt="%.6f"),
    "table.csv": lambda n: written(np.savetxt, n, fmt="%.6f", delimiter=","),
    "array.npz": lambda n: written(np.savez_compressed, n),
}


def measure(path: Path) -> tuple[float, float]:
    """The least processor time of three reads in seconds, and the peak of a fourth in MB."""
    times = []
    for _ in range(3):
        start = time.process_time()
        read_file(path, {})
        times.append(time.process_time() - start)
    tracemalloc.start()
    read_file(path, {})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak / 1e6


def main() -> None:
    print(f"| File | {SIZE:,} nodes or cells | {10 * SIZE:,} | Ratio of times | Ratio of memory |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, make in FILES.items():
            path, figures = Path(folder, name), []
            for size in (SIZE, 10 * SIZE):
                path.write_bytes(make(size))
                figures.append(measure(path))
            cells = [f"{seconds:.3f} s, {peak:.1f} MB" for seconds, peak in figures]
            ratios = [f"{large / small:.1f}" for small, large in zip(*figures, strict=True)]
            print("|", " | ".join([name, *cells, *ratios]), "|")


if __name__ == "__main__":
    main()
