#pragma once

#include "codec/outer/crc/crc_code.h"
#include "codec/outer/outer_decoder.h"

namespace sparc {

// The paper's list decoder. For each CRC codeword it grows a tree, keeps the `list_size` likeliest
// paths at every depth, and takes the likeliest one that passes the CRC, or else the likeliest.
// A level of the tree is one bit in the bit-plane arrangement and one section in the other.
class BitListDecoder final : public OuterDecoder {
public:
    BitListDecoder(const CrcCode& crc, size_t list_size) : crc_(crc), list_size_(list_size) {}

    bool decide(const Beliefs& beliefs, AmpStatus amp, Decisions& decisions) override;

private:
    // A path is the likeliest word and a chain of changes to it.
    struct Change {
        uint32_t section;
        Symbol flipped_bits;
        int32_t previous;
    };
    struct Path {
        float cost;
        uint64_t syndrome;
        int32_t last_change;
    };

    bool decode_planes(const CrcGroup& group, const Beliefs& beliefs, Symbol* symbols);
    bool decode_sections(const CrcGroup& group, const Beliefs& beliefs, Symbol* symbols);
    Symbol decide_bits(const Beliefs& beliefs, size_t section, float* flip_costs);

    void start_list(uint64_t syndrome);
    void branch(uint32_t section, Symbol flipped_bits, float cost, uint64_t syndrome);
    bool take_valid_path(Symbol* symbols) const;

    const CrcCode& crc_;
    size_t list_size_;
    std::vector<Path> paths_, parents_, merged_;  // each in order of cost
    std::vector<Change> changes_;
    std::vector<Alternative> alternatives_;
    std::vector<float> flip_costs_;
};

}  // namespace sparc
