# SPDX-License-Identifier: GPL-3.0-or-later
"""How a cap on an LDPC decoder's messages moves the threshold when its input is overconfident.

The first pass of DFE-IC EP, with 16-QAM, the (3,12) code and LLRs clipped at 50, goes to our
decoder and to a plain one in double precision. A decoder built on tanh cannot pass about 37,
or about 17 in single precision.
"""

import harness
import numpy as np

from turboeq import IdealLink, TurboSettings

FRAMES, ITERATIONS = 512, 50
LEVELS = (23.2, 24.6)
CAPS = (np.inf, 37, 28, 20, 15)


def phi(magnitudes: np.ndarray) -> np.ndarray:
    return np.log1p(2 / np.expm1(np.clip(magnitudes, 1e-300, 700)))


def decode(checks: list[np.ndarray], llrs: np.ndarray, cap: float) -> np.ndarray:
    """Layered sum-product, which leaves a frame when its checks hold. Returns hard decisions."""
    beliefs, going = llrs.T.astype(float), np.arange(len(llrs))
    decisions = np.empty(beliefs.shape, bool)
    messages = [np.zeros((len(check), len(llrs))) for check in checks]
    for _ in range(ITERATIONS):
        for check, message in zip(checks, messages, strict=True):
            inputs = beliefs[check] - message
            others = (1 - np.eye(len(check))) @ phi(np.abs(inputs))
            signs = np.where(inputs < 0, -1, 1)
            message[:] = signs * signs.prod(axis=0) * np.minimum(phi(others), cap)
            beliefs[check] = inputs + message
        decisions[:, going] = ones = beliefs < 0
        failing = np.any([ones[check].sum(axis=0) % 2 for check in checks], axis=0)
        beliefs, going = beliefs[:, failing], going[failing]
        messages = [message[:, failing] for message in messages]
    return decisions.T


def main() -> None:
    link, receiver = IdealLink(modulation="16qam", code="ldpc-3-12"), TurboSettings(window=(6, 10))
    checks = [np.flatnonzero(row) for row in link.code.matrix.toarray()]
    rows, table = np.arange(FRAMES), []
    for ebn0 in LEVELS:
        frames = link.send(link.noise_variance(ebn0), 1, range(FRAMES))
        llrs = frames.deinterleave(rows, receiver.limit(frames.equalize(rows, None, receiver, 0)))
        decisions = [link.code.decode(llrs).bits]
        decisions += [decode(checks, llrs, cap)[:, link.code.info_columns] for cap in CAPS]
        table.append([ebn0, *((bits != frames.info).any(axis=1).sum() for bits in decisions)])
    print(f"Wrong frames of {FRAMES}")
    harness.print_table(["Eb/N0", "turboeq", *(f"cap {cap:g}" for cap in CAPS)], table)


if __name__ == "__main__":
    main()
