# SPDX-License-Identifier: GPL-3.0-or-later
"""Operations that one turbo pass spends on a symbol, counted from the algorithms.

As in the paper, a real addition or multiplication is half an operation. So is a division, a
root, an exponential or a logarithm. The counts are of the textbook steps, not of the kernels.
"""

from dataclasses import dataclass

from ..coding import Code, ConvolutionalCode, LdpcCode
from ..simulation.link import IdealLink
from ..support.errors import InputError, check_integer, check_number, match_name
from ..turbo.settings import MATCHED_FILTER_BOUND, MAX_TURBO_ITERATIONS, TurboSettings
from . import filter_cost
from .filter_cost import METHODS, PRODUCT_SUM, Window

EP_MESSAGE = 18
# A sum-product message: the difference, tanh, two partial products and their product, atanh, and
# the sum. Each function is an exponential or logarithm with a ratio.
EDGE_UPDATE = 1 + 4 + 3 + 4 + 1


@dataclass(frozen=True)
class Operations:
    """Operations for each symbol in one pass.

    Attributes:
        equalizer, demapper, decoder: Those of each part.
    """

    equalizer: float
    demapper: float
    decoder: float

    @property
    def total(self) -> float:
        """The three together."""
        return self.equalizer + self.demapper + self.decoder


def count_operations(
    link: IdealLink,
    receiver: TurboSettings | None = None,
    *,
    method: str = "cholesky",
    iteration: int = 0,
    ldpc_iterations: float | None = None,
) -> Operations:
    """Count one pass of a receiver, with complex samples and a channel that may vary.

    Args:
        link: Gives the channel's length, the constellation and the code.
        receiver: By default the preset ``plain``.
        method: How a sliding window finds its filter: ``cholesky`` updates as in the paper,
            Tuechler's recursive ``inverse``, the ``full-inverse`` that keeps both triangles, or a
            ``fresh`` factorization.
        iteration: The pass, which matters if the self-iterations vary.
        ldpc_iterations: Those run in the pass; by default the receiver's limit.
    """
    receiver = receiver or link.default_receiver()
    iteration = check_integer(iteration, "the iteration", 0, MAX_TURBO_ITERATIONS)
    if ldpc_iterations is None:
        ldpc_iterations = receiver.ldpc_iterations
    decoder = _decoder(link.code, check_number(ldpc_iterations, "LDPC iterations", 0))
    shape = (link.channel_length, link.bits_per_symbol, link.symbols)
    equalizer, demapper = detection(receiver, *shape, method=method, iteration=iteration)
    return Operations(equalizer, demapper, decoder / link.symbols / 2)


def detection(
    receiver: TurboSettings, taps: int, bits: int, block: int, *, method: str, iteration: int = 0
) -> tuple[float, float]:
    """The operations of the equalizer and of the demapper."""
    find_filter = METHODS[match_name(method, METHODS, "method")]
    if receiver.equalizer == MATCHED_FILTER_BOUND:
        raise InputError("the matched-filter bound is no receiver, and has no operation count")
    if callable(receiver.equalizer):
        raise InputError("operations can be counted for the built-in equalizers only")
    order = 1 << bits
    prior, moments, posterior = 2 * order + bits, 6 * order + 6, 8 * order + 1
    llrs = bits * (order + 2)
    if receiver.equalizer == "map":
        # Each branch has its output, distance and weight, and a product-sum in three recursions.
        return order**taps * (2 + 8 + 3 * 2) / 2, (prior + llrs) / 2
    settings = receiver.equalizer_at(iteration)
    feedback = settings.equalizer != "le-ic"
    if settings.window:
        window = Window(taps, *settings.window)
        sweep = find_filter(window, feedback, block) + filter_cost.filtering(window, feedback)
    else:
        sweep = filter_cost.whole_block(taps, feedback)
    if settings.equalizer == "dfe-happ":
        sweep += taps * (taps * PRODUCT_SUM // 2 + 5)  # The feedback filter and its error.
        llrs += posterior + llrs
    directions = 2 if feedback and settings.bidirectional else 1
    sweeps = directions * (settings.self_iterations + 1)
    renewals = sweeps if feedback else sweeps - 1
    message = moments + (EP_MESSAGE if settings.equalizer in ("le-ic", "dfe-ep") else 0)
    last_posterior = posterior if directions == 2 or not feedback else 0
    demapper = prior + moments + renewals * (posterior + message) + last_posterior + llrs
    return sweeps * sweep / 2, demapper / 2


def _decoder(code: Code, ldpc_iterations: float) -> float:
    """Real operations for a frame."""
    if isinstance(code, LdpcCode):
        return EDGE_UPDATE * code.matrix.nnz * ldpc_iterations
    if not isinstance(code, ConvolutionalCode):
        raise InputError("operations can be counted for convolutional and LDPC codes only")
    outputs, branches = len(code.generators), 1 << code.constraint_length
    weights = outputs + (1 << outputs)
    recursions = 2 * (2 * branches + branches // 2)  # Both ways, with the states normalized.
    posteriors = 2 * branches + (outputs + 1) * (branches + 2)
    return (weights + recursions + posteriors) * code.info_bits
