"""Gillespie's algorithm with thinning, compiled.

Infection is charged to the infectious: they make contacts at a rate that does not depend on
their neighbours' states, and a contact that cannot infect is a null event. That is exact, and an
event costs the same on a graph of any size. Only a positive test visits all of a person's contacts.
"""

from typing import NamedTuple

import numpy as np

from lockdownlab.arrays import Array
from lockdownlab.compiled import kernel
from lockdownlab.contact_graph.prefetch import prefetch
from lockdownlab.contact_graph.tickets import (
    CHANNELS,
    EDGES_PER_TRACING_TICKET,
    PER_UNIT_RATE,
    TRACING,
    Tickets,
)

STATES = ("S", "E", "I", "P", "R", "F")
S, E, I, P, R, F = range(6)
FOUND, EVENTS = 6, 7  # further counters: people ever found positive, and events so far
CLOSE = 2
LARGE_POOL, ROUND_POOLS_TO = 8192, 1024
EVENT = np.dtype([("day", np.float64), ("person", np.int32), ("state", np.int32), ("by", np.int32)])


class World(NamedTuple):
    state: Array  # by person
    counts: Array  # by state, then FOUND and EVENTS
    members: Array  # the people in E, I and P, unordered
    pools: Array  # by channel: the tickets in play, each with its first stub
    pool_sizes: Array
    slot: Array  # by ticket: its place in its pool
    in_use: Array  # by channel
    positives: Array  # by person: their contacts in P
    warned: Array  # by person: had a contact in P under a lasting caution
    queue: Array  # by person: their place in the order of being locked down
    daily: Array  # counts at each midnight
    marks: Array  # the peak of I + P, its time, and the time of the last event
    log: Array  # empty unless wanted
    ahead: Array  # uniform draws, made early, that will pick the next tickets and people


class Rules(NamedTuple):
    beta: float
    sigma: float
    removal: float
    fatality: float
    p: float
    testing: float
    tracing: float
    locked: int
    common_layer: int
    cautious_layer: int
    lasting: bool


@kernel
def _holds(channel: int, condition: int) -> bool:
    """Whether people in this state have their tickets in this channel's pool."""
    return channel < TRACING if condition == I else condition == P and channel >= CLOSE


@kernel
def _enter(
    pools: Array, sizes: Array, slot: Array, first_stub: Array, channel: int, low: int, high: int
) -> None:
    for ticket in range(low, high):
        slot[ticket] = place = sizes[channel]
        pools[channel, place, 0], pools[channel, place, 1] = ticket, first_stub[ticket]
        sizes[channel] += 1


@kernel
def _leave(pools: Array, sizes: Array, slot: Array, channel: int, low: int, high: int) -> None:
    for ticket in range(low, high):
        sizes[channel] -= 1
        last, stub = pools[channel, sizes[channel], 0], pools[channel, sizes[channel], 1]
        slot[last] = place = slot[ticket]
        pools[channel, place, 0], pools[channel, place, 1] = last, stub


@kernel
def _note(daily: Array, day: int, counts: Array) -> None:
    for column, count in enumerate(counts):
        daily[day, column] = count


@kernel
def _peek(ahead: Array, row: int, turn: int, size: int) -> int:
    """The place that `_pick` will probably give ``turn`` calls after its next."""
    return min(int(ahead[row, turn] * ((size | (ROUND_POOLS_TO - 1)) + 1)), size - 1)


@kernel
def _pick(ahead: Array, row: int, size: int, rng: np.random.Generator) -> int:
    """A uniform place below ``size``, from a draw that was made three calls ago.

    A large graph lies outside the processor's cache. Drawing early, and from a rounded-up size
    that seldom changes, tells us in time what to fetch.
    """
    rounded = (size | (ROUND_POOLS_TO - 1)) + 1
    place = int(ahead[row, 0] * rounded)
    while place >= size:
        place = int(rng.random() * rounded)
    ahead[row, 0], ahead[row, 1], ahead[row, 2] = ahead[row, 1], ahead[row, 2], rng.random()
    return place


