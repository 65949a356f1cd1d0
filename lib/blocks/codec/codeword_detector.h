#pragma once

#include <memory>

#include "codec/code.h"

namespace sparc {

// Tells whether a codeword starts at a given sample, for about half of one AMP iteration.
// One for each thread.
//
// Correlate the samples with every column, and scale the results to unit variance. In noise, and
// in a codeword that is even one sample out of place, all are standard normal. In place, one of
// each section's R correlations has the mean mu = amplitude sqrt(2 / received power). With F their
// distribution without the mean and G with it, a section's largest has the distribution F^R in the
// one case and F^(R-1) G in the other, so that its likelihood ratio is
//
//     (G' / F' + (R - 1) G / F) / R.
//
// The sections' logarithms add. This is the information that AMP's first iteration lives on, so a
// code of any rate has plenty of it wherever it decodes. The outer code plays no part.
//
// The small sections of orthogonal layers hold less, so there every correlation counts. In place,
// a layer's own power is missing from their variance.
//
// Correlations tell too little of clipped layers, so there the decoder takes one iteration. Its
// soft codeword lowers the residual in place, and raises it anywhere else. What a section knows
// comes mostly from sets of four chips whose product is 1. Each set shows in all four of its
// samples, so a quarter of the change is about the log-likelihood ratio.
class CodewordDetector {
public:
    explicit CodewordDetector(std::shared_ptr<const Code> code);

    // For length() samples, the log-likelihood ratio in nats of a codeword against noise.
    // Zero for silence and for samples that are not finite.
    double evidence(const Sample* samples);

private:
    double iteration_evidence(const Sample* samples) const;
    double block_evidence(const Block& block, double band_power, double gain);

    std::shared_ptr<const Code> code_;
    AlignedVector<float> band_, correlations_, scratch_;
};

}  // namespace sparc
