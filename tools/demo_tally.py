# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's count of errors after each turbo pass, from taps on the message loop."""

from pathlib import Path

import numpy as np
from gnuradio.turboeq.base import Block
from gnuradio.turboeq.pdus import Pdu
from rich.table import Table

from turboeq import LinkSettings
from turboeq.cli.tables import make_table
from turboeq.support.plotting import new_figure, save_figure
from turboeq.waveforms.link import make_waveform
from turboeq.waveforms.uw.payload import GroupCode

SEARCHED_FRAMES = 64


class PassTally:
    def __init__(self) -> None:
        # For each frame and pass: bits, those wrong after the equalizer and after the decoder,
        # code blocks, and those that failed their check.
        self.frames: list[list[tuple[int, ...]]] = []

    def tap(self, link: LinkSettings, message: bytes) -> "Tap":
        frames = [
            GroupCode(burst.body, groups).encode(payload)
            for burst, payload in make_waveform(link).split([message])
            for groups in burst.frames
        ]
        return Tap(self, frames)

    def totals(self) -> np.ndarray:
        """A row for each pass. A frame that has left the loop keeps its last counts."""
        passes = max(map(len, self.frames))
        padded = [frame + frame[-1:] * (passes - len(frame)) for frame in self.frames]
        return np.sum(padded, axis=0)

    def table(self) -> Table:
        rows = [
            [
                str(index + 1),
                str(sum(len(frame) > index for frame in self.frames)),
                f"{equalized:,} ({equalized / bits:.2%})",
                f"{decoded:,} ({decoded / bits:.2%})",
                f"{failed} of {blocks}",
            ]
            for index, (bits, equalized, decoded, blocks, failed) in enumerate(self.totals())
        ]
        headings = ["Pass", "Frames run", "Wrong after equalizer", "Wrong after decoder"]
        return make_table([*headings, "Failed blocks"], rows, names=0)

    def plot(self, path: Path, title: str) -> None:
        bits, equalized, decoded, blocks, failed = self.totals().T
        passes = np.arange(1, len(bits) + 1)
        figure, (rates, losses) = new_figure(columns=2, size=(4.6, 3.6))
        rates.plot(passes, 100 * equalized / bits, "o-", label="after the equalizer")
        rates.plot(passes, 100 * decoded / bits, "s-", label="after the decoder")
        rates.set(ylabel=f"wrong coded bits, % of {bits[0]:,}", ylim=(0, None))
        rates.legend()
        losses.bar_label(losses.bar(passes, failed, color="C3", zorder=2))
        losses.set(ylabel=f"failed blocks, of {blocks[0]:,}", ylim=(0, 1.15 * max(failed.max(), 1)))
        losses.yaxis.get_major_locator().set_params(integer=True)
        for panel in (rates, losses):
            panel.set(xlabel="turbo pass", xticks=passes, xlim=(0.4, len(passes) + 0.6))
        figure.suptitle(title)
        save_figure(figure, path)


class Tap(Block):
    """Compares the demapper's LLRs and the decoder's priors with the bits that were sent."""

    def __init__(self, tally: PassTally, sent: list[np.ndarray]) -> None:
        super().__init__("demo_tap", inputs=["llrs", "priors"])
        self._tally, self._sent = tally, sent
        self._latest = 0
        self._halves: dict[tuple[float, float], dict[str, Pdu]] = {}
        self._open: dict[float, tuple[np.ndarray, list[tuple[int, ...]]]] = {}

    def on_llrs(self, pdu: Pdu) -> None:
        self._pair("llrs", pdu)

    def on_priors(self, pdu: Pdu) -> None:
        self._pair("priors", pdu)

    def _pair(self, port: str, pdu: Pdu) -> None:
        key = pdu.number("frame"), pdu.number("iteration")
        self._halves.setdefault(key, {})[port] = pdu
        if len(self._halves[key]) == 2:
            self._count(key[0], **self._halves.pop(key))

    def _count(self, frame: float, llrs: Pdu, priors: Pdu) -> None:
        equalized = llrs.values(np.float32)
        if frame not in self._open:
            self._open[frame] = self._locate(equalized), []
        sent, passes = self._open[frame]
        decoded, good = equalized + priors.values(np.float32), priors.array("good", np.uint8)
        wrong = (np.count_nonzero((values < 0) != sent) for values in (equalized, decoded))
        passes.append((len(sent), *wrong, len(good), len(good) - np.count_nonzero(good)))
        if priors.flag("last"):
            self._tally.frames.append(self._open.pop(frame)[1])

    def _locate(self, llrs: np.ndarray) -> np.ndarray:
        """The sent bits of a frame. They are searched for, since whole bursts can be missed."""
        numbers = range(len(self._sent))[self._latest :][:SEARCHED_FRAMES]
        self._latest = min(
            (number for number in numbers if len(self._sent[number]) == len(llrs)),
            key=lambda number: np.count_nonzero(self._sent[number] != (llrs < 0)),
        )
        return self._sent[self._latest]
