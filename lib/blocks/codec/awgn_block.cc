#include "blocks/codec/awgn_block.h"

#include <gnuradio/io_signature.h>

#include <cmath>
#include <sstream>
#include <stdexcept>

namespace sparc {

AwgnBlock::AwgnBlock(const Code& code, double ebn0_db, uint64_t seed)
    : gr::sync_block("sparc_awgn", gr::io_signature::make(1, 1, sizeof(Sample)),
                     gr::io_signature::make(1, 1, sizeof(Sample))),
      energy_per_bit_(static_cast<double>(code.length()) / code.message_bits()),
      noise_(seed) {
    set_ebn0_db(ebn0_db);
}

void AwgnBlock::set_ebn0_db(double ebn0_db) {
    if (!(ebn0_db >= -100)) {  // far below any code's threshold, and far from a float's overflow
        std::ostringstream message;
        message << "ebn0_db must be -100 or more (inf for no noise), not " << ebn0_db;
        throw std::invalid_argument(message.str());
    }
    ebn0_db_ = ebn0_db;
}

int AwgnBlock::work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) {
    const double variance = energy_per_bit_ * std::pow(10, -ebn0_db_ / 10);
    noise_.add(static_cast<const Sample*>(inputs[0]), static_cast<Sample*>(outputs[0]), count,
               static_cast<float>(variance));
    return count;
}

}  // namespace sparc
