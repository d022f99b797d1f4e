// SPDX-License-Identifier: GPL-3.0-or-later
// The inner loops of the tracker: see pilots.py, clock.py and carrier.py in python/turboeq/sync.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace turboeq {

/// Runs of cells that hold pilots.
struct PilotGroups {
  std::vector<int64_t> firsts;
  std::vector<int64_t> lasts;
  std::vector<float> energies;
  std::vector<int64_t> cells;  ///< Those of all groups.
};

/// Of `cells` cells of `cell` known symbols, with zeros for data. A group has `most` cells at most.
PilotGroups group_pilots(const std::complex<float>* known, size_t cells, size_t cell, size_t most);

/// Only the cells of the groups are kept, one group after the other.
struct CellShape {
  size_t antennas;
  size_t cells;
  size_t lags;
};

/// Correlates them, out of so many `symbols`, with each antenna's 2 * symbols + lags samples, as
/// [antenna][cell][lag], scaled to the unit power of each group's samples. Gives that power too,
/// and powers[group][lag] of the groups' sums, both as means over the antennas.
void correlate_pilots(const CellShape& shape, size_t cell, size_t symbols,
                      const std::complex<float>* known, const std::complex<float>* samples,
                      const PilotGroups& groups, std::complex<float>* cells, float* levels,
                      float* powers);

/// A list of numbers to index with.
struct Indices {
  const int64_t* values;
  size_t count;
};

/// sums[antenna][group][chosen lag], with each cell turned back by `turns` more than the last.
void sum_groups(const CellShape& shape, const std::complex<float>* cells, const Indices& firsts,
                const int64_t* lasts, const Indices& lags, double turns, std::complex<float>* sums);

/// Rows of `width` powers, and the pilots that each row was summed over.
struct GroupPowers {
  const float* powers;
  const float* energies;
  size_t groups;
  size_t width;
};

struct ProfileScale {
  double weight;  ///< What a path with all of the power adds to its lag.
  double floor;   ///< What a lag without a path has.
  double pilots;
};

/// Each lag's share of the received power.
ProfileScale profile_shares(const GroupPowers& heard, float* shares);

/// A row of shares for each of `count` runs of so many `cells`, from the groups whose middles lie
/// there. Returns the root of each one's weight.
std::vector<double> part_profiles(const GroupPowers& heard, const int64_t* firsts,
                                  const int64_t* lasts, double cells, size_t count, float* shares);

/// For each group, in nats: Rayleigh paths at these lags with these shares, against noise alone.
void path_evidence(const GroupPowers& heard, const Indices& lags, const float* shares,
                   float* evidence);

/// The same for the cells' groups, with each cell turned back by `turns` more than the last.
void turned_evidence(const CellShape& shape, const std::complex<float>* cells,
                     const Indices& firsts, const int64_t* lasts, const float* energies,
                     const Indices& lags, const float* shares, double turns, float* evidence);

/// The shares of each lag just now, and in the long term.
struct ProfilePair {
  const float* shares;
  const float* usual;
  size_t lags;
};

struct Timing {
  double error;     ///< How many samples later than usual the paths lie, if by less than a symbol.
  double strength;  ///< How far that can be trusted.
};

/// By early and late samples. A path's fading cancels out, as it scales both.
Timing timing_error(const ProfilePair& profiles);

struct ProfileChange {
  double elsewhere;  ///< The part of the shares above `clear` that is on no usual path.
  double kept;       ///< How strong the usual paths are, against their usual strength.
};

ProfileChange profile_change(const ProfilePair& profiles, float clear);

/// The strongest first.
std::vector<int64_t> strongest_lags(const float* shares, size_t lags, size_t count);

/// Puts the cells of `count` lags at their `places` in paths[antenna][path][length], each brought
/// to its usual strength as far as it stands above the `scatter` of the shares.
void levelled_paths(const CellShape& shape, const std::complex<float>* cells, const int64_t* places,
                    size_t length, const ProfilePair& profiles, float scatter, size_t count,
                    std::complex<float>* paths);

/// Rows of Fourier coefficients of delay profiles, from the first harmonic to below half the lags.
struct Stacks {
  const std::complex<float>* rows;
  size_t count;
  size_t lags;

  [[nodiscard]] size_t harmonics() const { return lags / 2 - 1; }
};

struct Profiles {
  const float* shares;
  const double* weights;
  const double* slips;
  size_t count;
};

/// For each profile in turn, multiplies the stacks by `advances` and adds the profile to each,
/// weighted and delayed by its slip. Gives the new stacks, and the energy of each.
void stack_profiles(const Stacks& stacks, const std::complex<float>* advances,
                    const Profiles& profiles, std::complex<float>* sums, float* energies);

/// The first stack's profile, `slip` lags earlier and scaled, as far as it is above its median.
/// Returns how many lags after the middle the weight of its square lies.
double stacked_profile(const Stacks& stack, double slip, float scale, float* shares);

/// The `count` bins around zero frequency, of `circle` in all.
struct Bins {
  size_t count;
  size_t circle;
};

/// The power spectrum of these rows, summed, smoothed by `lag_window`, and scaled to run from 0 to
/// `top`.
void spectrum_rewards(const std::complex<float>* rows, size_t count, size_t length,
                      const float* lag_window, const Bins& bins, float top, float* rewards);

/// States are [drift][bin], where row r moves by r - drifts / 2 bins a step. The new bins lie
/// `shift` above the old.
struct DriftTrellis {
  size_t drifts;
  size_t bins;
  int64_t shift;
  float change_cost;
  const float* drift_costs;
};

/// One step of the Viterbi search. Gives the new scores, and for each old state the drift from
/// which it is best reached. Returns the best new state, whose score is zero.
size_t advance_drifts(const DriftTrellis& trellis, const float* scores, const float* rewards,
                      float* next, uint8_t* origins);

}  // namespace turboeq
