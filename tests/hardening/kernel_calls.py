# SPDX-License-Identifier: GPL-3.0-or-later
"""Sound calls of every kernel, recorded from the library at work, so that none is kept by hand."""

import inspect

import numpy as np
import pytest

import turboeq
from turboeq import _kernels, coding, dsp
from turboeq.coding.list_decoding import likeliest_bits
from turboeq.equalization import EQUALIZERS, EqualizerSettings, equalize_samples

_SHIFTS = np.array([[1, 3, 0, -1], [2, -1, 0, 0]])


def _callables():
    """Each function, constructor and method by name, with where it is kept."""
    for name, member in vars(_kernels).items():
        if inspect.isbuiltin(member) and "instruction_set" not in name and name != "release_memory":
            yield name, (_kernels, name)
        elif inspect.isclass(member) and not hasattr(member, "__members__"):
            for method in vars(member):
                is_public = method == "__init__" or not method.startswith("_")
                if is_public and callable(getattr(member, method)):
                    yield f"{name}.{method}", (member, method)


KERNELS = dict(_callables())


def kernel(name):
    owner, attribute = KERNELS[name]
    return owner if attribute == "__init__" else getattr(owner, attribute)


def record_calls():
    """For each kernel, the arguments that it got from the first use to reach it."""
    calls = {name: [] for name in KERNELS}
    for use in _use_equalizers, _use_codes, _use_modem:
        with pytest.MonkeyPatch.context() as patch:
            for name in (name for name in KERNELS if not calls[name]):
                owner, attribute = KERNELS[name]
                original = getattr(owner, attribute)
                patch.setattr(owner, attribute, _recording(original, attribute, calls[name]))
            use(np.random.default_rng(1))
    return calls


def _recording(function, attribute, calls):
    def recorded(*arguments):
        given = arguments[1:] if attribute == "__init__" else arguments
        calls.append([each.copy() if isinstance(each, np.ndarray) else each for each in given])
        return function(*arguments)

    return recorded


def _use_modem(rng):
    samples = rng.normal(size=70).astype(np.complex64)
    dsp.conversion.multiply(samples, samples)
    troubles = [turboeq.Retune(1.9, 30)]
    channel = turboeq.ChannelEmulator(4800, "ccir-poor", snr_db=15, troubles=troubles, seed=1)
    heard = channel.process(np.pad(turboeq.transmit(b"odd" * 250, sample_rate=4800), 2400))
    assert turboeq.receive(heard, 4800)


def _use_equalizers(rng):
    receivers = [EqualizerSettings(name) for name in EQUALIZERS]
    receivers += [EqualizerSettings("dfe-ep", self_iterations=1, damping=0.3, bidirectional=True)]
    receivers += [
        EqualizerSettings("dfe-ep", window=(2, 3), window_solver=solver)
        for solver in ("cholesky", "dense-cholesky", "inverse", "fresh")
    ]
    # Turned, so that no cache has them and the constellation's constructor is called.
    for name, frames, taps in ("bpsk", 1, (3,)), ("8psk", 17, (17, 32, 3)), ("16qam", 2, (2,)):
        points = turboeq.constellation(name) * (1.01 if name != "8psk" else np.exp(0.123j))
        symbols = 32 - taps[-1] + 1
        y = rng.normal(size=(frames, 32)) + 0j
        priors = rng.normal(size=(frames, symbols, int(np.log2(len(points)))))
        known = np.where(np.arange(symbols) % 10 < 3, 1, np.nan)
        for settings in receivers:
            channel = y, rng.normal(size=taps), 0.1, points
            out = equalize_samples(*channel, priors.reshape(frames, -1), None, settings)
            turboeq.soft_map(out.llrs, points)
        equalize_samples(*channel, None, known, EqualizerSettings("dfe-ep"))
        equalize_samples(*channel, None, known, EqualizerSettings("map"))


def _use_codes(rng):
    ldpc = coding.peg(24, 48, seed=77), coding.LdpcCode.from_base_matrix(_SHIFTS, 19)
    codes = [coding.make_code("rsc-7-5", 20), coding.make_code("conv-561-753", 9), *ldpc]
    for termination in "tail-biting", "open":
        codes.append(coding.ConvolutionalCode((0o133, 0o171), 20, termination=termination))
    for frames in 1, 17:
        for code in codes:
            coded = code.encode(rng.integers(2, size=(frames, code.info_bits)))
            llrs = 1 - 2.0 * coded + rng.normal(size=coded.shape)
            code.decode(llrs)
            if code is codes[-1]:
                likeliest_bits(code.generators, llrs[0], range(3, 14), 5, 9.0)
            if code in ldpc:
                state = code.decode(llrs, algorithm="min-sum", keep_state=True).state
                code.decode(llrs, iterations=3, state=state)
