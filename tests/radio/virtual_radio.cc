// A SoapySDR device with the habits of real ones, whose "air" is a file of 8-bit I/Q.
//
//   driver=virtual_radio,model=b200|n310|lime|pluto|rtlsdr[,queue=SAMPLES]
//       [,fault=open_hangs|throws|drops|stalls|vanishes|hangs|crashes[,at=SAMPLE][,drop=COUNT]]
//
// Transmit: samples are scaled by 127 and wrap round instead of saturating. They wait in a queue
// that empties at the sample rate into air.cs8, and what is still there at the end is lost.
// Receive: air.cs8 comes at the sample rate with noise and a DC spike, and then endless noise.
// The file `log` gets a "name value" line for each setting and event.

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <csignal>
#include <cstdint>
#include <fstream>
#include <map>
#include <random>
#include <thread>
#include <utility>

namespace {

using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;
using SoapySDR::Stream;
using Names = std::vector<std::string>;
using Stages = std::map<std::string, Range>;
using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

constexpr size_t kMtu = 131072;
constexpr int kDcSpike = 12;

struct Model {
    Stages rx_stages, tx_stages;  // a stage without a range throws when it is set
    RangeList rates, bandwidths;
    double clock = 0;  // if there is one, rates are rounded to a whole fraction of it
    size_t queue = 2 * kMtu;
    std::map<std::string, double> settings = {};  // as it is found on opening
    Range reach = {70e6, 6e9};  // it claims all of this, and stays where it is if it cannot
};

const std::map<std::string, Model> kModels = {
    {"b200",
     {{{"PGA", {0, 76}}},
      {{"PGA", {0, 89.75}}},
      {{62.5e3, 61.44e6}},
      {{200e3, 56e6}},
      0,
      2 * kMtu,
      {{"bandwidth", 56e6}}}},
    {"n310",
     {{{"rfic", {}}, {"dsa", {}}, {"amp", {}}},
      {{"rfic", {}}, {"dsa", {}}, {"amp", {}}},
      {{122e3, 125e6}},
      {{20e6, 100e6}},
      125e6,
      2 * kMtu,
      {{"gain", 65}}}},
    {"lime",
     {{{"TIA", {0, 12}}, {"LNA", {0, 30}}, {"PGA", {-12, 19}}},
      {{"PAD", {0, 52}}, {"IAMP", {-12, 12}}},
      {{100e3, 61.44e6}},
      {{5e6, 40e6}, {50e6, 130e6}},
      0,
      4194304,
      {{"bandwidth", -1}}}},
    {"pluto",
     {{{"PGA", {0, 73}}},
      {{"PGA", {0, 89}}},
      {{25e6 / 96, 61.44e6}},
      {{0.2e6, 0.2e6}, {1e6, 1e6}, {2e6, 2e6}, {3e6, 3e6}, {4e6, 4e6}, {10e6, 10e6}},
      0,
      2 * kMtu,
      {{"bandwidth", 0.2e6}, {"PGA", 70}, {"agc", 1}, {"frequency", 2.4e9}},
      {325e6, 3.8e9}}},
    {"rtlsdr",
     {{{"TUNER", {0, 49.6}}},
      {},
      {{225001, 300e3}, {900001, 3.2e6}},
      {{0, 8e6}},
      0,
      0,
      {{"agc", 1}}}},
};

std::string argument(const Kwargs& args, const std::string& key, const std::string& fallback) {
    return args.count(key) ? args.at(key) : fallback;
}

class VirtualRadio : public SoapySDR::Device {
public:
    explicit VirtualRadio(const Kwargs& args)
        : model_(kModels.at(args.at("model"))),
          log_("log", std::ios::app),
          depth_(std::stoull(argument(args, "queue", std::to_string(model_.queue)))),
          fault_(argument(args, "fault", "")),
          fault_at_(std::stoull(argument(args, "at", "0"))),
          drop_(std::stoull(argument(args, "drop", "0"))) {
        log_.precision(15);
        for (const auto& [name, value] : model_.settings) set(name, value);
        if (fault_ == "open_hangs") hang();
    }

