#pragma once

#include <pmt/pmt.h>

#include <array>
#include <utility>

namespace sparc {

// What the decoders say of their output, as keys and values for tags and metadata.
using Verdict = std::array<std::pair<pmt::pmt_t, pmt::pmt_t>, 3>;

inline Verdict verdict_of(bool ok, int iterations, double snr_db) {
    static const pmt::pmt_t keys[] = {pmt::mp("ok"), pmt::mp("iterations"), pmt::mp("snr_db")};
    return {{{keys[0], pmt::from_bool(ok)},
             {keys[1], pmt::from_long(iterations)},
             {keys[2], pmt::from_double(snr_db)}}};
}

inline pmt::pmt_t with_verdict(pmt::pmt_t dictionary, const Verdict& verdict) {
    for (const auto& [key, value] : verdict) dictionary = pmt::dict_add(dictionary, key, value);
    return dictionary;
}

}  // namespace sparc
