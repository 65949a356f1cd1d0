// A SoapySDR device with a HackRF's awkward habits, whose "air" is a file of 8-bit I/Q.
//
//   driver=virtual_hackrf,air=FILE,log=FILE[,queued=BUFFERS][,drop_at=SAMPLE,drop=COUNT]
//
// Transmit: samples are scaled by 127 and wrap round instead of saturating. Only whole buffers
// leave, end-of-burst flushes nothing, and the buffers still queued at the end are lost.
// Receive: the air comes with noise and a DC spike, and is followed by endless noise.
// `drop` samples vanish at `drop_at`, with an overflow.
// Neither runs faster than the sample rate. The log gets a "name value" line for each setting
// and event.

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <deque>
#include <fstream>
#include <map>
#include <random>
#include <thread>

namespace {

using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;
using SoapySDR::Stream;
using Names = std::vector<std::string>;

constexpr size_t buffer_samples = 131072;
constexpr int dc_spike = 12;

std::string argument(const Kwargs& args, const std::string& key, const std::string& fallback) {
    return args.count(key) ? args.at(key) : fallback;
}

class VirtualHackRf : public SoapySDR::Device {
public:
    explicit VirtualHackRf(const Kwargs& args)
        : air_path_(args.at("air")),
          log_(args.at("log"), std::ios::app),
          queued_buffers_(std::stoull(argument(args, "queued", "15"))),
          drop_at_(std::stoull(argument(args, "drop_at", "0"))),
          drop_(std::stoull(argument(args, "drop", "0"))) {
        log_.precision(15);
    }

    std::string getDriverKey() const override { return "virtual_hackrf"; }
    std::string getHardwareKey() const override { return "virtual_hackrf"; }
    size_t getNumChannels(int) const override { return 1; }
    bool getFullDuplex(int, size_t) const override { return false; }

    Names listAntennas(int, size_t) const override { return {"TX/RX"}; }
    std::string getAntenna(int, size_t) const override { return "TX/RX"; }

    Names listGains(int direction, size_t) const override {
        return direction == SOAPY_SDR_TX ? Names{"VGA", "AMP"} : Names{"LNA", "AMP", "VGA"};
    }
    Range getGainRange(int direction, size_t, const std::string& name) const override {
        const double vga = direction == SOAPY_SDR_TX ? 47 : 62;
        return {0, name == "AMP" ? 14 : name == "LNA" ? 40 : vga};
    }
    void setGain(int, size_t, const std::string& name, double gain) override { set(name, gain); }
    double getGain(int, size_t, const std::string& name) const override { return get(name); }

    Names listFrequencies(int, size_t) const override { return {"RF"}; }
    RangeList getFrequencyRange(int, size_t, const std::string&) const override {
        return {{1e6, 6e9}};
    }
    void setFrequency(int, size_t, const std::string&, double hertz, const Kwargs&) override {
        set("frequency", hertz);
    }
    double getFrequency(int, size_t, const std::string&) const override { return get("frequency"); }

    RangeList getSampleRateRange(int, size_t) const override { return {{2e6, 20e6}}; }
    void setSampleRate(int, size_t, double rate) override {
        set("rate", std::clamp(rate, 2e6, 20e6));
    }
    double getSampleRate(int, size_t) const override { return get("rate"); }

    RangeList getBandwidthRange(int, size_t) const override { return {{1.75e6, 28e6}}; }
    void setBandwidth(int, size_t, double hertz) override { set("bandwidth", hertz); }
    double getBandwidth(int, size_t) const override { return get("bandwidth"); }

    Names getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
    size_t getStreamMTU(Stream*) const override { return buffer_samples; }

    Stream* setupStream(int direction, const std::string& format, const std::vector<size_t>&,
                        const Kwargs&) override {
        if (format != SOAPY_SDR_CF32)
            throw std::runtime_error("the virtual HackRF takes CF32, not " + format);
        const auto mode = direction == SOAPY_SDR_TX ? std::ios::out : std::ios::in;
        air_.open(air_path_, mode | std::ios::binary);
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
        if (queue_.empty() || queue_.back().size() == 2 * buffer_samples) queue_.emplace_back();
        auto& filling = queue_.back();
        const size_t taken = std::min(count, buffer_samples - filling.size() / 2);
        const auto* values = static_cast<const float*>(buffers[0]);
        for (size_t i = 0; i < 2 * taken; ++i) {
            const int level = static_cast<int>(values[i] * 127);
            if (level < -128 || level > 127) set("wrapped", get("wrapped") + 1);
            filling.push_back(static_cast<char>(level));
        }
        position_ += taken;
        if ((flags & SOAPY_SDR_END_BURST) && taken == count) set("end_of_burst", position_);
        if (queue_.size() > queued_buffers_) {
            air_.write(queue_.front().data(), queue_.front().size()).flush();
            queue_.pop_front();
        }
        take_time(taken);
        return taken;
    }

    int readStream(Stream*, void* const* buffers, size_t count, int& flags, long long&,
                   long) override {
        flags = 0;
        if (!active_) return SOAPY_SDR_TIMEOUT;
        if (drop_ && position_ == drop_at_) {
            air_.ignore(2 * drop_);
            set("dropped", drop_);
            drop_ = 0;
            return SOAPY_SDR_OVERFLOW;
        }
        count = std::min(count, drop_ ? drop_at_ - position_ : buffer_samples);
        std::vector<int8_t> levels(2 * count, 0);
        air_.read(reinterpret_cast<char*>(levels.data()), levels.size());
        auto* values = static_cast<float*>(buffers[0]);
        for (size_t i = 0; i < levels.size(); ++i) {
            const int noise = static_cast<int>(noise_() % 5) - 2;
            values[i] = std::clamp(levels[i] + dc_spike + noise, -128, 127) / 127.0f;
        }
        position_ += count;
        take_time(count);
        return count;
    }

private:
    void take_time(size_t samples) const {
        std::this_thread::sleep_for(std::chrono::duration<double>(samples / get("rate")));
    }
    void set(const std::string& name, double value) {
        settings_[name] = value;
        log_ << name << ' ' << value << std::endl;
    }
    double get(const std::string& name) const {
        return settings_.count(name) ? settings_.at(name) : 0;
    }

    std::string air_path_;
    std::fstream air_;
    std::ofstream log_;
    size_t queued_buffers_;
    size_t drop_at_;
    size_t drop_;
    size_t position_ = 0;
    std::atomic<bool> active_{false};
    std::map<std::string, double> settings_{{"rate", 10e6}};
    std::deque<std::vector<char>> queue_;
    std::minstd_rand noise_;
};

SoapySDR::KwargsList find(const Kwargs& args) {
    if (!args.count("air") || !args.count("log")) return {};
    return {args};
}

SoapySDR::Device* make(const Kwargs& args) {
    if (find(args).empty()) throw std::runtime_error("no virtual HackRF matches");
    return new VirtualHackRf(args);
}

const SoapySDR::Registry registration("virtual_hackrf", &find, &make, SOAPY_SDR_ABI_VERSION);

}  // namespace
