// Stands in for libhackrf under the real SoapyHackRF module, and offers one board.
//
// It sends to air.cs8 and receives from it, at the sample rate, and the file `log` gets a
// "name value" line for each setting that reaches the board. The transfers in flight are lost on
// stopping. If UNPLUG_AFTER is set, the board is gone after that many transfers.
//
// So that a busy machine fails no test, silent transfers (as after an underrun) are left out of the
// air, and the air is received over and over.

#include <libhackrf/hackrf.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <fstream>
#include <random>
#include <thread>
#include <vector>

struct hackrf_device {
    double rate = 10e6;
    std::atomic<bool> streaming{false};
    std::thread thread;
};

namespace {

using Bytes = std::vector<char>;

constexpr int kTransferBytes = 262144;
constexpr size_t kTransfersInFlight = 4;
constexpr int kDcSpike = 12;
constexpr uint32_t kFilters[] = {1750000,  2500000,  3500000,  5000000,  5500000,  6000000,
                                 7000000,  8000000,  9000000,  10000000, 12000000, 14000000,
                                 15000000, 20000000, 24000000, 28000000};

hackrf_device board;

int set(const char* name, uint64_t value) {
    std::ofstream("log", std::ios::app) << name << ' ' << value << '\n';
    return HACKRF_SUCCESS;
}

void hand_over(hackrf_sample_block_cb_fn callback, void* context, Bytes& bytes) {
    auto* buffer = reinterpret_cast<uint8_t*>(bytes.data());
    hackrf_transfer transfer{&board, buffer, kTransferBytes, kTransferBytes, context, context};
    callback(&transfer);
}

template <class Transfer>
int start(Transfer transfer) {
    board.streaming = true;
    board.thread = std::thread([transfer = std::move(transfer)]() mutable {
        const char* limit = std::getenv("UNPLUG_AFTER");
        for (long left = limit ? std::atol(limit) : -1; board.streaming && left != 0; --left) {
            const auto next = std::chrono::steady_clock::now() +
                              std::chrono::duration<double>(kTransferBytes / 2 / board.rate);
            transfer();
            std::this_thread::sleep_until(next);
        }
    });
    return HACKRF_SUCCESS;
}

int stop() {
    board.streaming = false;
    if (board.thread.joinable()) board.thread.join();
    return HACKRF_SUCCESS;
}

}  // namespace

int hackrf_start_tx(hackrf_device*, hackrf_sample_block_cb_fn callback, void* context) {
    std::ofstream air("air.cs8", std::ios::binary);
    return start([=, air = std::move(air), in_flight = std::deque<Bytes>()]() mutable {
        hand_over(callback, context, in_flight.emplace_back(kTransferBytes));
        if (in_flight.size() <= kTransfersInFlight) return;
        const Bytes& sent = in_flight.front();
        if (sent != Bytes(kTransferBytes)) air.write(sent.data(), kTransferBytes).flush();
        in_flight.pop_front();
    });
}

int hackrf_start_rx(hackrf_device*, hackrf_sample_block_cb_fn callback, void* context) {
    std::ifstream air("air.cs8", std::ios::binary);
    return start([=, air = std::move(air), noise = std::minstd_rand()]() mutable {
        Bytes bytes(kTransferBytes);
        if (!air.read(bytes.data(), bytes.size())) {
            air.clear();
            air.seekg(0);
        }
        for (char& byte : bytes) {
            byte = std::clamp(int8_t(byte) + kDcSpike + int(noise() % 5) - 2, -128, 127);
        }
        hand_over(callback, context, bytes);
    });
}

int hackrf_stop_tx(hackrf_device*) {
    return stop();
}
int hackrf_stop_rx(hackrf_device*) {
    return stop();
}
int hackrf_close(hackrf_device*) {
    return stop();
}
int hackrf_is_streaming(hackrf_device*) {
    return board.streaming;
}

int hackrf_set_freq(hackrf_device*, uint64_t hertz) {
    return set("frequency", hertz);
}
int hackrf_set_amp_enable(hackrf_device*, uint8_t on) {
    return set("amplifier", on);
}
int hackrf_set_antenna_enable(hackrf_device*, uint8_t on) {
    return set("bias", on);
}
int hackrf_set_lna_gain(hackrf_device*, uint32_t gain) {
    return set("LNA", gain / 8 * 8);
}
int hackrf_set_vga_gain(hackrf_device*, uint32_t gain) {
    return set("VGA", gain / 2 * 2);
}
int hackrf_set_txvga_gain(hackrf_device*, uint32_t gain) {
    return set("VGA", gain);
}
int hackrf_set_baseband_filter_bandwidth(hackrf_device*, uint32_t hertz) {
    return set("bandwidth", hertz);
}
int hackrf_set_sample_rate(hackrf_device*, double rate) {
    board.rate = rate;
    set("bandwidth", hackrf_compute_baseband_filter_bw(0.75 * rate));
    return set("rate", rate);
}
uint32_t hackrf_compute_baseband_filter_bw(uint32_t hertz) {
    return *(std::upper_bound(kFilters + 1, std::end(kFilters), hertz) - 1);
}
uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(uint32_t hertz) {
    return hackrf_compute_baseband_filter_bw(hertz - 1);
}

int hackrf_init() {
    return HACKRF_SUCCESS;
}
int hackrf_exit() {
    return HACKRF_SUCCESS;
}
hackrf_device_list_t* hackrf_device_list() {
    static hackrf_device_list_t list{nullptr, nullptr, nullptr, 1, nullptr, 0};
    return &list;
}
void hackrf_device_list_free(hackrf_device_list_t*) {}
int hackrf_open_by_serial(const char*, hackrf_device** device) {
    *device = &board;
    return HACKRF_SUCCESS;
}
int hackrf_device_list_open(hackrf_device_list_t*, int, hackrf_device** device) {
    return hackrf_open_by_serial("", device);
}
int hackrf_board_id_read(hackrf_device*, uint8_t* id) {
    *id = BOARD_ID_JAWBREAKER;
    return HACKRF_SUCCESS;
}
int hackrf_board_partid_serialno_read(hackrf_device*, read_partid_serialno_t* numbers) {
    *numbers = {{0, 0}, {0, 0, 0, 0x57ab}};
    return HACKRF_SUCCESS;
}
int hackrf_version_string_read(hackrf_device*, char* version, uint8_t length) {
    std::strncpy(version, "stub", length);
    return HACKRF_SUCCESS;
}
int hackrf_si5351c_read(hackrf_device*, uint16_t, uint16_t* value) {
    *value = 0;
    return HACKRF_SUCCESS;
}
const char* hackrf_board_id_name(hackrf_board_id) {
    return "stub";
}
const char* hackrf_error_name(hackrf_error) {
    return "error";
}
