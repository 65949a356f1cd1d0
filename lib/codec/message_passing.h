#pragma once

#include "codec/observation.h"

namespace sparc {

class Observer;

struct Attempt {
    bool accepted = false;
    int iterations = 0;
    float noise = 0;  // the power of the residual: the noise, and what is left undecoded
};

// How one kind of code is decoded, with its outer code. Decoder adds what all kinds share.
class MessagePassing {
public:
    virtual ~MessagePassing() = default;

    // A new frame begins.
    virtual void reset() = 0;

    // Takes y, and keeps what is known of the frame. Returns the power of y. All powers are
    // weighted.
    virtual float receive(Observation received) = 0;

    // Iterates until the outer code accepts a word, or nothing more is to be gained. The observer
    // may be null.
    virtual Attempt run(Observer* observer) = 0;

    // The power of the residual, and the probability of each of a section's symbols, up to a
    // factor. Both are as of the last iteration.
    virtual float noise() const = 0;
    virtual void posterior(size_t section, float* probabilities) const = 0;

    // The word that was accepted, or the best guess.
    virtual const Symbol* symbols() const = 0;

    // The power of y less the codeword of symbols().
    virtual float distance(const Sample* received) = 0;

    // The codeword of symbols().
    virtual void modulate(Sample* codeword) = 0;

    // A soft codeword that is uncorrelated with the noise.
    virtual void estimate(Sample* codeword) = 0;

    // The codeword's posterior mean, given that of the sections' entries.
    virtual void mean_codeword(const float* beta, Sample* codeword) const = 0;

    virtual size_t memory_bytes() const = 0;
};

}  // namespace sparc