    std::string getDriverKey() const override { return "virtual_radio"; }
    std::string getHardwareKey() const override { return "virtual_radio"; }
    size_t getNumChannels(int direction) const override { return !stages(direction).empty(); }

    Names listAntennas(int, size_t) const override { return {"TX/RX"}; }
    std::string getAntenna(int, size_t) const override { return "TX/RX"; }

    Names listGains(int direction, size_t) const override {
        Names names;
        for (const auto& stage : stages(direction)) names.push_back(stage.first);
        return names;
    }
    Range getGainRange(int direction, size_t, const std::string& name) const override {
        return stages(direction).at(name);
    }
    void setGain(int direction, size_t, const std::string& name, double gain) override {
        if (stages(direction).at(name).maximum() == 0) {
            throw std::runtime_error("individual gains can only be set in manual gain mode");
        }
        set(name, gain);
    }
    double getGain(int, size_t, const std::string& name) const override { return get(name); }

    Range getGainRange(int direction, size_t channel) const override {
        return only_overall() ? Range(0, 65) : Device::getGainRange(direction, channel);
    }
    void setGain(int direction, size_t channel, double gain) override {
        only_overall() ? set("gain", gain) : Device::setGain(direction, channel, gain);
    }
    double getGain(int direction, size_t channel) const override {
        return only_overall() ? get("gain") : Device::getGain(direction, channel);
    }

    bool hasGainMode(int, size_t) const override { return model_.settings.count("agc"); }
    void setGainMode(int, size_t, bool automatic) override { set("agc", automatic); }

    Names listFrequencies(int, size_t) const override { return {"RF"}; }
    RangeList getFrequencyRange(int, size_t, const std::string&) const override {
        return {{70e6, 6e9}};
    }
    void setFrequency(int, size_t, const std::string&, double hertz, const Kwargs&) override {
        if (hertz >= model_.reach.minimum() && hertz <= model_.reach.maximum())
            set("frequency", hertz);
    }
    double getFrequency(int, size_t, const std::string&) const override { return get("frequency"); }

    RangeList getSampleRateRange(int, size_t) const override { return model_.rates; }
    void setSampleRate(int, size_t, double rate) override {
        set("rate", model_.clock ? model_.clock / std::round(model_.clock / rate) : rate);
        odd_division_ = std::lround(model_.clock / rate) % 2;
    }
    double getMasterClockRate() const override { return model_.clock; }
    double getSampleRate(int, size_t) const override { return get("rate"); }

    RangeList getBandwidthRange(int, size_t) const override { return model_.bandwidths; }
    void setBandwidth(int, size_t, double hertz) override { set("bandwidth", hertz); }
    double getBandwidth(int, size_t) const override { return get("bandwidth"); }

    Names getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
    size_t getStreamMTU(Stream*) const override { return kMtu; }

    Stream* setupStream(int direction, const std::string& format, const std::vector<size_t>&,
                        const Kwargs&) override {
        if (fault_ == "throws") throw std::runtime_error("the buffers could not be allocated");
        if (format != SOAPY_SDR_CF32) throw std::runtime_error("it takes CF32, not " + format);
        const auto mode = direction == SOAPY_SDR_TX ? std::ios::out : std::ios::in;
        air_.open("air.cs8", mode | std::ios::binary);
        return reinterpret_cast<Stream*>(this);
    }
    void closeStream(Stream*) override { air_.close(); }
    int activateStream(Stream*, int, long long, size_t) override {
        active_ = true;
        return 0;
    }
    int deactivateStream(Stream*, int, long long) override {
        active_ = false;
        return 0;
    }

    int writeStream(Stream*, const void* const* buffers, size_t count, int& flags, long long,
                    long) override {
        if (const int error = fail()) return error;
        while (play() == depth_) sleep(0.002);
        const size_t taken = std::min(count, depth_ - waiting());
        const auto* values = static_cast<const float*>(buffers[0]);
        queue_.resize(2 * (position_ + taken));
        char* levels = queue_.data() + 2 * position_;
        for (size_t i = 0; i < 2 * taken; ++i) {
            const int level = static_cast<int>(filtered(values[i], i % 2) * 127);
            if (level < -128 || level > 127) set("wrapped", get("wrapped") + 1);
            levels[i] = static_cast<char>(level);
        }
        position_ += taken;
        if ((flags & SOAPY_SDR_END_BURST) && taken == count) set("end_of_burst", position_);
        return taken;
    }

