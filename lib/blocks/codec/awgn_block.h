#pragma once

#include <gnuradio/sync_block.h>

#include <atomic>
#include <cstdint>

#include "blocks/codec/gaussian_noise.h"
#include "codec/code.h"

namespace sparc {

// Adds the noise that gives codewords of unit power a chosen Eb/N0.
class AwgnBlock : public gr::sync_block {
public:
    AwgnBlock(const Code& code, double ebn0_db, uint64_t seed);

    // Both are safe while the flowgraph runs.
    double ebn0_db() const { return ebn0_db_; }
    void set_ebn0_db(double ebn0_db);

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override;

private:
    const double energy_per_bit_;
    std::atomic<double> ebn0_db_;
    GaussianNoise noise_;
};

}  // namespace sparc