# Without reference counts on its two dozen arrays, an event takes a fraction of the time.
@kernel(_nrt=False, error_model="numpy")
def advance(
    world: World,
    tickets: Tickets,
    starts: Array,
    neighbours: Array,
    rules: Rules,
    now: float,
    until: float,
    rng: np.random.Generator,
) -> None:
    """Run from ``now`` to ``until`` under fixed rules, or until nobody carries the disease."""
    state, counts, members, pools, sizes, slot, in_use, positives, warned, queue = world[:10]
    daily, marks, log, ahead = world[10:]
    first, owner, first_stub, stubs, strength = tickets
    people = len(state)

    # The pools in use depend on today's rules alone, so a later policy changes no earlier draw.
    for channel in range(CHANNELS):
        wanted = (
            channel == rules.common_layer or rules.common_layer < channel == rules.cautious_layer
        )
        if channel == CLOSE:
            wanted = wanted or rules.locked > 0 or rules.testing > 0 or counts[P] > 0
        elif channel == TRACING:
            wanted = rules.tracing > 0
        if wanted != in_use[channel]:
            in_use[channel], sizes[channel] = wanted, 0
            for condition in (I, P):
                if wanted and _holds(channel, condition):
                    for place in range(counts[condition]):
                        person = members[condition - 1, place]
                        low, high = first[channel, person], first[channel, person + 1]
                        _enter(pools, sizes, slot, first_stub, channel, low, high)
    if rules.lasting:
        for person in range(people):
            warned[person] |= positives[person] > 0

    local = rules.beta * (1 - rules.p) / PER_UNIT_RATE
    # People in lockdown make all their contacts on the close layer, whatever p is.
    close = rules.beta / PER_UNIT_RATE if rules.locked else local
    traced = rules.tracing * EDGES_PER_TRACING_TICKET
    absent = counts[P] + counts[F]  # from global mixing, of those outside lockdown
    if rules.locked and rules.p > 0:
        for person in range(people):
            absent -= queue[person] < rules.locked and (state[person] == P or state[person] == F)
    midnight = int(now) + 1

    while counts[E] + counts[I] + counts[P]:
        anyone = 0.0
        if rules.p > 0 and people - rules.locked > absent:
            anyone = rules.p * rules.beta * people * counts[I] / (people - rules.locked - absent)
        edges = (
            local * sizes[0],
            local * (sizes[0] + sizes[1]),
            local * (sizes[0] + sizes[1]) + close * sizes[CLOSE],
        )
        to_onset = edges[2] + traced * sizes[TRACING]
        to_infectious = to_onset + rules.sigma * counts[E]
        to_positive = to_infectious + (rules.removal + rules.testing) * counts[I]
        to_anyone = to_positive + rules.removal * counts[P]
        total = to_anyone + anyone

        now += rng.standard_exponential() / total if total > 0 else np.inf
        if now >= midnight or now >= until:
            # Waits have no memory, so stopping the clock and drawing again is exact.
            now = min(float(midnight), until)
            if now == midnight:
                _note(daily, midnight, counts)
                midnight += 1
            if now == until:
                return
            continue

        # One draw picks the kind of event; what is left of it picks the person, then the outcome.
        point, by = rng.random() * total, -1
        if point < to_onset:
            if point < edges[0]:
                channel, point = 0, point / local
            elif point < edges[1]:
                channel, point = 1, (point - edges[0]) / local
            elif point < edges[2]:
                channel, point = CLOSE, (point - edges[1]) / close
            else:
                channel, point = TRACING, (point - edges[2]) / traced
            place = min(int(point), sizes[channel] - 1)
            along = min(point - place, 1 - 1e-7)
            if sizes[channel] > LARGE_POOL:
                place = _pick(ahead, 0, sizes[channel], rng)
                coming = pools[channel, _peek(ahead, 0, 2, sizes[channel]), 1]
                prefetch(stubs, coming)
                prefetch(stubs, coming + 4)
            ticket, stub = pools[channel, place, 0], pools[channel, place, 1]
            point = ticket + along
            while stubs[stub]["end"] <= point:
                stub += 1
            person = stubs[stub]["target"]
            if person < 0 or state[person] != (I if channel == TRACING else S):
                continue
            if len(log) or rules.locked or channel == CLOSE:  # else a needless trip to memory
                by = owner[ticket]
            if channel == TRACING:
                if rng.random() * rules.tracing * positives[person] > 1 - rules.testing:
                    continue
                old, new, place = I, P, 0
                while members[I - 1, place] != person:
                    place += 1
            else:
                layer, chance = rules.common_layer, 1.0
                if rules.cautious_layer > layer and (
                    positives[person] > 0 or (rules.lasting and warned[person])
                ):
                    layer = rules.cautious_layer
                if rules.locked:
                    if queue[person] < rules.locked:
                        layer = CLOSE
                    elif state[by] == I and queue[by] < rules.locked:
                        continue
                    elif channel == CLOSE:
                        chance = 1 - rules.p
                if layer != channel:
                    if channel != CLOSE or state[by] != P:
                        continue
                    chance *= strength[CLOSE, person] / strength[layer, person]
                if chance < 1 and rng.random() >= chance:
                    continue
                old, new, place = S, E, 0
        elif point < to_anyone:
            if point < to_infectious:
                old, point = E, (point - to_onset) / rules.sigma
            elif point < to_positive:
                old, point = I, (point - to_infectious) / (rules.removal + rules.testing)
            else:
                old, point = P, (point - to_positive) / rules.removal
            place = min(int(point), counts[old] - 1)
            fate = (point - place) * (rules.removal + (rules.testing if old == I else 0.0))
            if counts[old] > LARGE_POOL:
                place = _pick(ahead, old, counts[old], rng)
                prefetch(first, members[old - 1, _peek(ahead, old, 2, counts[old])])
                coming = first[0, members[old - 1, _peek(ahead, old, 0, counts[old])]]
                prefetch(slot, coming)
                prefetch(first_stub, coming)
            person = members[old - 1, place]
            if old == E:
                new = I
            elif old == I and fate >= rules.removal:
                new = P
            else:
                new = F if fate < rules.removal * rules.fatality else R
        else:
            point = (point - to_anyone) / anyone * people
            person = min(int(point), people - 1)
            by = members[I - 1, min(int((point - person) * counts[I]), counts[I] - 1)]
            if state[person] != S or (
                rules.locked and min(queue[person], queue[by]) < rules.locked
            ):
                continue
            old, new, place = S, E, 0

        state[person] = new
        counts[old] -= 1
        if old != S:
            members[old - 1, place] = members[old - 1, counts[old]]
        if new <= P:
            members[new - 1, counts[new]] = person
        counts[new] += 1
        if old != S:
            for channel in range(CHANNELS):
                if in_use[channel] and _holds(channel, old) != _holds(channel, new):
                    low, high = first[channel, person], first[channel, person + 1]
                    if _holds(channel, new):
                        _enter(pools, sizes, slot, first_stub, channel, low, high)
                    else:
                        _leave(pools, sizes, slot, channel, low, high)
            if new >= P and not (rules.locked and queue[person] < rules.locked):
                absent += int(new != R) - int(old == P)
            if new == I and counts[I] + counts[P] > marks[0]:
                marks[0], marks[1] = counts[I] + counts[P], now
            if old == P or new == P:
                counts[FOUND] += new == P
                for edge in range(starts[person], starts[person + 1]):
                    positives[neighbours[edge]] += 1 if new == P else -1
                    warned[neighbours[edge]] |= rules.lasting
        if len(log):
            entry = log[counts[EVENTS]]
            entry["day"], entry["person"], entry["state"], entry["by"] = now, person, new, by
        counts[EVENTS] += 1
        marks[2] = now
    if midnight < len(daily):
        _note(daily, midnight, counts)
