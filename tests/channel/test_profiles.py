# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from turboeq import InputError
from turboeq.channel import PROFILES, make_profile, watterson

TAPS = np.array([0.5, -0.25 + 0.5j, -1e-2j])


def test_every_profile_has_unit_power():
    assert all(np.linalg.norm(each.gains) == pytest.approx(1) for each in PROFILES.values())


@pytest.mark.parametrize("name", ["ccir-poor", " CCIR_Poor", "itu-mid-disturbed", "2 ms, 1.0 Hz"])
def test_poor_by_any_name(name):
    profile = make_profile(name)
    assert (profile.delays, profile.spreads) == ((0, 0.002), (1, 1))


@pytest.mark.parametrize(
    "text",
    [
        "0.5\n-0.25+0.5j\n-0.01j\n",
        "# measured\r\n0.5, -.25+.5i, -1E-2I  % last\r\n\r\n",
        "   0.5000 + 0.0000i  -0.2500 + 0.5000i   0.0000 - 0.0100i",
        "[ 0.5 +0.j   -0.25+0.5j  -0.  -0.01j]",
        " (5.0e-01+0.0e+00j)\n (-2.5e-01+5.0e-01j)\n (0.0e+00-1.0e-02j)",
        "[0.5; \N{MINUS SIGN}0.25+0.5*i; -0.01i] // comment",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_tap_files_as_people_save_them(text, encoding, tmp_path):
    path = tmp_path / "Mes coefficients é.TXT"
    path.write_bytes(text.encode(encoding))
    assert np.allclose(make_profile(str(path)).gains, TAPS / np.linalg.norm(TAPS))


def test_taps_as_text_or_numbers_at_any_scale():
    assert make_profile("3, 4i").gains == make_profile([3, 4j]).gains == pytest.approx((0.6, 0.8j))
    assert make_profile([3e300, 4e300]).gains == pytest.approx((0.6, 0.8))
    assert len(make_profile("0.125," * 900).gains) == 900


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1\n0.5x\n", "line 2: '0.5x'"),
        ("# none\n", "no taps"),
        ("0 0", "not all zero"),
        ("1 nan", "not finite"),
        ("1 " * 2000, "1 to 1024"),
        ("1+" + "1" * 500_000, "longer than"),
    ],
    ids=lambda value: value[:12],
)
def test_a_broken_tap_file_names_the_cause(text, cause, tmp_path):
    (tmp_path / "taps").write_text(text)
    with pytest.raises(InputError, match=cause):
        make_profile(tmp_path / "taps")


def test_near_misses_and_missing_files_are_told_apart():
    with pytest.raises(InputError, match="did you mean ccir-poor"):
        make_profile("ccir-por")
    with pytest.raises(InputError, match="cannot read the tap file"):
        make_profile("absent.txt")


@pytest.mark.parametrize(
    "arguments", [(-1, 1), (2, np.nan), ([0, 1], [1, 1, 1]), ([], 1), ("a", 1)]
)
def test_bad_paths_are_refused(arguments):
    with pytest.raises(InputError):
        watterson(*arguments)


@given(st.text("0123456789.,+-eij ()msHz", max_size=12))
def test_any_text_is_a_profile_or_an_input_error(text):
    with contextlib.suppress(InputError):
        assert np.linalg.norm(make_profile(text).gains) == pytest.approx(1)
