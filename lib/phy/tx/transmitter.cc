#include "phy/tx/transmitter.h"

#include <stdexcept>
#include <utility>

#include "codec/bits.h"

namespace sparc {

Transmitter::Transmitter(std::shared_ptr<const Code> code, Framer framer, std::string name,
                         uint32_t first_sequence)
    : packetiser_(first_sequence) {
    add(std::move(code), std::move(framer), std::move(name));
}

void Transmitter::add(std::shared_ptr<const Code> code, Framer framer, std::string name) {
    modulators_.push_back(
        {std::move(name), code->message_bits(), Encoder(code), std::move(framer)});
}

size_t Transmitter::code_named(const std::string& name) const {
    std::string choices;
    for (size_t code = 0; code < codes(); ++code) {
        if (modulators_[code].name == name) return code;
        choices += (code > 0 ? ", '" : "'") + modulators_[code].name + "'";
    }
    throw std::invalid_argument("the sender has no code '" + name + "'; use one of " + choices);
}

size_t Transmitter::quickest_code(size_t pdu_bytes) const {
    const auto air_time = [&](size_t code) {
        const size_t payload = payload_bytes(modulators_[code].message_bits / 8);
        return frames_for(pdu_bytes, payload) * burst_samples(code);
    };
    size_t quickest = 0;
    for (size_t code = 1; code < codes(); ++code)
        if (air_time(code) < air_time(quickest)) quickest = code;
    return quickest;
}

std::vector<Bytes> Transmitter::split(size_t code, Bytes pdu, std::optional<uint32_t> sequence) {
    Packetiser again(sequence.value_or(0));
    return (sequence ? again : packetiser_)
        .split(std::move(pdu), modulators_[code].message_bits / 8);
}

std::vector<Bytes> Transmitter::share(const std::vector<size_t>& codes,
                                      const std::vector<Bytes>& pdus) {
    std::vector<size_t> frame_bytes;
    for (const size_t code : codes) frame_bytes.push_back(modulators_[code].message_bits / 8);
    return packetiser_.share(pdus, frame_bytes);
}

void Transmitter::modulate(size_t code, const Bytes& frame, Sample* burst) {
    Modulator& modulator = modulators_[code];
    Bytes bits(modulator.message_bits);
    unpack_bits(frame.data(), frame.size(), bits.data());
    Samples codeword(modulator.framer.codeword_length());
    modulator.encoder.encode(bits.data(), codeword.data());
    modulator.framer.frame(codeword.data(), burst);
}

}  // namespace sparc
