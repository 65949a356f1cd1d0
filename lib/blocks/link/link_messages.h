#pragma once

#include <pmt/pmt.h>

#include "phy/link_event.h"

namespace sparc {

const char* event_name(LinkEvent::Kind kind);

// A PDU for a packet; a status dictionary for any other event.
pmt::pmt_t to_message(const LinkEvent& event);

}  // namespace sparc
