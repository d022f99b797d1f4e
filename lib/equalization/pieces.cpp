// SPDX-License-Identifier: GPL-3.0-or-later
#include "equalization/pieces.hpp"

#include <algorithm>
#include <cmath>

namespace turboeq {
namespace {

/// Short stretches are joined up to this length, which still keeps a group in the cache.
constexpr size_t kPreferredLength = 128;
constexpr size_t kMostLanes = 16;

std::vector<size_t> positions(const KnownSymbols& known, size_t symbols, bool of_data) {
  if (!known.values) {
    return {};
  }
  std::vector<size_t> found(symbols + 1);
  size_t count = 0;
  for (size_t k = 0; k < symbols; ++k) {
    found[count] = k;
    count += std::isnan(known.values[k].real()) == of_data ? 1 : 0;
  }
  found.resize(count);
  return found;
}

/// The most data symbols within any `band` consecutive symbols.
size_t data_band(const std::vector<size_t>& data, size_t band) {
  size_t most = 1;
  for (size_t i = 0; i < data.size() && most < band; ++i) {
    if (i >= most && data[i] - data[i - most] < band) {
      ++most;
    }
  }
  return most;
}

}  // namespace

Pieces::Pieces(const GramFrames& frames, const KnownSymbols& known)
    : data_(positions(known, frames.symbols, true)),
      known_(positions(known, frames.symbols, false)),
      band_(known.values ? data_band(data_, frames.band) : frames.band),
      constant_(!known.values && frames.row_stride == 0),
      gram_(frames.frames * data_.size() * band_),
      matched_(frames.frames * data_.size()) {
  for (size_t frame = 0; frame < frames.frames; ++frame) {
    if (known.values) {
      subtract_known(frames, known.values + frame * known.frame_stride, frame);
    } else if (frames.symbols > 0) {
      const size_t offset = frame * frames.symbols;
      pieces_.push_back({frames.gram + frame * frames.frame_stride, frames.matched + offset, offset,
                         frames.symbols});
    }
  }
  cut(frames);
}

PieceGroup Pieces::group(size_t first, size_t count) const {
  return {&pieces_[first], std::min(count, pieces_.size() - first), band_, constant_};
}

const Sample* Pieces::rows_of(const GramFrames& frames, size_t frame, size_t first, size_t end) {
  const Sample* gram = frames.gram + frame * frames.frame_stride;
  if (frames.row_stride == band_ && data_[end - 1] - data_[first] == end - 1 - first) {
    return gram + data_[first] * band_;
  }
  for (size_t i = first, run = 0; i < end; ++i) {
    const size_t k = data_[i];
    const Sample* row = gram + k * frames.row_stride;
    Sample* kept = &gram_[(frame * data_.size() + i) * band_];
    run = i > 0 && data_[i - 1] + 1 == k ? run + 1 : 1;
    const size_t unbroken = std::min(run, band_);
    std::copy_n(row, unbroken, kept);
    for (size_t lag = unbroken; lag < band_; ++lag) {
      const size_t distance = lag <= i ? k - data_[i - lag] : frames.band;
      kept[lag] = distance < frames.band ? row[distance] : Sample();
    }
  }
  return &gram_[(frame * data_.size() + first) * band_];
}

void Pieces::subtract_known(const GramFrames& frames, const Sample* known, size_t frame) {
  const Sample* gram = frames.gram + frame * frames.frame_stride;
  const size_t band = frames.band;
  size_t first_near = 0;
  for (size_t i = 0; i < data_.size(); ++i) {
    const size_t k = data_[i];
    const Sample* row = gram + k * frames.row_stride;
    while (first_near < known_.size() && known_[first_near] + band <= k) {
      ++first_near;
    }
    Sample interference;
    for (size_t j = first_near; j < known_.size() && known_[j] < k + band; ++j) {
      const size_t at = known_[j];
      const Sample coupling = at < k ? row[k - at] : conj(gram[at * frames.row_stride + at - k]);
      interference += coupling * known[at];
    }
    matched_[frame * data_.size() + i] = frames.matched[frame * frames.symbols + k] - interference;
  }
}

void Pieces::cut(const GramFrames& frames) {
  const size_t count = data_.size();
  const size_t length = std::min(kPreferredLength, frames.frames * count / kMostLanes);
  for (size_t first = 0, end = 1; end <= count; ++end) {
    if (end < count && (end - first < length || data_[end] - data_[end - 1] < frames.band)) {
      continue;
    }
    for (size_t frame = 0; frame < frames.frames; ++frame) {
      const size_t offset = frame * count + first;
      pieces_.push_back(
          {rows_of(frames, frame, first, end), &matched_[offset], offset, end - first});
    }
    first = end;
  }
  std::stable_sort(pieces_.begin(), pieces_.end(),
                   [](const Piece& a, const Piece& b) { return a.symbols > b.symbols; });
}

}  // namespace turboeq
