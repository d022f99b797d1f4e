# SPDX-License-Identifier: GPL-3.0-or-later
"""Two stand-in sound cards, each on a transceiver, joined both ways by the channel emulator."""

import threading
import time

import numpy as np
from gnuradio import audio, gr

import turboeq

RATE = 8000
STEP = 320
# As much as GNU Radio's ALSA sink holds.
_CARD_SAMPLES = 8 * STEP
_ECHO_STEPS = 3
_VOX_STEPS = 4
_POLL_SECONDS = 0.05


class _Fifo:
    def __init__(self):
        self.samples, self.total = np.zeros(0, np.float32), 0
        self.changed = threading.Condition()

    def put(self, samples):
        with self.changed:
            self.samples = np.append(self.samples, samples).astype(np.float32)
            self.total += len(samples)
            self.changed.notify_all()

    def take(self, count):
        with self.changed:
            taken, self.samples = self.samples[:count], self.samples[count:]
            self.changed.notify_all()
        return taken

    def wait_for(self, condition):
        with self.changed:
            self.changed.wait_for(condition, _POLL_SECONDS)


class _Source(gr.sync_block):
    def __init__(self):
        super().__init__("card_source", None, [np.float32])
        self.fifo, self.is_unplugged = _Fifo(), False

    def work(self, inputs, outputs):
        self.fifo.wait_for(lambda: len(self.fifo.samples))
        samples = self.fifo.take(len(outputs[0]))
        outputs[0][: len(samples)] = samples
        return -1 if self.is_unplugged else len(samples)


class _Sink(gr.sync_block):
    def __init__(self):
        super().__init__("card_sink", [np.float32], None)
        self.fifo, self.has_started = _Fifo(), False

    def start(self):
        self.has_started = True
        return True

    def work(self, inputs, outputs):
        self.fifo.wait_for(lambda: len(self.fifo.samples) < _CARD_SAMPLES)
        samples = inputs[0][: _CARD_SAMPLES - len(self.fifo.samples)]
        self.fifo.put(samples)
        return len(samples)


class Transceiver:
    """It sends while `is_keyed()`, or else once its VOX has switched. It hears its own sound late.

    `bursts` gets the start and the end of each sound in seconds, and `unkeyed` counts the steps of
    sound that `is_keyed()` kept off the air.
    """

    def __init__(self):
        self.source, self.sink = _Source(), _Sink()
        self.is_keyed = self.modem = None
        self.bursts, self.unkeyed = [], 0
        self._played, self._loud_steps = [np.zeros(STEP)] * _ECHO_STEPS, 0

    def play(self, now):
        """What goes on the air in the next step, and the echo."""
        sound = self.sink.fifo.take(STEP)
        sound = np.pad(sound, (0, STEP - len(sound)))
        self._loud_steps = self._loud_steps + 1 if sound.any() else 0
        if self._loud_steps:
            start = self.bursts.pop()[0] if self._loud_steps > 1 else now
            self.bursts.append((start, now + STEP / RATE))
        is_sent = self._loud_steps > _VOX_STEPS
        if self.is_keyed and self._loud_steps:
            is_sent = self.is_keyed()
            self.unkeyed += not is_sent
        self._played.append(sound)
        return sound * is_sent, self._played.pop(0)

    def has_kept_up(self):
        """Whether its modem has done what it would in real time, on a computer of its own."""
        modem = self.modem
        if modem is None or modem._gate.ran_to_end:
            return True
        # GNU Radio crashes if it is asked for a block's counts while it wires the graph.
        if not self.sink.has_started:
            return False
        station, sink = modem._station, self.sink.fifo
        has_heard = self.source.fifo.total - station.now * RATE <= STEP
        unread = self.source.fifo.total - modem._listener._intake.nitems_read(0)
        has_decoded = unread + len(modem._listener._worker.backlog) <= 10 * STEP
        is_played = not station._unplayed and modem._speaker.nitems_written(0) == sink.total
        return has_heard and has_decoded and (is_played or len(sink.samples) >= STEP)


class SharedAir:
    """Takes the place of the sound cards ``a`` and ``b``, and runs at `speed` times real time.

    Time stands still for a transceiver's `modem`, if it is given one that falls behind.
    """

    def __init__(self, replace, profile, snr_db, *, seed, speed=1, level=0.3):
        self.cards = {name: Transceiver() for name in "ab"}
        options = {"snr_db": snr_db, "audio": True, "signal_power": level**2}
        self._paths = [
            turboeq.ChannelEmulator(RATE, profile, seed=seed + way, **options) for way in (0, 1)
        ]
        self._heard = [_Fifo(), _Fifo()]
        self.now, self._speed, self._is_running = 0.0, speed, False
        self._thread = threading.Thread(target=self._run, daemon=True)
        replace(audio, "source", lambda rate, name, *_: self.cards[name].source)
        replace(audio, "sink", lambda rate, name, *_: self.cards[name].sink)

    def start(self):
        self._is_running = True
        self._thread.start()

    def stop(self):
        was_running, self._is_running = self._is_running, False
        if was_running:
            self._thread.join()

    def step(self):
        """Let the next `STEP` samples pass, in place of `start`."""
        cards = list(self.cards.values())
        while not all(card.has_kept_up() for card in cards):
            if self._thread.is_alive() and not self._is_running:
                return
            time.sleep(0.003)
        sent, echoes = zip(*(card.play(self.now) for card in cards), strict=True)
        for way, card in enumerate(cards):
            self._heard[way].put(self._paths[way].process(sent[1 - way]))
            heard = self._heard[way].take(STEP)
            card.source.fifo.put(echoes[way] + np.pad(heard, (STEP - len(heard), 0)))
        self.now += STEP / RATE

    def _run(self):
        due = time.monotonic()
        while self._is_running:
            self.step()
            due = max(due + STEP / RATE / self._speed, time.monotonic())
            time.sleep(max(due - time.monotonic(), 0))
