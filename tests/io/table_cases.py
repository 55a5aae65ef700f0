"""Made-up tables in the layouts that people use, each with what it truly holds."""

import itertools
import random
from dataclasses import dataclass

import numpy as np

IDS = {
    "from 0": lambda n, side: [str(i) for i in range(n)],
    "from 1": lambda n, side: [str(i + 1) for i in range(n)],
    "codes": lambda n, side: [str(40_117 + 9000 * side + 37 * i) for i in range(n)],
    "words": lambda n, side: [
        "pq"[side] + "".join("kame"[int(d)] for d in np.base_repr(i, 4)) for i in range(n)
    ],
}
SIZES = (12, 40, 150)


@dataclass
class Case:
    header: list | None
    rows: list
    # An edge list holds pairs, and a matrix has a shape.
    pairs: set | None = None
    shape: tuple | None = None

    def text(self, separator=","):
        rows = self.rows if self.header is None else [self.header, *self.rows]
        return "".join(separator.join(map(str, row)) + "\n" for row in rows)

    def is_held_by(self, data):
        if self.pairs is None:
            return data.shape == self.shape
        names = list(map(str, data.nodes)), list(map(str, data.column_nodes or data.nodes))
        found = zip(data.rows.tolist(), data.columns.tolist(), strict=True)
        return {frozenset((names[0][a], names[1][b])) for a, b in found} == set(map(frozenset, self.pairs))


# What a column holds, given the generator and the number of the row.
COLUMNS = {
    "count": lambda rng, row: 1 + int(rng.expovariate(0.4)),
    "large": lambda rng, row: 1 + int(rng.lognormvariate(5, 2)),
    "real": lambda rng, row: f"{rng.uniform(0.01, 1):.3f}",
    "one": lambda rng, row: 1,
    "sign": lambda rng, row: rng.choice([-1, 1, 1]),
    "stars": lambda rng, row: rng.randint(1, 5),
    "year": lambda rng, row: rng.randint(2016, 2020),
    "clock": lambda rng, row: 20 * (row // 3 + 7),
    "unix": lambda rng, row: 1_400_000_000 + rng.randrange(10**7),
    "date": lambda rng, row: f"2021-03-{rng.randint(10, 28)}",
    "layer": lambda rng, row: rng.randint(1, 3),
    "kind": lambda rng, row: rng.choice(["kin", "work", "club"]),
    "serial": lambda rng, row: row + 1,
    "product": lambda rng, row: rng.choice([100199, 270900, 851712]),
}
# Each is what the columns hold, and their headings. A and B are of one mode, and R and C of two.
# N is like C, and always a number.
LONG = [
    ("A B", "ant bee"),
    ("A B count", "who whom calls"),
    ("A B real", "gene1 gene2 corr"),
    ("A B large", "home work commuters"),
    ("A B one", "p q x"),
    ("A B sign", "rater ratee sign"),
    ("A B unix", "u v when"),
    ("A B count unix", "giver taker gifts when"),
    ("A B kind", "lhs rhs tie"),
    ("A B kind count", "left right tie times"),
    ("A B real real real", "bait hit p q fold"),
    ("A B count year kind real", "lender borrower loans yr sector rate"),
    ("A B count count count", "team opponent won drawn lost"),
    ("A kind B", "subject verb object"),
    ("clock A B", "sec tag seen"),
    ("unix A B", "when caller called"),
    ("date A B count", "on payer payee sum"),
    ("layer A B one", "lvl tail head wt"),
    ("layer A B real", "net a b s"),
    ("kind A B", "tie who whom"),
    ("serial A B", "no one other"),
    ("serial A B count", "edge one other calls"),
    ("year A B large", "yr seller buyer usd"),
    ("year A B product real real", "t i j k v q"),
    ("clock A B kind kind", "t i j ci cj"),
    ("count A B", "n who whom"),
    ("R C", "woman event"),
    ("R C stars", "viewer film stars"),
    ("R C stars unix", "userId movieId rating ts"),
    ("R C count", "flower bee visits"),
    ("R C real", "drug protein kd"),
    ("year R C count", "yr plot bird seen"),
    ("serial R C stars", "no viewer film stars"),
    ("R N stars", "viewer film stars"),
]


def long_table(layout, ids, size, headed, seed):
    parts, headings = (text.split() for text in layout)
    rng = random.Random(f"{layout}{ids}{size}{seed}")
    if "A" in parts:
        pairs = list(itertools.permutations(IDS[ids](size, 0), 2))
    else:
        pairs = list(
            itertools.product(IDS[ids](size, 0), IDS["from 1" if "N" in parts else ids](size // 2 + 2, 1))
        )
    chosen = rng.sample(range(len(pairs)), 4 * size)
    pairs = [pairs[at] for at in (sorted(chosen) if seed % 2 else chosen)]
    rows = [
        [pair[part in "BCN"] if part in "ABRCN" else COLUMNS[part](rng, row) for part in parts]
        for row, pair in enumerate(pairs)
    ]
    return Case(headings if headed else None, rows, pairs=set(pairs))


CELLS = {
    "binary": lambda rng: int(rng.random() < 0.35),
    "counts": lambda rng: int(rng.expovariate(0.4)),
    "large": lambda rng: int(rng.lognormvariate(4, 1.5)),
    "stars": lambda rng: rng.randint(1, 5),
    "reals": lambda rng: f"{rng.gauss(0, 2):.2f}",
    "votes": lambda rng: rng.choice(["yes", "no", "out"]),
}
SHAPES = ((6, 6), (30, 30), (25, 3), (40, 4), (20, 5), (60, 8), (9, 24))
# The heading above the row names, their style, and whether there is a header.
SIDES = (
    (None, None, False), (None, None, True), ("", "words", True), ("", "from 0", True),
    ("plot", "words", True), ("id", "from 1", True), ("plot", "codes", True), (None, "words", False),
)  # fmt: skip


def matrix(cells, shape, sides, seed):
    corner, ids, headed = sides
    rng = random.Random(f"{cells}{shape}{sides}{seed}")
    rows = [[CELLS[cells](rng) for _ in range(shape[1])] for _ in range(shape[0])]
    header = IDS["words"](shape[1], 1)
    if ids:
        rows = [[name, *row] for name, row in zip(IDS[ids](shape[0], 0), rows, strict=True)]
        header = [corner, *header]
    return Case(header if headed else None, rows, shape=shape)


def adjacency_list(ids, size, most, is_ragged, headed, seed):
    rng = random.Random(f"{ids}{size}{most}{seed}")
    names = IDS[ids](size, 0)
    rows = [
        [name, *rng.sample([n for n in names if n != name], rng.randint(1, most) if is_ragged else most)]
        for name in names
    ]
    pairs = {(row[0], other) for row in rows for other in row[1:]}
    if not headed:
        return Case(None, rows, pairs=pairs)
    header = ["pupil", *(f"pal{number + 1}" for number in range(most))]
    return Case(header, [row + [""] * (most + 1 - len(row)) for row in rows], pairs=pairs)


FAMILIES = {
    long_table: list(itertools.product(LONG, IDS, SIZES, (True, False))),
    matrix: list(itertools.product(CELLS, SHAPES, SIDES)),
    adjacency_list: list(itertools.product(IDS, SIZES, (2, 3, 6), (True, False), (True, False))),
}
