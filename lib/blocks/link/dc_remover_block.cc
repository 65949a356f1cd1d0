#include "blocks/link/dc_remover_block.h"

#include <gnuradio/io_signature.h>

#include <algorithm>
#include <cmath>

#include "blocks/support/work_guard.h"
#include "phy/dsp/basics.h"
#include "phy/dsp/vector_ops.h"

namespace sparc {

namespace {

constexpr size_t kStretches = 64;      // enough for their median to be nearly as steady as a mean
constexpr size_t kLeastStretches = 3;  // of which one may be spoilt

float median(std::vector<float> values) {
    std::sort(values.begin(), values.end());
    return values[(values.size() - 1) / 2] / 2 + values[values.size() / 2] / 2;
}

// Of I and of Q.
template <class Values>
Sample median_of_parts(const Values& values) {
    std::vector<float> real, imag;
    for (const Sample value : values) real.push_back(value.real()), imag.push_back(value.imag());
    return {median(std::move(real)), median(std::move(imag))};
}

}  // namespace

DcRemoverBlock::DcRemoverBlock(double memory)
    : gr::sync_block("sparc_dc_remover", gr::io_signature::make(1, 1, sizeof(Sample)),
                     gr::io_signature::make(1, 1, sizeof(Sample))),
      length_(std::max(1.0, std::round(memory / kStretches))) {}

int DcRemoverBlock::work(int count, gr_vector_const_void_star& inputs,
                         gr_vector_void_star& outputs) {
    const WorkGuard guard;
    const auto* samples = static_cast<const Sample*>(inputs[0]);
    rescale(static_cast<Sample*>(outputs[0]), samples, estimate(samples, count), 1, count);
    return count;
}

Sample DcRemoverBlock::estimate(const Sample* samples, size_t count) {
    rest_.insert(rest_.end(), samples, samples + count);
    size_t used = 0;
    for (; used + length_ <= rest_.size(); used += length_) {
        const Sample mean = sum(&rest_[used], length_) / float(length_);
        if (std::isfinite(mean.real()) && std::isfinite(mean.imag())) means_.push_back(mean);
        if (means_.size() > kStretches) means_.pop_front();
    }
    const bool settled = means_.size() >= kLeastStretches;
    if (!settled) zero_insane(rest_.data(), rest_.size());
    const Sample dc = settled ? median_of_parts(means_) : median_of_parts(rest_);
    rest_.erase(rest_.begin(), rest_.begin() + used);
    return dc;
}

}  // namespace sparc
