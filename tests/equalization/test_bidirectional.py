# SPDX-License-Identifier: GPL-3.0-or-later
import json

import numpy as np
import pytest

from equalizer_reference import PROAKIS_C, assert_same, channel_matrix, gram_form, make_link
from turboeq import IdealLink, equalize, simulate
from turboeq.cli.main import main
from turboeq.equalization import equalize_gram
from turboeq.turbo.settings import TurboSettings

TUNED = TurboSettings().changed(bidirectional=True)


def test_a_linear_equalizer_on_the_whole_block_has_no_direction():
    link = make_link("qpsk", 60, 4, 10)
    options = {"equalizer": "le-ic", "self_iterations": 1}
    both = equalize(*link.arguments, bidirectional=True, **options)
    assert_same(both, equalize(*link.arguments, **options))


@pytest.mark.parametrize(
    "link",
    [
        "--modulation 8psk --code rsc-7-5 --turbo-iterations 10 --ebn0 8.6",
        "--modulation 16qam --code ldpc-3-6 --turbo-iterations 5 --ebn0 15.8",
        "--modulation 16qam --code ldpc-3-12 --turbo-iterations 5 --ebn0 19.5",
    ],
)
def test_the_flag_alone_decodes_where_one_direction_fails(link, capsys):
    def frame_errors(flag):
        assert main(f"sim {link} {flag} --frames 32 --seed 1 --workers 1 --json".split()) == 0
        return json.loads(capsys.readouterr().out)["points"][0]["frame_errors"]

    assert frame_errors("--bidirectional") <= 3
    assert frame_errors("--no-bidirectional") >= 16


def test_no_error_floor_in_a_single_pass():
    receiver = {"tuned": TUNED.changed(turbo_iterations=0)}
    link = IdealLink(modulation="16qam", code="rsc-7-5")
    result = simulate(link, receiver, ebn0=[27, 40, 70], frames=128, workers=1)
    np.testing.assert_array_equal([point.bler() for point in result.points], 0)


def test_a_sweep_recovers_from_samples_that_no_symbols_explain(instruction_set):
    """The block is cut out of a longer one, whose other symbols still reach into it."""
    link = make_link("8psk", 500, 5, 30, frames=(16,), taps=PROAKIS_C)
    gram, matched = gram_form(channel_matrix(PROAKIS_C, 500), link.y.T, link.noise, 5)
    gram, matched = np.broadcast_to(gram[20:-20], (16, 460, 5)), matched.T[:, 20:-20]
    out = equalize_gram(gram, matched, link.points, settings=TUNED.equalizer_at(0))
    assert np.median(out.variance[:, 200:260], axis=1).max() < 10 * link.noise


def test_the_tuning_follows_the_choice_of_receiver():
    assert (TUNED.self_iterations, TUNED.damping_domain) == (1, "moments")
    assert TurboSettings().changed(bidirectional=True, self_iterations=0).self_iterations == 0
    assert TurboSettings(llr_clip=20).changed(bidirectional=True).llr_clip == 20
    assert TurboSettings().changed(equalizer="dfe-app", bidirectional=True).self_iterations == 0
    classical = TUNED.changed(equalizer="DFE_hard")
    assert classical == TurboSettings(equalizer="dfe-hard", llr_clip=TUNED.llr_clip)
    assert classical.changed(equalizer="dfe-ep", bidirectional=True) == TUNED