    int readStream(Stream*, void* const* buffers, size_t count, int& flags, long long&,
                   long) override {
        flags = 0;
        if (!active_) return SOAPY_SDR_TIMEOUT;
        if (const int error = fail()) return error;
        count = std::min(count, fault_.empty() ? kMtu : fault_at_ - position_);
        std::vector<int8_t> levels(2 * count, 0);
        air_.read(reinterpret_cast<char*>(levels.data()), levels.size());
        auto* values = static_cast<float*>(buffers[0]);
        for (size_t i = 0; i < levels.size(); ++i) {
            const int noise = static_cast<int>(noise_() % 5) - 2;
            values[i] =
                filtered(std::clamp(levels[i] + kDcSpike + noise, -128, 127) / 127.0f, i % 2);
        }
        position_ += count;
        sleep(count / get("rate"));
        return count;
    }

private:
    const Stages& stages(int direction) const {
        return direction == SOAPY_SDR_TX ? model_.tx_stages : model_.rx_stages;
    }
    bool only_overall() const { return model_.settings.count("gain"); }
    size_t waiting() const { return position_ - played_; }

    // At an odd division a USRP has only its CIC filter, which these three taps resemble.
    float filtered(float value, size_t part) {
        if (!odd_division_) return value;
        float* const last = history_[part];
        const float sum = 0.17f * (value + last[1]) + 0.66f * last[0];
        last[1] = std::exchange(last[0], value);
        return sum;
    }

    // Sends what is due, and gives the number of samples that still wait.
    size_t play() {
        const auto now = Clock::now();
        const double due = Seconds(now - played_at_).count() * get("rate");
        const size_t count = std::min<double>(due, waiting());
        air_.write(queue_.data() + 2 * played_, 2 * count).flush();
        played_ += count;
        played_at_ = now;
        return waiting();
    }

    // The error code for a read or a write, or 0.
    int fail() {
        if (fault_.empty() || position_ < fault_at_) return 0;
        if (fault_ == "drops") {
            air_.ignore(2 * drop_);
            set("dropped", drop_);
            fault_.clear();
            return SOAPY_SDR_OVERFLOW;
        }
        if (fault_ == "hangs") hang();
        if (fault_ == "crashes" && std::ifstream("out.partial.json")) std::raise(SIGKILL);
        sleep(fault_ == "vanishes" ? 0.001 : 0.1);
        return fault_ == "vanishes" ? SOAPY_SDR_STREAM_ERROR : SOAPY_SDR_TIMEOUT;
    }

    void hang() {
        set("hanging", 1);
        for (;;) sleep(1);
    }
    static void sleep(double seconds) { std::this_thread::sleep_for(Seconds(seconds)); }
    void set(const std::string& name, double value) {
        settings_[name] = value;
        log_ << name << ' ' << value << std::endl;
    }
    double get(const std::string& name) const {
        return settings_.count(name) ? settings_.at(name) : 0;
    }

    const Model& model_;
    std::fstream air_;
    std::ofstream log_;
    size_t depth_;
    std::string fault_;
    size_t fault_at_;
    size_t drop_;
    size_t position_ = 0;
    std::atomic<bool> active_{false};
    std::map<std::string, double> settings_{{"rate", 1e6}};
    std::vector<char> queue_;  // all that was ever written
    size_t played_ = 0;
    Clock::time_point played_at_;
    std::minstd_rand noise_;
    bool odd_division_ = false;
    float history_[2][2] = {};
};

SoapySDR::KwargsList find(const Kwargs& args) {
    if (!args.count("model")) return {};
    return {args};
}

SoapySDR::Device* make(const Kwargs& args) {
    if (find(args).empty()) throw std::runtime_error("no virtual radio matches");
    return new VirtualRadio(args);
}

const SoapySDR::Registry registration("virtual_radio", &find, &make, SOAPY_SDR_ABI_VERSION);

}  // namespace
