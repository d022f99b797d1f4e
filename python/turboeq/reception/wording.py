# SPDX-License-Identifier: GPL-3.0-or-later
"""Reports in words, one line each."""

from ..sync import Discontinuity
from .events import BurstReport, MessageReport
from .interference import describe_interference
from .paths import describe_paths

_GAPS_SHOWN = 5


def describe_burst(burst: BurstReport, *, goes_on: bool = False) -> str:
    sideband = ", other sideband" if burst.inverted else ""
    head = (
        f"{burst.start:.2f} s: {burst.waveform} {burst.mode} at {burst.symbol_rate:g} Bd"
        f"{sideband}, {burst.duration:.1f} s {'so far' if goes_on else 'long'}"
    )
    parts = [head, f"offset {burst.frequency_offset:+z.1f} Hz and {burst.clock_ppm:+z.0f} ppm"]
    if burst.snr_db is not None:
        parts.insert(1, f"SNR {burst.snr_db:.1f} dB")
        parts.append(f"delay spread {burst.delay_spread_ms:.1f} ms")
        parts.append(f"Doppler spread {burst.doppler_spread:.1f} Hz")
        if len(burst.paths) > 1:
            parts.append(describe_paths(burst.paths))
        parts.append(f"{burst.passes:.1f} passes (at most {burst.max_passes})")
    if burst.blocks:
        parts.append(f"{burst.lost_blocks} of {burst.blocks} blocks lost")
    parts += map(describe_interference, burst.interference)
    parts += map(_describe_break, burst.discontinuities[:_GAPS_SHOWN])
    if (more := len(burst.discontinuities) - _GAPS_SHOWN) > 0:
        parts.append(f"{more} more breaks")
    if burst.fault:
        parts.append(f"not decoded: {burst.fault}")
    return ", ".join(parts)


def _describe_break(found: Discontinuity) -> str:
    if found.frequency_step:
        return f"retuned by {found.frequency_step:+.1f} Hz at {found.time:.2f} s"
    what = "inserted" if found.slip_ms > 0 else "dropped"
    return f"{abs(found.slip_ms):.1f} ms of samples {what} at {found.time:.2f} s"


def describe_message(message: MessageReport) -> str:
    head = f"message {message.message + 1}: {message.length} octets"
    if message.whole:
        return f"{head}, whole"
    parts = [head]
    if message.missing:
        gaps = [f"{start}-{stop - 1}" for start, stop in message.missing[:_GAPS_SHOWN]]
        more = len(message.missing) - len(gaps)
        total = sum(stop - start for start, stop in message.missing)
        parts.append(
            f"{total} missing, at {' '.join(gaps)}" + (f" and {more} more" if more else "")
        )
    if message.fault:
        parts.append(f"not whole: {message.fault}")
    return ", ".join(parts)
