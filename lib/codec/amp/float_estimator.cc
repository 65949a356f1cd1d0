#include "codec/amp/float_estimator.h"

#include <algorithm>

namespace sparc {

namespace {

// Past 16 MB of beta, observations would only push it out of the last-level cache.
constexpr size_t kCachedFloats = size_t{1} << 22;

// AMP adds beta to the correlations, which puts a section back only if its columns are orthogonal.
// This adds what centred ones lack, which matters if they are few. `stride` floats hold the parts
// of one entry.
void add_overlap(const float* beta, size_t reals, size_t stride, float* correlations) {
    const float overlap = 1 / (static_cast<float>(reals / stride) - 1);
    for (size_t part = 0; part < stride; ++part) {
        float total = 0;
        for (size_t k = part; k < reals; k += stride) total += beta[k];
        for (size_t k = part; k < reals; k += stride)
            correlations[k] += overlap * (beta[k] - total);
    }
}

}  // namespace

FloatEstimator::FloatEstimator(const Code& code, const Geometry& of_beliefs)
    : code_(code),
      beliefs_(of_beliefs, Precision::kFloat),
      variances_(code.geometry().sections),
      beta_(code.geometry().reals()),
      entries_(code.matrix().block_capacity()),
      scratch_(code.matrix().scratch_floats()) {}

Uncertainty FloatEstimator::refine(BlockRange blocks, const Input& input, float* product) {
    const DesignMatrix& matrix = code_.matrix();
    std::fill_n(product, matrix.band_capacity(), 0.0f);
    Uncertainty uncertainty;
    for (const Block& block : blocks) {
        matrix.rough_adjoint(block, input.residual, entries_.data(), scratch_.data());
        denoise_block(block, input, uncertainty);
        matrix.rough_forward(block, &beta_[block.first_section * code_.geometry().section_reals()],
                             product, scratch_.data());
    }
    return uncertainty;
}

void FloatEstimator::denoise_block(const Block& block, const Input& input,
                                   Uncertainty& uncertainty) {
    const size_t reals = code_.geometry().section_reals(),
                 end = block.first_section + block.sections;

    const bool overlap = code_.matrix().centred_sections() && code_.geometry().section_size <= 8;

    // A matrix's blocks may be larger than the L1 cache; the denoiser's never are.
    const size_t step = cached_sections(reals);
    for (size_t first = block.first_section; first < end; first += step) {
        const size_t sections = std::min(step, end - first);
        if (input.first) std::fill_n(&beta_[first * reals], sections * reals, 0.0f);
        for (size_t section = first; overlap && section < first + sections; ++section)
            add_overlap(&beta_[section * reals], reals, reals / code_.geometry().section_size,
                        &entries_[(section - block.first_section) * reals]);
        denoise_sections(
            {sections, reals, code_.geometry().antipodal(), input.noise, &code_.amplitudes()[first],
             input.priors.from(first), &entries_[(first - block.first_section) * reals],
             &beta_[first * reals], beliefs_.observations(first), &beliefs_[first],
             &variances_[first], beta_.size() > kCachedFloats},
            first);
        for (size_t section = first; section < first + sections; ++section) {
            uncertainty.expected_errors += beliefs_[section].error_probability();
            if (input.pins[section])
                code_.place(section, *input.pins[section], &beta_[section * reals]);
            else
                uncertainty.variance += std::max(0.0f, variances_[section]);
        }
    }
}

void FloatEstimator::modulate(BlockRange blocks, const Symbol* symbols, float* product) {
    std::fill_n(product, code_.matrix().band_capacity(), 0.0f);
    for (const Block& block : blocks) {
        code_.place(block, symbols, entries_.data());
        code_.matrix().rough_forward(block, entries_.data(), product, scratch_.data());
    }
}

size_t FloatEstimator::memory_bytes() const {
    return beliefs_.memory_bytes() + bytes_of(variances_, beta_, entries_, scratch_);
}

}  // namespace sparc
