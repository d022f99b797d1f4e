// SPDX-License-Identifier: GPL-3.0-or-later
#include "equalization/overlaps.hpp"

#include <algorithm>
#include <vector>

namespace turboeq {
namespace {

constexpr size_t kShortestCutPiece = 8192;
/// A part keeps about this many margins' worth of results, and has a margin on either side.
constexpr size_t kMarginsInPart = 12;
constexpr size_t kFewestParts = 6;
/// Each round has margins this much wider than the last. After these the piece is left whole.
constexpr size_t kMarginGrowth = 4;
constexpr size_t kRounds = 3;
/// The mean square difference that two parts' estimates may have at a seam, over their variance.
constexpr float kSeamTolerance = 0.003F;

size_t first_margin(size_t band) { return 16 * std::max<size_t>(band - 1, 4); }

struct Estimate {
  Sample mean;
  float variance;
};

struct Part {
  /// The symbols whose results it gives.
  size_t begin, end;
  /// Its estimates on both sides of each seam; none before it is equalized.
  std::vector<Estimate> at_begin = {}, at_end = {};
  bool done = false;

  size_t size() const { return end - begin; }
};

bool agree(const Part& earlier, const Part& later) {
  float total = 0;
  for (size_t i = 0; i < earlier.at_end.size(); ++i) {
    const Estimate &a = earlier.at_end[i], &b = later.at_begin[i];
    const float least = std::min(a.variance, b.variance),
                change = (a.variance - b.variance) / least;
    total += std::norm(a.mean - b.mean) / least + change * change;
  }
  return total <= kSeamTolerance * static_cast<float>(earlier.at_end.size());
}

/// Joins the parts at each seam where they disagree. Returns whether there was one.
bool join_disagreeing(std::vector<Part>& parts) {
  std::vector<Part> joined = {parts[0]};
  for (size_t i = 1; i < parts.size(); ++i) {
    if (agree(parts[i - 1], parts[i])) {
      joined.push_back(parts[i]);
    } else {
      joined.back() = {joined.back().begin, parts[i].end};
    }
  }
  parts.swap(joined);
  return parts.size() < joined.size();
}

/// Cuts the parts that are still to do, if they are long, into a number that fills the lanes.
std::vector<Part> cut(const std::vector<Part>& parts, size_t margin, size_t lanes) {
  std::vector<Part> shorter;
  for (const Part& part : parts) {
    const size_t wanted = part.size() / (kMarginsInPart * margin);
    if (part.done || wanted < kFewestParts) {
      shorter.push_back(part);
      continue;
    }
    const size_t count = round_up(wanted, lanes);
    for (size_t i = 0; i < count; ++i) {
      shorter.push_back(
          {part.begin + part.size() * i / count, part.begin + part.size() * (i + 1) / count});
    }
  }
  return shorter;
}

/// SymbolArrays of its own, with the same members null as in a model.
class OwnArrays {
 public:
  OwnArrays(const SymbolArrays& model, size_t symbols, size_t bits)
      : bits_(bits),
        mean_(symbols),
        variance_(symbols),
        priors_(model.priors ? symbols * bits : 0),
        llrs_(model.llrs ? symbols * bits : 0),
        bare_variance_(model.bare_variance ? symbols : 0),
        arrays_{model.priors ? priors_.data() : nullptr, mean_.data(), variance_.data(),
                model.llrs ? llrs_.data() : nullptr,
                model.bare_variance ? bare_variance_.data() : nullptr} {}

  const SymbolArrays& arrays() const { return arrays_; }

  void read_priors(const SymbolArrays& source, size_t from, size_t count, size_t to) const {
    copy(source.priors, from, count, bits_, priors_.data(), to);
  }

  void write_results(size_t from, size_t count, const SymbolArrays& target, size_t to) const {
    copy(arrays_.mean, from, count, 1, target.mean, to);
    copy(arrays_.variance, from, count, 1, target.variance, to);
    copy(arrays_.llrs, from, count, bits_, target.llrs, to);
    copy(arrays_.bare_variance, from, count, 1, target.bare_variance, to);
  }

  std::vector<Estimate> estimates_around(size_t seam, size_t reach) const {
    std::vector<Estimate> estimates(2 * reach);
    for (size_t i = 0; i < estimates.size(); ++i) {
      estimates[i] = {mean_[seam - reach + i], variance_[seam - reach + i]};
    }
    return estimates;
  }

