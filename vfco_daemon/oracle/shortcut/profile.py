"""Profiles (the paper's Lemma 4.4): from the one at a chain's bottom to the one at its top.

A profile is a token for each live vertex of an adhesion; two are connected in the cone when their
tokens are in one class. Composing it with a torso is a flood over bit masks.
"""

import cython

if not cython.compiled:
    from vfco_daemon.native.bits import bit, lowest_bit, popcount
    from vfco_daemon.native.scalars import i32, u64
    from vfco_daemon.oracle.records import FAILED
    from vfco_daemon.oracle.shortcut.records import (
        AdhesionEntryPtr,
        ImportantNodePtr,
        NodePtr,
        TorsoPtr,
    )
    from vfco_daemon.oracle.shortcut.state import State


def lift_profile(state: State, important: ImportantNodePtr) -> i32:
    """Fills in `upper` from `lower`, and unites the tokens that the region joins."""
    top: NodePtr = state.index.nodes + important.top
    i: i32
    j: i32
    if important.top == important.node:
        for i in range(top.width):
            important.upper[i] = important.lower[i]
        return 0

    torso: TorsoPtr = state.index.torsos.at(state.index.torso(important.top, important.node))
    # The region holds no failure, so the only failed vertices of the torso are in adh(top).
    adhesion: AdhesionEntryPtr = state.index.adhesions + top.first_entry
    left: u64 = bit(torso.size) - 1
    for i in range(top.width):
        important.upper[i] = FAILED
        for j in range(state.num_failed):
            if adhesion[i].rank == state.index.homes[state.failed[j]].rank:
                left &= ~bit(i)

    while left:
        component: u64 = _flood(torso, lowest_bit(left), left)
        left &= ~component
        token: i32 = -1
        members: u64 = component & torso.lower
        while members:
            j = popcount(torso.lower & (bit(lowest_bit(members)) - 1))
            members &= members - 1
            if token < 0:
                token = important.lower[j]
            else:
                state.unite(token, important.lower[j])
        if token < 0:
            token = state.new_token()
        members = component & (bit(top.width) - 1)
        while members:
            important.upper[lowest_bit(members)] = token
            members &= members - 1
    return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _flood(torso: TorsoPtr, source: i32, live: u64) -> u64:
    reached: u64 = bit(source)
    done: u64 = 0
    while reached != done:
        u: i32 = lowest_bit(reached & ~done)
        done |= bit(u)
        reached |= torso.rows[u] & live
    return reached
