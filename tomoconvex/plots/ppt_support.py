"""The least expectation value that a PPT mixture can have, bounded from below by a witness."""

import numpy as np

from ..operators.hermitian import (
    Array,
    hermitian_part,
    inner,
    lowest_eigenvalue,
    shift_to_positive,
)
from ..operators.parties import Dims, bipartitions, transpose_each
from ..solvers.anderson import Anderson
from ..solvers.effort import Effort
from ..solvers.memory import require_memory
from ..solvers.search import Bracket, Proposal, Proposals, search
from ..solvers.spectral_steps import nearest_state, negative_part
from ..solvers.threads import blas_threads_for
from ..solvers.tuning import RELAXATION, PenaltyTuner, is_check_due

_ANDERSON_MEMORY = 6
_MAX_ITERATIONS = 1000


def ppt_mixtures_at_least(observable: Array, dims: Dims, duals: Array) -> float:
    """If O − Q_i^(T_i) ⪰ λI with Q_i ⪰ 0 for every bipartition i, no PPT mixture is below λ."""
    positive = shift_to_positive(hermitian_part(duals))
    remainders = observable - transpose_each(positive, dims, bipartitions(len(dims)))
    return float(lowest_eigenvalue(remainders).min())


def least_over_ppt_mixtures(observable: Array, dims: Dims, effort: Effort) -> tuple[float, Array]:
    """A proved lower bound on tr(Oρ), and a PPT state near it, for an O of range about 1."""
    sides, side = bipartitions(len(dims)), len(observable)
    require_memory(
        16.0 * (2 * _ANDERSON_MEMORY + 16) * len(sides) * side**2,
        f"the outline of the PPT mixtures of {len(dims)} parties",
        "Leave it out with ppt_mixtures=False.",
    )
    identity = np.eye(side)
    bracket = Bracket(low=float(lowest_eigenvalue(observable)))
    bracket.offer_high(inner(observable, identity) / side, identity / side)

    def judge(proposal: Proposal) -> None:
        assert proposal.duals is not None
        bracket.offer_low(ppt_mixtures_at_least(observable, dims, proposal.duals), None)
        lifts = -lowest_eigenvalue(transpose_each(proposal.primal, dims, sides)).clip(max=0)
        for state, lift in zip(proposal.primal, lifts, strict=True):
            ppt_state = (state + lift * identity) / (1 + lift * side)
            bracket.offer_high(inner(observable, ppt_state), ppt_state)

    with blas_threads_for(side):
        search(
            _proposals(observable, dims, effort.max_iterations or _MAX_ITERATIONS),
            bracket,
            judge=judge,
            settled=lambda: bracket.gap <= effort.accuracy_for(side),
            effort=effort,
            label="PPT mixtures",
        )
    return bracket.low, bracket.high_evidence


def _proposals(observable: Array, dims: Dims, last: int) -> Proposals:
    """Douglas–Rachford splitting between states and positive transposes, for each bipartition."""
    sides, side = bipartitions(len(dims)), len(observable)
    point = np.array([np.eye(side) / side] * len(sides), dtype=complex)
    anderson, tuner, penalty = Anderson(point, _ANDERSON_MEMORY), PenaltyTuner(), 1.0
    for iteration in range(1, last + 1):
        duals = negative_part(transpose_each(point, dims, sides))
        lifts = transpose_each(duals, dims, sides)
        states = np.array([nearest_state(m) for m in point + 2 * lifts - observable / penalty])
        if iteration == last or is_check_due(iteration):
            yield Proposal(np.empty(0), states, penalty * duals)
        factor = tuner.factor(states, penalty * lifts, penalty) if tuner.is_due(iteration) else 1
        if factor == 1:
            point = anderson.next_point(point, RELAXATION * (states - point - lifts))
        else:
            point, penalty = point + lifts - lifts / factor, penalty * factor
            anderson.reset()
