// The receiver's stages one by one, for the tests beside this file.
#include <pybind11/complex.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "phy/dsp/decimator.h"
#include "phy/rx/channel/channel_model.h"
#include "phy/rx/clean/blanker.h"
#include "phy/rx/clean/canceller.h"
#include "phy/rx/clean/excisor.h"
#include "phy/rx/clean/leveller.h"
#include "phy/rx/search/code_identifier.h"
#include "phy/rx/search/pilot_detector.h"
#include "phy/rx/sync/ramp.h"
#include "phy/rx/sync/timing.h"

namespace py = pybind11;
using namespace sparc;

namespace {

Samples level_runs(Samples samples) {
    level(samples.data(), samples.data(), samples.size() / kLevellingRun * kLevellingRun);
    return samples;
}

std::vector<Detection> detect(const BurstFormat& format, const Samples& samples) {
    Detector detector(format);
    std::vector<Detection> all;
    for (size_t first = 0; first + detector.span() <= samples.size(); first += detector.hop()) {
        for (Detection found : detector.search(&samples[first], detector.hop(), false, false)) {
            found.position += first;
            all.push_back(found);
        }
    }
    return all;
}

py::tuple estimate_channel(const BurstFormat& format, const Samples& symbols, bool fading,
                           const std::optional<Samples>& soft_codeword) {
    const std::vector<float> ones(symbols.size(), 1);
    // With an envelope the gain is taken to move. A flat one leaves it all to the pilots.
    ChannelModel channel = ChannelModel::estimate(
        format, {symbols, ones, fading ? std::optional(ones) : std::nullopt});
    if (soft_codeword) channel.refine(*soft_codeword);
    const Sample* codeword = channel.observation().samples;
    return py::make_tuple(Samples(codeword, codeword + format.codeword_length()), channel.noise());
}

// The gains of each fading tap by its delay, their uncertainty, and the Doppler spread.
py::tuple estimate_fading(const BurstFormat& format, const Samples& symbols,
                          const std::optional<Samples>& soft_codeword) {
    const ReceivedSymbols received{symbols, std::vector<float>(symbols.size(), 1)};
    ChannelModel channel = ChannelModel::estimate(format, received).with_fading_echoes(received);
    for (int round = 0; soft_codeword && round < 3; ++round) channel.refine(*soft_codeword);
    const Fading& fading = channel.echoes().fading();
    std::map<int, Samples> gains;
    for (const Fading::Tap& tap : fading.taps()) gains[tap.delay] = tap.gains;
    return py::make_tuple(gains, channel.frequency(), fading.uncertainty(),
                          fading.doppler_spread());
}

}  // namespace

PYBIND11_MODULE(phy_stages, module) {
    py::class_<BurstFormat>(module, "Format", py::module_local())
        .def(py::init<size_t, size_t, bool, uint64_t>())
        .def_property_readonly("known", &BurstFormat::known);
    py::class_<Detection>(module, "Detection")
        .def_readonly("position", &Detection::position)
        .def_readonly("frequency", &Detection::frequency);

    module.def("decimate", [](const Samples& samples, int sps) {
        Samples out;
        Decimator(sps).push(samples.data(), samples.size(), out);
        return out;
    });
    module.def("level", &level_runs);
    module.def("blank", [](Samples samples) {
        Blanker(samples.size(), 0).blank(samples);
        return samples;
    });
    module.def("excise", [](Samples samples, size_t segment) {
        Excisor(segment).excise(samples);
        return samples;
    });
    module.def("cancel", [](Samples samples) {
        cancel_moving_tone(samples, Excisor(1024));
        return samples;
    });
    module.def("detect", &detect);
    module.def("detect_by_pilots", [](const BurstFormat& format, const Samples& x, size_t count) {
        return PilotDetector(format).search(x.data(), count, false);
    });
    module.def("identify", [](std::vector<BurstFormat> formats, const Samples& x, size_t sync_end) {
        return CodeIdentifier(formats).identify(&x[sync_end], {0, 0, 0, false}, 0).code;
    });
    module.def("timing", [](const BurstFormat& format, const Samples& samples, size_t near) {
        const Timing timing = estimate_timing(samples.data(), near, format).best;
        return std::pair(timing.first, timing.period);
    });
    module.def("ramp", &estimate_ramp);
    module.def("carrier", [](const Samples& symbols, const Samples& known, float noise) {
        const GainTrack track =
            track_phase(symbols, known, std::vector<float>(symbols.size(), 1 / noise));
        return std::pair(track.frequency, track.gains);
    });
    module.def("channel", &estimate_channel);
    module.def("fading", &estimate_fading);
    module.def("synthesise", [](const Samples& sent, const Samples& received, int reach) {
        return ChannelModel::identify(sent, received, 2, reach)(sent);
    });
}
