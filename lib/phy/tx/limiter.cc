#include "phy/tx/limiter.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>

#include "codec/band_kernels.h"
#include "codec/random.h"
#include "phy/dsp/pulse.h"
#include "phy/tx/peak_canceller.h"

namespace sparc {
namespace {

// The peaks between these samples stay about 0.5 dB too high, which is cheap to cancel afterwards.
constexpr size_t kSps = 4;
// More rounds gain under 0.05 dB of range.
constexpr int kRounds = 8;
// Neither changes where ADMM ends. These two get there soonest.
constexpr float kPull = 0.4f, kOverRelaxation = 1.6f;

// In symbols. A window is circular, so its ends are wrong and are left out. What is next to them
// is cross-faded with the neighbouring window.
constexpr size_t kWindow = 512, kLeftOut = 12, kCrossFade = 24;
constexpr size_t kHop = kWindow - 2 * kLeftOut - kCrossFade, kLeadIn = kLeftOut + kCrossFade;

// The band is bins -kEdge to kEdge. It stops short of the pulse's own edge, where the pulse has
// next to no power, so that cross-fades and a neighbour's filter have some room.
constexpr size_t kEdge = ((1 + kRollOff) / 2 - 0.012) * kWindow, kBins = 2 * kEdge + 1;

void add(Samples& to, const Samples& from, float factor) {
    axpy(reinterpret_cast<const float*>(from.data()), factor, 2 * to.size(),
         reinterpret_cast<float*>(to.data()));
}

}  // namespace

Limiter::Limiter(const BurstFormat& format, float amplitude, float peak)
    : peak_(peak),
      taper_(format.constant_modulus() ? kPulseReach : kPulseReach / 2),
      band_(kBins),
      signal_(kSps * kWindow),
      spectrum_(signal_.size()),
      padded_(signal_.size()),
      weighted_(kBins),
      folded_(kWindow),
      symbols_(kWindow) {
    for (size_t bin = 0; bin < kBins; ++bin)
        pulse_.push_back(pulse_spectrum((double(bin) - kEdge) / kWindow));

    const size_t first = kLeadIn + kPulseReach, periods = format.symbols() + 2 * kPulseReach;
    const size_t padded = round_up(kCrossFade + periods, kHop) + kWindow - kHop;
    pulls_.assign(padded, kPull);
    gains_.assign(padded, 1);
    if (format.constant_modulus()) return;
    const float gain = gain_at(amplitude);
    for (size_t k = 0; k < format.symbols(); ++k) {
        if (format.known()[k] == Sample()) continue;
        pulls_[first + k] = 1;
        gains_[first + k] = gain;
    }
}

// Measuring takes as long as limiting 7000 symbols, and a receiver asks for the same few gains
// whenever it fits a replica.
float Limiter::gain_at(float amplitude) {
    constexpr size_t kMostKept = 1024;
    static std::mutex mutex;
    static auto& gains = *new std::map<std::pair<float, float>, float>;  // outlives any thread
    const std::lock_guard lock(mutex);
    if (gains.size() == kMostKept) gains.clear();
    const auto [entry, is_new] = gains.try_emplace({amplitude, peak_});
    if (is_new) entry->second = measure_gain(amplitude);
    return entry->second;
}

// The part of Gaussian symbols that limiting leaves, to within half a percent.
float Limiter::measure_gain(float amplitude) {
    constexpr int kWindows = 16;
    Random random(0, 0);
    const auto uniform = [&] { return (random.next() >> 11) * 0x1p-53; };
    const std::vector<float> pulls(kWindow, kPull);
    Samples sent(kWindow);
    float gain = 0;
    for (int window = 0; window < kWindows; ++window) {
        for (Sample& symbol : sent) {
            symbol = phasor(uniform());
            symbol *= std::sqrt(-std::log(1 - uniform()));
        }
        standardise(sent.data(), sent.data(), kWindow);
        rescale(sent.data(), sent.data(), 0, amplitude, kWindow);
        solve(sent.data(), pulls.data());
        apply_matched_filter();
        gain +=
            correlate(symbols_.data(), sent.data(), kWindow).real() / energy(sent.data(), kWindow);
    }
    return gain / kWindows;
}

Samples Limiter::shape(const Samples& symbols) {
    Samples wanted(pulls_.size());
    std::copy(symbols.begin(), symbols.end(), wanted.begin() + kLeadIn + kPulseReach);
    multiply(wanted.data(), wanted.data(), gains_.data(), wanted.size());

    Samples signal(kPeakSps * wanted.size()), spectrum(kPeakSps * kWindow), piece(spectrum.size());
    const size_t skipped = kPeakSps * kLeftOut, used = piece.size() - 2 * skipped;
    for (size_t first = 0; first + kWindow <= wanted.size(); first += kHop) {
        solve(&wanted[first], &pulls_[first]);
        synthesise(spectrum, piece);
        taper_ends(&piece[skipped], used, kPeakSps * kCrossFade);
        add_scaled(&signal[kPeakSps * first + skipped], &piece[skipped], 1, used);
    }
    signal.erase(signal.begin(), signal.begin() + kPeakSps * kLeadIn);
    signal.resize(kPeakSps * (symbols.size() + 2 * kPulseReach));
    taper_ends(signal.data(), signal.size(), kPeakSps * taper_);
    return signal;
}

void Limiter::solve(const Sample* symbols, const float* pulls) {
    std::fill(band_.begin(), band_.end(), Sample());
    std::copy_n(symbols, kWindow, symbols_.begin());
    add_shaped();
    dual_.assign(signal_.size(), 0);
    for (int round = 0; round < kRounds; ++round) {
        synthesise(padded_, signal_);
        if (round == 0) clipped_ = signal_;
        clip_signal();
        apply_matched_filter();
        for (size_t k = 0; k < kWindow; ++k) symbols_[k] = pulls[k] * (symbols[k] - symbols_[k]);
        add_shaped();
    }
}

// The first three steps. They leave v in band_.
void Limiter::clip_signal() {
    const size_t count = signal_.size();
    add(dual_, signal_, kOverRelaxation);
    add(dual_, clipped_, 1 - kOverRelaxation);
    clip(clipped_.data(), dual_.data(), peak_, count);
    add(dual_, clipped_, -1);

    signal_ = clipped_;
    add(signal_, dual_, -1);
    fft_plan(Fft::Kind::kForward, count).run(signal_.data(), spectrum_.data());
    rescale(band_.data(), &spectrum_[count - kEdge], 0, 1.0f / count, kEdge);
    rescale(&band_[kEdge], spectrum_.data(), 0, 1.0f / count, kEdge + 1);
}

// symbols_ = M band_. At one sample a symbol, the two halves of the band overlap.
void Limiter::apply_matched_filter() {
    multiply(weighted_.data(), band_.data(), pulse_.data(), kBins);
    std::fill(std::copy(weighted_.begin() + kEdge, weighted_.end(), folded_.begin()), folded_.end(),
              Sample());
    add_scaled(&folded_[kWindow - kEdge], weighted_.data(), 1, kEdge);
    fft_plan(Fft::Kind::kInverse, kWindow).run(folded_.data(), symbols_.data());
}

// band_ += M* symbols_
void Limiter::add_shaped() {
    fft_plan(Fft::Kind::kForward, kWindow).run(symbols_.data(), folded_.data());
    multiply(weighted_.data(), &folded_[kWindow - kEdge], pulse_.data(), kEdge);
    multiply(&weighted_[kEdge], folded_.data(), &pulse_[kEdge], kEdge + 1);
    add(band_, weighted_, 1.0f / kWindow);
}

// `spectrum` must be zero outside the band.
void Limiter::synthesise(Samples& spectrum, Samples& signal) const {
    std::copy_n(band_.begin(), kEdge, spectrum.end() - kEdge);
    std::copy_n(band_.begin() + kEdge, kEdge + 1, spectrum.begin());
    fft_plan(Fft::Kind::kInverse, signal.size()).run(spectrum.data(), signal.data());
}

}  // namespace sparc
