# SPDX-License-Identifier: GPL-3.0-or-later
"""Plain, slow, double-precision versions of the encoders and decoders."""

import itertools

import numpy as np


def noisy_llrs(coded, esn0_db, rng):
    """The LLRs of BPSK in white noise."""
    mean = 4 * 10 ** (esn0_db / 10)
    return (1 - 2.0 * coded) * mean + np.sqrt(2 * mean) * rng.standard_normal(coded.shape)


def taps(polynomial, length):
    return np.array([int(digit) for digit in format(polynomial, f"0{length}b")])


def all_paths(generators, feedback, info_bits, termination):
    """Every path that a termination allows, as (information bits, coded bits)."""
    length = max(generators).bit_length()
    memory = length - 1
    steps = info_bits + (memory if termination == "terminated" else 0)
    free = info_bits + (memory if termination == "open" else 0)
    fed = np.array(list(itertools.product((0, 1), repeat=free)))
    if termination == "tail-biting":
        fed = fed[:, np.arange(-memory, steps) % steps]
    elif termination != "open":
        fed = np.pad(fed, ((0, 0), (memory, steps - info_bits)))
    registers = np.lib.stride_tricks.sliding_window_view(fed, length, axis=1)[..., ::-1]
    coded = np.stack([registers @ taps(g, length) % 2 for g in generators], axis=-1)
    info = registers @ taps(feedback or 1 << memory, length) % 2
    return info[:, :info_bits], coded.reshape(len(fed), -1)


def marginals(bits, log_weights):
    """The LLR of each column of bits, over rows with these weights."""
    sums = [np.logaddexp.reduce(np.where(bits == bit, log_weights, -np.inf)) for bit in (0, 1)]
    return sums[0] - sums[1]


def brute_force(info, coded, llrs):
    """Posterior information LLRs and extrinsic coded LLRs from a list of all code words."""
    log_weights = -(coded @ llrs)[:, None]
    return marginals(info, log_weights), marginals(coded, log_weights) - llrs


def log_bcjr(generators, feedback, llrs, termination):
    """The same from the textbook recursions. A tail-biting frame is run from every start."""
    length = max(generators).bit_length()
    states = 1 << length - 1
    branches = np.arange(2 * states)
    registers = np.array([taps(branch, length) for branch in branches])
    coded = np.stack([registers @ taps(g, length) % 2 for g in generators], axis=-1)
    info = registers @ taps(feedback or states, length) % 2
    gammas = -llrs.reshape(-1, len(generators)) @ coded.T
    single = np.where(np.eye(states), 0, -np.inf)
    anywhere = np.zeros((1, states))
    first, last = {
        "terminated": (single[:1], single[:1]),
        "truncated": (single[:1], anywhere),
        "open": (anywhere, anywhere),
        "tail-biting": (single, single),
    }[termination]
    alphas = [first]
    for gamma in gammas:
        paths = alphas[-1][:, branches % states] + gamma
        alphas.append(np.logaddexp(paths[:, ::2], paths[:, 1::2]))
    beta, posteriors = last, []
    for alpha, gamma in zip(alphas[-2::-1], gammas[::-1], strict=True):
        onwards = gamma + beta[:, branches >> 1]
        weights = np.logaddexp.reduce(alpha[:, branches % states] + onwards)
        posteriors.append(marginals(np.column_stack([info, coded]), weights[:, None]))
        beta = np.logaddexp(onwards[:, :states], onwards[:, states:])
    posteriors = np.array(posteriors[::-1])
    tail = length - 1 if termination == "terminated" else 0
    return posteriors[: len(gammas) - tail, 0], posteriors[:, 1:].ravel() - llrs


def sum_product_rule(others):
    return 2 * np.arctanh(np.prod(np.tanh(others / 2), axis=-1))


def min_sum_rule(others):
    """With a factor of 0.75, in the decoder's steps of 1/32."""
    size = np.floor(0.75 * 32 * np.abs(others).min(axis=-1) + 0.5) / 32
    return size * np.prod(np.sign(others), axis=-1)


def propagate(matrix, llrs, iterations, rule, schedule="layered"):
    """The beliefs about a batch of frames after some iterations."""
    checks = [np.flatnonzero(row) for row in matrix]
    messages = [np.zeros((len(llrs), check.size)) for check in checks]
    beliefs = llrs.astype(float)
    for _ in range(iterations):
        seen = beliefs if schedule == "layered" else beliefs.copy()
        for check, last in zip(checks, messages, strict=True):
            inputs = seen[:, check] - last
            others = [np.delete(np.arange(check.size), i) for i in range(check.size)]
            new = rule(inputs[:, others])
            beliefs[:, check] += new - last
            last[:] = new
    return beliefs


def block_error_rate(code, ebn0_db, frames, **options):
    """With BPSK in white noise, from a fixed seed."""
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, (frames, code.info_bits), np.uint8)
    esn0_db = ebn0_db + 10 * np.log10(code.info_bits / code.coded_bits)
    decoded = code.decode(noisy_llrs(code.encode(bits), esn0_db, rng), **options)
    return (decoded.bits != bits).any(axis=1).mean()
