#pragma once

#include "codec/geometry.h"

#include <memory>

struct fftwf_plan_s;

namespace sparc {

// An unnormalised, out-of-place FFTW transform that any number of threads may run at once.
// Buffers must be aligned like an AlignedVector.
class Fft {
public:
    // Both are complex to complex. The forward one has exp(-2 pi i jk / size).
    enum class Kind { kForward, kInverse };

    // It may be a batch of `count` consecutive ones.
    Fft(Kind kind, size_t size, size_t count = 1);

    void run(float* input, float* output) const;
    void run(Sample* input, Sample* output) const {
        run(reinterpret_cast<float*>(input), reinterpret_cast<float*>(output));
    }

private:
    std::shared_ptr<fftwf_plan_s> plan_;
};

}  // namespace sparc