 private:
  template <typename Value>
  static void copy(const Value* source, size_t from, size_t count, size_t per_symbol, Value* target,
                   size_t to) {
    if (source) {
      std::copy_n(source + from * per_symbol, count * per_symbol, target + to * per_symbol);
    }
  }

  const size_t bits_;
  const Scratch<Sample> mean_;
  const Scratch<float> variance_, priors_, llrs_, bare_variance_;
  const SymbolArrays arrays_;
};

class LongPiece {
 public:
  LongPiece(const PieceGroup& group, const PartEqualizer& equalizer, const SymbolArrays& arrays)
      : group_(group), whole_(group.pieces[0]), equalizer_(equalizer), arrays_(arrays) {}

  /// Equalizes the parts that are still to do.
  void equalize(std::vector<Part>& parts, size_t margin) const {
    std::vector<Part*> waiting;
    for (Part& part : parts) {
      if (!part.done) {
        waiting.push_back(&part);
      }
    }
    std::stable_sort(waiting.begin(), waiting.end(),
                     [](const Part* a, const Part* b) { return a->size() > b->size(); });
    for (size_t first = 0; first < waiting.size();) {
      std::vector<Piece> pieces(std::min(equalizer_.lanes, waiting.size() - first));
      for (size_t lane = 0; lane < pieces.size(); ++lane) {
        pieces[lane].symbols = std::min(waiting[first + lane]->size() + 2 * margin, whole_.symbols);
      }
      if (!equalizer_.fills_the_lanes(group_of(pieces))) {
        pieces.resize(1);
      }
      equalize_together(&waiting[first], pieces);
      first += pieces.size();
    }
  }

 private:
  PieceGroup group_of(const std::vector<Piece>& pieces) const {
    return {pieces.data(), pieces.size(), group_.band, group_.constant};
  }

  /// All lanes run as long as the first, so the shorter parts get wider margins for nothing.
  void equalize_together(Part* const* parts, std::vector<Piece>& pieces) const {
    const size_t length = pieces[0].symbols, row_stride = group_.constant ? 0 : group_.band;
    const auto start_of = [&](const Part& part) {
      const size_t margin = (length - part.size()) / 2;
      return std::min(std::max(part.begin, margin) - margin, whole_.symbols - length);
    };
    const OwnArrays own(arrays_, pieces.size() * length, equalizer_.bits_per_symbol);
    for (size_t lane = 0; lane < pieces.size(); ++lane) {
      const size_t start = start_of(*parts[lane]);
      pieces[lane] = {whole_.gram + start * row_stride, whole_.matched + start, lane * length,
                      length};
      own.read_priors(arrays_, whole_.offset + start, length, lane * length);
    }
    equalizer_.run(group_of(pieces), own.arrays());
    const size_t reach = std::max<size_t>(group_.band, 8);
    for (size_t lane = 0; lane < pieces.size(); ++lane) {
      Part& part = *parts[lane];
      const size_t kept = lane * length + part.begin - start_of(part);
      own.write_results(kept, part.size(), arrays_, whole_.offset + part.begin);
      part.at_begin = own.estimates_around(kept, part.begin > 0 ? reach : 0);
      part.at_end = own.estimates_around(kept + part.size(), part.end < whole_.symbols ? reach : 0);
      part.done = true;
    }
  }

  const PieceGroup& group_;
  const Piece& whole_;
  const PartEqualizer& equalizer_;
  const SymbolArrays& arrays_;
};

}  // namespace

bool can_overlap(size_t symbols, size_t band) {
  return symbols >= std::max(kShortestCutPiece, kFewestParts * kMarginsInPart * first_margin(band));
}

void equalize_in_parts(const PieceGroup& group, const PartEqualizer& equalizer,
                       const SymbolArrays& arrays) {
  const LongPiece piece(group, equalizer, arrays);
  std::vector<Part> parts = {{0, group.steps()}};
  size_t margin = first_margin(group.band);
  for (size_t round = 0; round < kRounds; ++round, margin *= kMarginGrowth) {
    parts = cut(parts, margin, equalizer.lanes);
    piece.equalize(parts, margin);
    if (!join_disagreeing(parts)) {
      return;
    }
  }
  equalizer.run({group.pieces, 1, group.band, group.constant}, arrays);
}

}  // namespace turboeq
