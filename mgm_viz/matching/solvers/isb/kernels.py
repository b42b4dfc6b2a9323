"""The kernel of the ISB family: for a pair (i, j), rate every detour and take the best.

The candidate through the anchor k is Y = X_ik X_kj, and its total is::

    score_weight · J(Y) / score_scale + term_weight · term(Y, k)

Second-order candidates are X_iv X_vu X_uj. Number c has v = c mod N and u = (v + c div N) mod N,
so that the first N are the first-order ones.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching.affinity.scores import TOGETHER, score_many, score_scratch
from mgm_viz.matching.numerics.jit import kernel
from mgm_viz.problems.affinity import Tables

NO_TERM, PAIR_CONSISTENCY, ANCHOR_CONSISTENCY, LEG_CONSISTENCY, ACCURACY = range(5)

# Totals closer than this are a tie, whatever rounding did to them.
TIE = 1e-12


class Rule(NamedTuple):
    """The criterion of one iteration."""

    score_weight: float
    score_scale: float
    term_weight: float
    term: int
    # C_u as one row for ANCHOR_CONSISTENCY; C_p for LEG_CONSISTENCY; else empty.
    consistency: NDArray[np.float64]
    labels: NDArray[np.int64]  # empty unless the term is ACCURACY
    rows: NDArray[np.bool_]  # the mask ψ, or all the real nodes
    anchors: int  # how many of the other graphs to try
    key: int  # with the pair, decides which ones
    thorough: bool  # also rate what cannot affect the choice


class CandidateTable(NamedTuple):
    """The candidates of the pair that the kernel rated last, then its scratch arrays."""

    matchings: NDArray[np.int16]  # (candidates, n)
    score: NDArray[np.float64]
    term: NDArray[np.float64]
    total: NDArray[np.float64]  # -inf for a candidate that was not sampled
    first_alike: NDArray[np.int64]  # the first candidate with the same matching
    distinct: NDArray[np.int64]  # the candidates that are the first of their kind
    copies: NDArray[np.int64]  # for those, how many first-order candidates are alike
    codes: NDArray[np.int64]  # each matching's hash
    multipliers: NDArray[np.int64]
    slots: NDArray[np.int32]  # a hash table of candidates, its size a power of two
    votes: NDArray[np.int32]  # (n, n): how many anchors send a to b
    others: NDArray[np.int64]
    sampled: NDArray[np.bool_]
    ends: NDArray[np.uint32]
    edges: NDArray[np.float64]


def candidate_table(tables: Tables, graphs: int, nodes: int, order: int) -> CandidateTable:
    """An empty table, for one thread."""
    count = graphs**order
    score, term, total = np.zeros((3, count))
    first_alike, distinct, copies, codes = np.empty((4, count), dtype=np.int64)
    return CandidateTable(
        np.empty((count, nodes), dtype=np.int16),
        score,
        term,
        total,
        first_alike,
        distinct,
        copies,
        codes,
        _multipliers(nodes),
        np.empty(1 << (4 * count).bit_length(), dtype=np.int32),
        np.empty((nodes, nodes), dtype=np.int32),
        np.empty(graphs, dtype=np.int64),
        np.ones(graphs, dtype=bool),
        np.empty((tables.edges.shape[1], 2), dtype=np.uint32),
        score_scratch(tables, nodes, TOGETHER),
    )


@lru_cache(maxsize=8)
def _multipliers(nodes: int) -> NDArray[np.int64]:
    """Two different matchings get the same hash with a chance below n / 2⁶⁴."""
    return np.random.default_rng(0).integers(-(2**63), 2**63, nodes)


@kernel
def boost_pairs(
    tables: Tables,
    rule: Rule,
    leaving: NDArray[np.int16],
    arriving: NDArray[np.int16],
    pairs: NDArray[np.int64],
    table: CandidateTable,
    result: NDArray[np.int16],
    winners: NDArray[np.int32],
) -> None:
    """Write each pair's best candidate into ``result`` and its number, or -1, into ``winners``.

    ``leaving[i, k]`` is X_ik and ``arriving[j, k]`` is X_kj, so both are read in order.
    """
    graphs, _, nodes = leaving.shape
    for pair in range(len(pairs)):
        i, j = pairs[pair, 0], pairs[pair, 1]
        distinct = _compose(leaving, arriving, i, j, table)
        winner = -1
        if distinct > 1 or rule.thorough:
            if rule.anchors < graphs - 2:
                _sample(i, j, rule.anchors, rule.key, table.others, table.sampled)
            _rate(tables, rule, i, j, distinct, table)
            winner = _choose(rule, i, j, table)
        winners[pair] = winner
        if winner >= 0:
            for a in range(nodes):
                b = table.matchings[winner, a]
                result[i, j, a] = b
                result[j, i, b] = a


@kernel
def _compose(
    leaving: NDArray[np.int16], arriving: NDArray[np.int16], i: int, j: int, table: CandidateTable
) -> int:
    """Build the candidates, find the duplicates among them, and count the distinct ones."""
    graphs, _, nodes = leaving.shape
    matchings, slots, codes = table.matchings, table.slots, table.codes
    from_i, to_j, multipliers = leaving[i], arriving[j], table.multipliers
    # Unsigned indices spare the test for a negative one, which would be much of these loops.
    for k in range(graphs):
        code = 0
        for a in range(nodes):
            b = to_j[k, np.uint16(from_i[k, a])]
            matchings[k, a] = b
            code += b * multipliers[a]
        codes[k] = code
    for candidate in range(graphs, len(matchings)):
        v = candidate % graphs
        u = (v + candidate // graphs) % graphs
        middle, last, code = leaving[v, u], to_j[u], 0
        for a in range(nodes):
            b = last[np.uint16(middle[np.uint16(from_i[v, a])])]
            matchings[candidate, a] = b
            code += b * multipliers[a]
        codes[candidate] = code
    for slot in range(len(slots)):
        slots[slot] = -1
    distinct = 0
    for candidate in range(len(matchings)):
        place = np.uintp((codes[candidate] >> 32) & (len(slots) - 1))
        while slots[place] >= 0 and codes[np.uintp(slots[place])] != codes[candidate]:
            place = np.uintp((np.intp(place) + 1) & (len(slots) - 1))
        new = slots[place] < 0
        alike = candidate if new else slots[place]
        slots[place] = table.first_alike[candidate] = alike
        table.distinct[np.uintp(distinct)], table.copies[candidate] = candidate, 0
        table.copies[np.uintp(alike)] += candidate < graphs
        distinct += new
    return distinct


@kernel
def _sample(
    i: int, j: int, count: int, key: int, others: NDArray[np.int64], sampled: NDArray[np.bool_]
) -> None:
    """Mark i, j and ``count`` other graphs, by a shuffle that depends only on the key and pair."""
    left = 0
    for k in range(len(sampled)):
        sampled[k] = (k == i) | (k == j)
        if not sampled[k]:
            others[left] = k
            left += 1
    state = np.uint64(key + (i * len(sampled) + j) * len(sampled))
    for _ in range(count):
        state += np.uint64(1)
        # SplitMix64
        bits = state * np.uint64(0x9E3779B97F4A7C15)
        bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        pick = np.intp(bits >> np.uint64(33)) % left
        sampled[others[pick]] = True
        left -= 1
        others[pick] = others[left]


@kernel
def _is_sampled(sampled: NDArray[np.bool_], candidate: int) -> bool:
    graphs = len(sampled)
    if candidate < graphs:
        return sampled[candidate]
    return sampled[candidate % graphs] & sampled[(candidate + candidate // graphs) % graphs]


@kernel
def _rate(tables: Tables, rule: Rule, i: int, j: int, count: int, table: CandidateTable) -> None:
    """The score and, where it depends on the matching alone, the term of each distinct one."""
    matchings, votes, rows = table.matchings, table.votes, rule.rows[i]
    graphs, nodes = rule.rows.shape
    distinct = table.distinct[:count]
    term = rule.term if rule.term_weight > 0 or rule.thorough else NO_TERM
    # C_p and accuracy are both the votes that a matching collects, over the most it could.
    most_votes = 0
    if term == PAIR_CONSISTENCY:
        for a in range(nodes):
            most_votes += rows[a] * graphs
            for b in range(nodes):
                votes[a, b] = 0
        for one in distinct:
            own, copies = matchings[one], table.copies[one]
            for a in range(nodes):
                votes[a, np.uint16(own[a])] += copies * rows[a]
    elif term == ACCURACY:
        for a in range(nodes):
            for b in range(nodes):
                votes[a, b] = rule.labels[i, a] >= 0 and rule.labels[i, a] == rule.labels[j, b]
                most_votes += votes[a, b]
    if rule.anchors < graphs - 2 and not rule.thorough:
        distinct = distinct[: _keep_sampled(distinct, table)]
    for one in distinct:
        own, collected = matchings[one], 0
        for a in range(nodes if most_votes else 0):
            collected += votes[a, np.uint16(own[a])]
        table.term[one] = collected / most_votes if most_votes else 0.0
    if rule.score_weight > 0 or rule.thorough:
        score_many(tables, i, j, matchings, distinct, rows, table.ends, table.edges, table.score)
        for one in distinct:
            table.score[one] /= rule.score_scale


@kernel
def _keep_sampled(distinct: NDArray[np.int64], table: CandidateTable) -> int:
    """Move the matchings that some sampled candidate gives to the front, and count them."""
    for one in distinct:
        table.copies[one] = 0
    for candidate in range(len(table.matchings)):
        table.copies[table.first_alike[candidate]] += _is_sampled(table.sampled, candidate)
    kept = 0
    for one in distinct:
        distinct[kept] = one
        kept += table.copies[one] > 0
    return kept


@kernel
def _choose(rule: Rule, i: int, j: int, table: CandidateTable) -> int:
    """Total every candidate, and return the winner, or -1 to stay."""
    present = table.first_alike[i]
    staying = moving = -np.inf
    winner = -1
    for k in range(len(table.matchings)):
        alike = np.uintp(table.first_alike[k])
        score, term = table.score[alike], table.term[alike]
        if rule.consistency.size and rule.term == ANCHOR_CONSISTENCY:
            term = rule.consistency[0, k]
        elif rule.consistency.size:
            legs = np.sqrt(rule.consistency[i, k] * rule.consistency[k, j])
            term = rule.consistency[i, j] if (k == i) | (k == j) else legs
        total = rule.score_weight * score + rule.term_weight * term
        total = total if _is_sampled(table.sampled, k) else -np.inf
        table.score[k], table.term[k], table.total[k] = score, term, total
        stays = table.first_alike[k] == present
        staying = total if stays & (total > staying) else staying
        if (total > moving + TIE) & ~stays:
            moving, winner = total, k
    return winner if moving > staying + TIE else -1
