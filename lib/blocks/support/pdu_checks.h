#pragma once

#include <gnuradio/basic_block.h>
#include <gnuradio/logger.h>

#include <string>
#include <vector>

// For the blocks that take PDUs.
namespace sparc {

// pmt::is_dict takes any pair for a dictionary, and pmt::dict_ref and pmt::dict_add then throw.
inline bool is_dictionary(pmt::pmt_t entries) {
    while (pmt::is_pair(entries) && pmt::is_pair(pmt::car(entries))) entries = pmt::cdr(entries);
    return pmt::is_null(entries);
}

// pmt::dict_add throws on a plain list of pairs, which passes the test above.
inline pmt::pmt_t as_dictionary(pmt::pmt_t entries) {
    std::vector<pmt::pmt_t> pairs;
    for (; !pmt::is_null(entries); entries = pmt::cdr(entries)) pairs.push_back(pmt::car(entries));
    for (auto pair = pairs.rbegin(); pair != pairs.rend(); ++pair)
        entries = pmt::dcons(*pair, entries);
    return entries;
}

// Logs why a message is not taken, and reports it on the block's port "status".
inline void report_rejection(gr::basic_block& block, gr::logger& log, const std::string& reason) {
    log.warn("PDU rejected: {}", reason);
    const pmt::pmt_t status = pmt::dict_add(pmt::make_dict(), pmt::mp("reason"), pmt::mp(reason));
    block.message_port_pub(pmt::mp("status"),
                           pmt::dict_add(status, pmt::mp("event"), pmt::mp("rejected")));
}

}  // namespace sparc
