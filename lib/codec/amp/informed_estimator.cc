#include "codec/amp/informed_estimator.h"

#include "codec/band_kernels.h"
#include "codec/soft/section_bits.h"

namespace sparc {

InformedEstimator::InformedEstimator(const Code& code)
    : FloatEstimator(code, code.geometry().without_psk()),
      geometry_(code.geometry()),
      log_posterior_(geometry_.symbols()),
      posterior_(geometry_.symbols()) {}

void InformedEstimator::denoise_sections(const DenoiserBlock& block, size_t first_section) {
    const size_t bits = geometry_.section_bits(), symbols = geometry_.symbols();
    for (size_t index = 0; index < block.sections; ++index) {
        float* const beta = block.beta + index * block.section_reals;
        float* const seen = block.correlations + index * block.section_reals;
        const float amplitude = block.amplitudes[index], scale = 2 * amplitude / block.noise;
        axpy(beta, 1, block.section_reals, seen);
        symbol_log_priors(llrs_ + (first_section + index) * bits, bits, log_posterior_.data());
        for (size_t symbol = 0; symbol < symbols; ++symbol)
            log_posterior_[symbol] +=
                scale * geometry_.sign_of(symbol) * seen[geometry_.entry_of(symbol)];

        // At an amplitude of 1 and a noise of 2, the denoiser is a plain softmax.
        const float one = 1;
        std::fill(posterior_.begin(), posterior_.end(), 0.0f);
        denoise({1, symbols, false, 2, &one, block.priors + index, log_posterior_.data(),
                 posterior_.data(), block.observations + index * symbols, block.beliefs + index,
                 block.variances + index, false});
        geometry_.mean(posterior_.data(), amplitude, beta);
        block.variances[index] = amplitude * amplitude - dot(beta, beta, block.section_reals);
    }
}

}  // namespace sparc
