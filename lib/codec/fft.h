#pragma once

#include "codec/geometry.h"

#include <memory>

struct fftwf_plan_s;

namespace sparc {

// An unnormalised, out-of-place FFTW transform that any number of threads may run at once.
// Buffers must be aligned like an AlignedVector; `from_spectrum` overwrites its input.
class Fft {
public:
    enum class Kind {
        kForward,      // complex to complex, exp(-2 pi i jk / size)
        kInverse,      // complex to complex
        kToSpectrum,   // size reals to size / 2 + 1 bins
        kFromSpectrum  // and back
    };

    // A complex transform may be a batch of `count` consecutive ones.
    Fft(Kind kind, size_t size, size_t count = 1);

    void run(float* input, float* output) const;
    void run(Sample* input, Sample* output) const {
        run(reinterpret_cast<float*>(input), reinterpret_cast<float*>(output));
    }

private:
    Kind kind_;
    std::shared_ptr<fftwf_plan_s> plan_;
};

}  // namespace sparc
