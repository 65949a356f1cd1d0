id: sparc_link_monitor
label: SPARC Link Monitor
category: '[SPARC]/Link'
flags: [python, need_qt_gui]

parameters:
- id: seconds
  label: History (s)
  dtype: real
  default: '20'
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- domain: message
  id: packets
  optional: true
- domain: message
  id: status
  optional: true

asserts:
- ${ 2 <= seconds <= 1e6 }

templates:
  imports: import gr_sparc
  make: |-
    gr_sparc.link_monitor(${seconds})
    ${ gui_hint() % ('self.%s.widget' % id) }

documentation: |-
  Shows how a receiver is doing. It counts the frames received and lost, and draws charts of the SNR, the decoder's iterations and the losses.

  With SPARC Packet RX or SPARC Depacketiser, connect that block's "out" port to "packets", and its "status" port to "status". With SPARC Decoder, connect only "status". With the "status" of SPARC Error Counter in its place, the monitor counts wrong bits too.

  A frame counts as lost if the receiver could not decode it, had no time for it, or found a gap in the frame numbers. A frame that was too weak to detect therefore counts only once the next one arrives. Between packets, the charts hold their last value.

  Manual: docs/reference/link.md#events, in the source or under share/doc/gr-sparc.

file_format: 1
