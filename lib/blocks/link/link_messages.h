#pragma once

#include <pmt/pmt.h>

#include <utility>
#include <vector>

#include "phy/mac/link_event.h"

namespace sparc {

const char* event_name(LinkEvent::Kind kind);

// UHD's form of a time: a tuple of whole seconds and a fraction.
bool is_time(const pmt::pmt_t& time);
RxTime to_rx_time(const pmt::pmt_t& time);

// What is known of a burst before it is decoded, as the keys and values of tags or a dictionary.
std::vector<std::pair<const char*, pmt::pmt_t>> fields_of(const Reception& reception);

// A PDU for a packet; a status dictionary for any other event.
pmt::pmt_t to_message(const LinkEvent& event);

}  // namespace sparc
