# SPDX-License-Identifier: GPL-3.0-or-later
"""Our parsers, each with sound inputs and a use of what it reads. All work in the current folder.

A use may raise InputError and nothing else.
"""

import contextlib
import io
import json
import re
import types
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pmt

import turboeq
from hardening import fuzz_pdus, mutations
from hfdl_signals import TRAFFIC
from turboeq.channel.sounding import Sounding
from turboeq.coding import make_code
from turboeq.dsp import PulseShaper
from turboeq.recordings import create_recording, open_recording
from turboeq.station import kiss
from turboeq.support.files import decode_text
from turboeq.waveforms.custom import CustomWaveform
from turboeq.waveforms.hfdl import HfdlWaveform
from turboeq.waveforms.hfdl.pdu import read_header, with_fcs
from turboeq.waveforms.text import TextDecoder, frame_text
from turboeq.waveforms.uw.v1.header import HEADER_OCTETS, Header, opening
from turboeq.waveforms.uw.v2.beacon import beacon
from turboeq.waveforms.uw.v2.header import Header as Header2

ALIST = b"""7 3\n3 4\n2 2 2 3 1 1 1\n4 4 4\n1 2\n1 3\n2 3\n1 2 3\n1\n2\n3
1 2 4 5\n1 3 4 6\n2 3 4 7\n"""
QC = b"# columns rows lifting\n4 2 5\n1 3 0 -1\n2 -1 0 0\n0 1 1 1\n"
TAPS = (
    b"# taps\r\n0.4, 0.8 - 0.1i; (0.4+0j)\r\n",
    b"array([ 1.0e-01+2.j, -3.5e-01-0.j ], dtype=complex64)",
    b'n;real;imag\n1;"0,4";0\n2;0,8;-0,1\n3;0,4;0\n',
    b"h =\n 1.0e-03 *\n Columns 1 and 2:\n (0.4,0.1) (0.8,-0.2)\n",
)
TEXTS = ["CQ CQ 73\r\n".encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be")]


class Target(NamedTuple):
    sound_inputs: Callable[[], list[bytes]]
    changes: tuple
    use: Callable[[bytes], None]


def saved(name, data):
    Path(name).write_bytes(data)
    return name


def on_one_line(name):
    return json.dumps(json.loads(Path(name).read_text())).encode()


def use_matrix(data):
    code = make_code(saved("matrix", data))
    if code.coded_bits < 10_000:
        coded = code.encode(np.arange(code.info_bits) % 2)
        assert np.isfinite(code.decode(4 - 8.0 * coded, iterations=2).extrinsic).all()


def use_taps(data):
    with contextlib.redirect_stderr(io.StringIO()):
        channel = turboeq.ChannelEmulator(4800, Path(saved("taps", data)))
    assert np.isfinite([*channel.process(np.ones(50)), *channel.flush()]).all()


def soundings():
    """The arrays of a file, end to end. Damage to the archive itself would only fail its CRC."""
    responses = np.exp(1j * np.arange(12).reshape(6, 2)).astype(np.complex64)
    times = np.array([0, 1, 2, 5, 6, 7]) / 100
    Sounding(symbol_rate=2400, rolloff=0.25, interval=0.01, times=times, responses=responses).save(
        "a.npz"
    )
    with zipfile.ZipFile("a.npz") as archive:
        members = b"".join(
            b"\n--%s\n" % name.encode() + archive.read(name) for name in archive.namelist()
        )
    return [members, Path("a.npz").read_bytes()]


def use_sounding(data):
    saved("a.npz", data)
    if members := dict(re.findall(rb"\n--(\w+\.npy)\n(.*?)(?=\n--|\Z)", data, re.S)):
        with zipfile.ZipFile("a.npz", "w") as archive:
            for name, content in members.items():
                archive.writestr(name.decode(), content)
    assert np.isfinite(list(Sounding.load("a.npz").figures().values())).all()
    channel = turboeq.ChannelEmulator(4800, "a.npz")
    assert np.isfinite([*channel.process(np.ones(50)), *channel.flush()]).all()


def headers():
    fields = {"word_length": 32, "word_spacing": 128, "index": 0, "last": 1, "tag": 7}
    kinds = (3, 1, 40), (0, 4, 900), (7, 1023, 32768)
    extension = {"extended": 1, "depth": 3, "word_length": 32, "word_spacing": 128}
    return [
        *(Header(mode=m, depth=d, length=n, **fields).pack() for m, d, n in kinds),
        Header2(mode=1, stretch=5, repeats=3, length=54).pack(),
        Header2(mode=6, shared=1, length=7000, **extension).pack(),
    ]


def use_header(data):
    """Send the header, of either version, with a CRC that holds, and random symbols after it."""
    rng, shaper = np.random.default_rng(1), PulseShaper(2400, 4800, 0.25)
    if len(data) == HEADER_OCTETS:
        start = opening(1).symbols(Header.unpack(data))
    else:
        start = beacon(1).symbols(Header2.unpack(data))[0]
    symbols = [*start, *1j ** rng.integers(4, size=1500)]
    samples = np.pad(np.concatenate([shaper.process(symbols), shaper.flush()]), 1000)
    samples += 0.05 * rng.normal(size=2 * len(samples)).view(complex)
    receiver = turboeq.Receiver(4800, waveform="uw", symbol_rate=2400)
    events = receiver.process(samples) + receiver.flush()
    assert any(isinstance(event, turboeq.BurstReport) for event in events), "not reported"
    assert not any(isinstance(event, turboeq.Payload) and event.data for event in events)


def custom_headers():
    bursts = CustomWaveform(info_bits=64).coded_bursts([bytes(32800)])
    return [burst.header for burst in bursts]


def use_custom_header(data):
    """Follow the burst that a header announces, as the synchronizer would."""
    read = types.SimpleNamespace(
        finished=True, bits=[np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")]
    )
    view = types.SimpleNamespace(decode=lambda *_: read)
    burst = CustomWaveform(info_bits=64).identify(None, view)
    assert len(burst.layout(burst.end - 50, burst.end).known) == 50
    assert burst.fault or not burst.blocks or burst.frame_span(0).stop <= burst.end < 1 << 22
    assert burst.deframer().finish()


def simulate(**options):
    link, receiver = turboeq.IdealLink(info_bits=32), turboeq.TurboSettings(turbo_iterations=1)
    return turboeq.simulate(link, receiver, ebn0=[0, 3], frames=4, workers=1, **options)


def result_files():
    simulate().save("results")
    return [on_one_line("results")]


def use_results(data):
    results = turboeq.SimulationResults.load(saved("results", data))
    results.save_csv("results.csv")
    results.save("results")
    assert turboeq.SimulationResults.load("results").points == results.points


def checkpoints():
    simulate(checkpoint="checkpoint")
    return [Path("checkpoint").read_bytes()]


def use_checkpoint(data):
    results = simulate(checkpoint=saved("checkpoint", data))
    results.to_json()
    assert all(0 <= point.ber() <= 1 and point.frames == 4 for point in results.points)


def recorded(name, audio):
    samples = 0.5 * np.exp(1.2j * np.arange(300))
    with create_recording(name, 9600, audio=audio) as out:
        out.write(samples.real if audio else samples)
    return Path(name).read_bytes()


def wav_files():
    audio = recorded("a.wav", audio=True)
    late_format = audio[:12] + audio[36:] + audio[12:36]
    return [audio, recorded("a.wav", audio=False), late_format]


def sigmf_metadata():
    recorded("pair.sigmf-meta", audio=False)
    document = json.loads(own := on_one_line("pair.sigmf-meta"))
    document["captures"] = [
        {"core:sample_start": start, "core:datetime": f"2025-01-01T00:00:{second}+01:00"}
        for start, second in ((0, "00.0004"), (96, "00.0101"), (192, "03.5"))
    ]
    return [own, json.dumps(document).encode()]


def file_meta(detached):
    """The headers of two segments, and their samples unless those are detached."""
    samples, content = np.ones(8, np.complex64).tobytes(), b""
    extra = pmt.serialize_str(pmt.to_pmt({"rx_freq": 7e6}))
    for second in 1, 2:
        fields = {"version": 0, "rx_rate": 9600.0, "size": 8, "type": 5, "cplx": True}
        header = pmt.to_pmt(fields)
        for key, value in {
            "rx_time": pmt.make_tuple(pmt.from_uint64(second), pmt.from_double(0.5)),
            "strt": pmt.from_uint64(149 + len(extra)),
            "bytes": pmt.from_uint64(len(samples)),
        }.items():
            header = pmt.dict_add(header, pmt.intern(key), value)
        content += pmt.serialize_str(header) + extra + samples * (not detached)
    saved("detached", 2 * samples)
    return [content]


def use_text(data):
    for framing in "ascii", "ita2":
        sent = b"".join(frame_text(decode_text([data[:9], data[9:]], "surrogateescape"), framing))
        assert "\x1b" not in TextDecoder(framing).process(sent)


def use_hfdl(data):
    """Mend the check sequences, so that the damage reaches the parsers behind them."""
    pdu = bytearray(data)
    for part in read_header(data).parts:
        if part.start + 2 < part.stop <= len(pdu):
            pdu[part] = with_fcs(data[part][:-2])
    for form in "text", "json":
        lines = turboeq.HfdlListener(8942e3).lines(pdu, None, form)
        assert "".join(lines).replace("\n", "").isprintable()
    for burst in HfdlWaveform("1200S").bursts([bytes(pdu)]):
        assert all(np.isfinite(symbols).all() for symbols in burst)


def kiss_streams():
    return [kiss.frame(b"\xc0one\xdb") + b"\x01\x1e" + kiss.frame(b"\xdb\xdc" * 9)]


def use_kiss(data):
    """However the stream is cut, and whatever it holds, the frame after it is read."""
    results = []
    for cut in 0, len(data) // 2:
        decoder = kiss.KissDecoder()
        results.append(decoder.process(data[:cut]) + decoder.process(data[cut:] + kiss.frame(b"z")))
    assert results[0] == results[1] and results[0][-1] == b"z"


def use_recording(name):
    def use(data):
        with open_recording(saved(name, data)) as recording:
            assert 0 < recording.sample_rate < np.inf
            assert all(np.isfinite(chunk.samples).all() for chunk in recording)

    return use


TARGETS = {
    "text": Target(lambda: TEXTS, mutations.TEXT, use_text),
    "matrix": Target(lambda: [ALIST, QC], mutations.TEXT, use_matrix),
    "taps": Target(lambda: list(TAPS), mutations.TEXT, use_taps),
    "sounding": Target(soundings, mutations.BINARY, use_sounding),
    "header": Target(headers, (mutations.flip_bit,), use_header),
    "custom-header": Target(custom_headers, (mutations.flip_bit,), use_custom_header),
    "hfdl": Target(lambda: [pdu for _, pdu in TRAFFIC], mutations.BINARY, use_hfdl),
    "pdu": Target(fuzz_pdus.sound_pdus, (mutations.change_json_value,), fuzz_pdus.use_pdu),
    "kiss": Target(kiss_streams, mutations.BINARY, use_kiss),
    "results": Target(result_files, mutations.JSON, use_results),
    "checkpoint": Target(checkpoints, mutations.JSON, use_checkpoint),
    "wav": Target(wav_files, mutations.BINARY, use_recording("a.wav")),
    "file-meta": Target(lambda: file_meta(False), mutations.PMT, use_recording("inline")),
    "detached": Target(lambda: file_meta(True), mutations.PMT, use_recording("detached.hdr")),
    "sigmf": Target(sigmf_metadata, mutations.JSON, use_recording("pair.sigmf-meta")),
}
