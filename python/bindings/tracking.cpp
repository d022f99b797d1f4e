// SPDX-License-Identifier: GPL-3.0-or-later
// These kernels take microseconds, so only the correlation lets go of the GIL.
#include "turboeq/tracking.hpp"

#include <cmath>

#include "bindings.hpp"

namespace turboeq::bindings {
namespace {

using Samples = Array<std::complex<float>>;

constexpr py::ssize_t kMostBins = 1 << 16;
constexpr py::ssize_t kMostParts = 64;
constexpr py::ssize_t kMostDrifts = 255;

template <typename T>
Array<T> as_array(const std::vector<T>& values) {
  return Array<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

py::tuple correlate_arrays(const Samples& known, const Samples& samples, py::ssize_t cell,
                           py::ssize_t most) {
  require(known.ndim() == 1 && cell > 0 && most > 0 && known.size() > 0 && known.size() % cell == 0,
          "the known symbols must fill one or more cells");
  require(samples.ndim() == 2 && samples.shape(0) > 0 && samples.shape(1) > 2 * known.size() &&
              samples.shape(1) <= 2 * known.size() + kMostBins,
          "each antenna needs two samples a symbol, and one more for each lag");
  const PilotGroups groups = group_pilots(known.data(), known.size() / cell, cell, most);
  const py::ssize_t lags = samples.shape(1) - 2 * known.size();
  const CellShape shape{extent(samples, 0), groups.cells.size(), static_cast<size_t>(lags)};
  const auto rows = static_cast<py::ssize_t>(groups.firsts.size());
  Samples cells({shape.antennas, shape.cells, shape.lags});
  Array<float> levels(rows), powers({rows, lags});
  auto* first_cell = cells.mutable_data();
  float *first_level = levels.mutable_data(), *first_power = powers.mutable_data();
  {
    const py::gil_scoped_release unlocked;
    correlate_pilots(shape, cell, known.size(), known.data(), samples.data(), groups, first_cell,
                     first_level, first_power);
  }
  return py::make_tuple(cells, as_array(groups.cells), as_array(groups.firsts),
                        as_array(groups.lasts), as_array(groups.energies), levels, powers);
}

CellShape grouped_cells(const Samples& cells, const Array<int64_t>& firsts,
                        const Array<int64_t>& lasts, const Array<int64_t>& lags) {
  require(cells.ndim() == 3 && are_indices(lags, cells.shape(2)),
          "the lags must lie within the cells");
  require(are_indices(firsts, kMostBins) && are_indices(lasts, kMostBins) &&
              firsts.size() == lasts.size(),
          "each group needs its first and last cell");
  int64_t count = 0;
  for (py::ssize_t g = 0; g < firsts.size(); ++g) {
    count += std::max<int64_t>(lasts.data()[g] + 1 - firsts.data()[g], 0);
  }
  require(count == cells.shape(1), "the groups must fill the cells");
  return {extent(cells, 0), extent(cells, 1), extent(cells, 2)};
}

Samples sums_array(const Samples& cells, const Array<int64_t>& firsts, const Array<int64_t>& lasts,
                   const Array<int64_t>& lags, const Array<double>& turns) {
  const CellShape shape = grouped_cells(cells, firsts, lasts, lags);
  Samples sums({turns.size(), cells.shape(0), firsts.size(), lags.size()});
  for (py::ssize_t i = 0; i < turns.size(); ++i) {
    sum_groups(shape, cells.data(), {firsts.data(), extent(firsts, 0)}, lasts.data(),
               {lags.data(), extent(lags, 0)}, turns.data()[i],
               sums.mutable_data() + i * sums.size() / turns.size());
  }
  return sums;
}

GroupPowers group_powers(const Array<float>& powers, const Array<float>& energies) {
  require(powers.ndim() == 2 && powers.shape(1) > 0 && energies.size() == powers.shape(0),
          "each group needs a row of powers and an energy");
  return {powers.data(), energies.data(), extent(powers, 0), extent(powers, 1)};
}

py::tuple shares_array(const Array<float>& powers, const Array<float>& energies) {
  const GroupPowers heard = group_powers(powers, energies);
  Array<float> shares(powers.shape(1));
  const ProfileScale scale = profile_shares(heard, shares.mutable_data());
  return py::make_tuple(shares, 1 / std::sqrt(scale.weight), scale.floor, scale.pilots);
}

py::tuple part_arrays(const Array<float>& powers, const Array<float>& energies,
                      const Array<int64_t>& firsts, const Array<int64_t>& lasts, double cells,
                      py::ssize_t count) {
  const GroupPowers heard = group_powers(powers, energies);
  require(are_indices(firsts, kMostBins) && are_indices(lasts, kMostBins) &&
              firsts.size() == energies.size() && lasts.size() == energies.size() && count >= 0 &&
              count <= kMostParts,
          "each group needs its first and last cell, and the parts must be few");
  Array<float> shares({count, powers.shape(1)});
  const std::vector<double> weights =
      part_profiles(heard, firsts.data(), lasts.data(), cells, count, shares.mutable_data());
  return py::make_tuple(shares, weights);
}

Array<float> evidence_array(const Array<float>& powers, const Array<float>& energies,
                            const Array<int64_t>& lags, const Array<float>& shares) {
  const GroupPowers heard = group_powers(powers, energies);
  require(are_indices(lags, powers.shape(1)) && lags.size() == shares.size(),
          "each share needs a lag within the powers");
  Array<float> evidence(energies.size());
  path_evidence(heard, {lags.data(), extent(lags, 0)}, shares.data(), evidence.mutable_data());
  return evidence;
}

Array<float> turned_array(const Samples& cells, const Array<int64_t>& firsts,
                          const Array<int64_t>& lasts, const Array<float>& energies,
                          const Array<int64_t>& lags, const Array<float>& shares,
                          const Array<double>& turns) {
  const CellShape shape = grouped_cells(cells, firsts, lasts, lags);
  require(energies.size() == firsts.size() && shares.size() == lags.size(),
          "each group needs an energy, and each lag a share");
  Array<float> evidence({turns.size(), firsts.size()});
  for (py::ssize_t i = 0; i < turns.size(); ++i) {
    turned_evidence(shape, cells.data(), {firsts.data(), extent(firsts, 0)}, lasts.data(),
                    energies.data(), {lags.data(), extent(lags, 0)}, shares.data(), turns.data()[i],
                    evidence.mutable_data() + i * firsts.size());
  }
  return evidence;
}

ProfilePair pair_of(const Array<float>& shares, const Array<float>& usual) {
  require(shares.size() > 0 && shares.size() == usual.size(), "both profiles need the same lags");
  return {shares.data(), usual.data(), static_cast<size_t>(usual.size())};
}

std::pair<double, double> timing_of(const Array<float>& shares, const Array<float>& usual) {
  const Timing timing = timing_error(pair_of(shares, usual));
  return {timing.error, timing.strength};
}

std::pair<double, double> change_of(const Array<float>& shares, const Array<float>& usual,
                                    float clear) {
  const ProfileChange change = profile_change(pair_of(shares, usual), clear);
  return {change.elsewhere, change.kept};
}

Array<int64_t> strongest_array(const Array<float>& shares, size_t count) {
  return as_array(strongest_lags(shares.data(), shares.size(), count));
}

Samples paths_array(const Samples& cells, const Array<int64_t>& places, py::ssize_t length,
                    const Array<float>& shares, const Array<float>& usual, float scatter,
                    size_t count) {
  const ProfilePair profiles = pair_of(shares, usual);
  require(cells.ndim() == 3 && extent(cells, 2) == profiles.lags && count <= profiles.lags,
          "the cells need the profiles' lags, and no fewer than there are paths");
  const CellShape shape{extent(cells, 0), extent(cells, 1), profiles.lags};
  require(length >= 0 && length <= kMostBins && are_indices(places, length) &&
              extent(places, 0) == shape.cells,
          "each cell needs a place within the length");
  Samples paths({shape.antennas * count, static_cast<size_t>(length)});
  levelled_paths(shape, cells.data(), places.data(), length, profiles, scatter, count,
                 paths.mutable_data());
  return paths;
}

py::tuple stack_arrays(const Samples& rows, const Samples& advances, const Array<float>& shares,
                       const std::vector<double>& weights, const std::vector<double>& slips) {
  require(rows.ndim() == 2 && rows.shape(1) > 0 && advances.size() == rows.size(),
          "the stacks and their advances must be rows of one shape");
  require(shares.ndim() == 2 && shares.shape(1) == 2 * (rows.shape(1) + 1) &&
              weights.size() == extent(shares, 0) && slips.size() == extent(shares, 0),
          "each profile needs the lags of the stacks, a weight and a slip");
  Samples sums({rows.shape(0), rows.shape(1)});
  Array<float> energies(rows.shape(0));
  stack_profiles({rows.data(), extent(rows, 0), extent(shares, 1)}, advances.data(),
                 {shares.data(), weights.data(), slips.data(), extent(shares, 0)},
                 sums.mutable_data(), energies.mutable_data());
  return py::make_tuple(sums, energies);
}

py::tuple profile_array(const Samples& stack, double slip, float scale) {
  require(stack.ndim() == 1 && stack.size() > 0, "a stack is a vector");
  Array<float> shares(2 * (stack.size() + 1));
  const double lateness =
      stacked_profile({stack.data(), 1, extent(shares, 0)}, slip, scale, shares.mutable_data());
  return py::make_tuple(shares, lateness);
}

Array<float> rewards_array(const Samples& rows, const Array<float>& lag_window, py::ssize_t bins,
                           py::ssize_t circle, float top) {
  require(rows.ndim() == 2 && rows.shape(1) > 0 && lag_window.size() >= rows.shape(1),
          "the lag window must be as long as a row");
  require(bins > 0 && bins <= circle && circle <= kMostBins, "the bins are out of range");
  Array<float> rewards(bins);
  spectrum_rewards(rows.data(), extent(rows, 0), extent(rows, 1), lag_window.data(),
                   {static_cast<size_t>(bins), static_cast<size_t>(circle)}, top,
                   rewards.mutable_data());
  return rewards;
}

py::tuple drift_arrays(const Array<float>& scores, const Array<float>& rewards, int32_t shift,
                       float change_cost, const Array<float>& drift_costs) {
  require(scores.ndim() == 2 && scores.size() > 0 && scores.shape(0) <= kMostDrifts &&
              scores.shape(0) == drift_costs.size() && scores.shape(1) == rewards.size(),
          "the scores need a cost for each row and a reward for each column");
  Array<float> next({scores.shape(0), scores.shape(1)});
  Array<uint8_t> origins({scores.shape(0), scores.shape(1)});
  const size_t best =
      advance_drifts({extent(scores, 0), extent(scores, 1), shift, change_cost, drift_costs.data()},
                     scores.data(), rewards.data(), next.mutable_data(), origins.mutable_data());
  return py::make_tuple(next, origins, best);
}

const Registration registration([](py::module_& module) {
  module.def("correlate_pilots", &correlate_arrays);
  module.def("sum_groups", &sums_array);
  module.def("profile_shares", &shares_array);
  module.def("path_evidence", &evidence_array);
  module.def("part_profiles", &part_arrays);
  module.def("turned_evidence", &turned_array);
  module.def("timing_error", &timing_of);
  module.def("profile_change", &change_of);
  module.def("strongest_lags", &strongest_array);
  module.def("levelled_paths", &paths_array);
  module.def("stack_profiles", &stack_arrays);
  module.def("stacked_profile", &profile_array);
  module.def("spectrum_rewards", &rewards_array);
  module.def("advance_drifts", &drift_arrays);
});

}  // namespace
}  // namespace turboeq::bindings
