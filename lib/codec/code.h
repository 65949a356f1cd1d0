#pragma once

#include "codec/matrix/design_matrix.h"
#include "codec/observation.h"
#include "codec/outer/outer_code.h"

#include <memory>
#include <vector>

namespace sparc {

class MessagePassing;

// What gr_sparc.Code works out for a code of any kind.
struct CodeTables {
    std::vector<float> amplitudes;         // of each section
    std::vector<uint32_t> message_places;  // the section that carries each piece of the message
    size_t spare_bits;                     // at the end of the last piece, and not the message's
    std::vector<Symbol> scrambler;         // XORed onto the pieces
    bool dc_free;
};

// The variant of message passing that Code::noise_trace() runs, where the kind has a choice.
struct TraceSettings {
    bool serial, fixed_point;
    int max_iterations;
};

// All that fixes a transmitted signal. Immutable.
//
// Each kind of code derives from this in a folder of its own, and has one row in bindings/codec.cc.
class Code {
public:
    Code(std::shared_ptr<const DesignMatrix> matrix, std::shared_ptr<const OuterCode> outer,
         CodeTables tables)
        : matrix_(std::move(matrix)), outer_(std::move(outer)), tables_(std::move(tables)) {}
    virtual ~Code() = default;

    // The codeword, from a symbol for every section. Unless the kind says otherwise it is A beta.
    // `scratch` grows as needed, and is worth keeping between calls.
    virtual void modulate(const Symbol* symbols, Sample* codeword,
                          AlignedVector<float>& scratch) const;

    // What each section's entries look like in y, if all other sections are those of `word`. A
    // symbol's log-likelihood is twice its part of beta times these, over the noise at weight 1.
    virtual void observe(const Sample* received, const float* weights, const Symbol* word,
                         float* observations) const;

    // Whether the codeword is A beta.
    virtual bool linear() const { return true; }

    // The code must outlive its decoders.
    virtual std::unique_ptr<MessagePassing> make_decoder(const DecoderSettings& settings) const = 0;

    // The residual's power in each row block, before the first iteration and after each one,
    // without the outer code.
    using NoiseTrace = std::vector<std::vector<float>>;
    virtual NoiseTrace noise_trace(Observation received, TraceSettings settings) const = 0;

    size_t message_bits() const {
        return tables_.message_places.size() * geometry().section_bits() - tables_.spare_bits;
    }
    size_t length() const { return geometry().length; }
    bool dc_free() const { return tables_.dc_free; }
    bool has_checks() const { return tables_.message_places.size() < geometry().sections; }

    const Geometry& geometry() const { return matrix_->geometry(); }
    const DesignMatrix& matrix() const { return *matrix_; }
    const std::vector<float>& amplitudes() const { return tables_.amplitudes; }
    const std::vector<uint32_t>& message_places() const { return tables_.message_places; }
    const OuterCode& outer() const { return *outer_; }

    // Bits are one a byte, most significant first. to_symbols fills the check sections too.
    void to_symbols(const uint8_t* bits, Symbol* symbols) const;
    void to_bits(const Symbol* symbols, uint8_t* bits) const;

    // The same for LLRs. A section has one for each bit of its symbol, lowest first, and these are
    // zero where the message has no part.
    std::vector<float> to_section_llrs(const float* message_llrs) const;
    void to_message_llrs(const float* section_llrs, float* message_llrs) const;

    // Writes the section's part of beta: zeros, and its amplitude where the symbol says.
    void place(size_t section, Symbol symbol, float* entries) const;

    // The same for a block. `symbols` covers the whole frame.
    void place(const Block& block, const Symbol* symbols, float* entries) const;

private:
    // Where a message bit's LLR stands among the sections', and whether it is scrambled.
    std::pair<size_t, bool> locate(size_t message_bit) const;

    std::shared_ptr<const DesignMatrix> matrix_;
    std::shared_ptr<const OuterCode> outer_;
    CodeTables tables_;
};

}  // namespace sparc
