id: sparc_depacketiser_b
label: SPARC Depacketiser
category: '[SPARC]/Link parts'

parameters:
- id: code
  label: Code
  dtype: raw
  default: "'ortho-1.6-1242'"
  options: ["'clip-1.6-1242'", "'clip-0.8-1242'", "'clip-0.25-1242'", "'clip-1.6-128'",
            "'clip-0.8-128'", "'clip-0.25-128'", "'clip-0.8-32'", "'clip-0.25-32'",
            "'ortho-1.6-1242'", "'ortho-deep'", "'ortho-3-1242'", "'ortho-0.8-1242'",
            "'ortho-3-128'", "'ortho-1.6-128'", "'ortho-0.8-128'", "'ortho-0.8-32'",
            "'ortho-0.25-32'", "'dc-free-fast'", "'dc-free'", "'paper-low'", "'paper-high'",
            "'paper-coupled-low'", "'paper-coupled-high'"]
- id: check
  label: Settings
  dtype: ${ __import__('gr_sparc.blocks.checks').blocks.checks.check('depacketiser_b', locals()) }
  hide: all

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: message
  id: out
  optional: true
- domain: message
  id: status
  optional: true

templates:
  imports: import gr_sparc
  make: gr_sparc.depacketiser_b(gr_sparc.as_code(${code}))

documentation: |-
  Undoes SPARC Packetiser. It checks the frames from SPARC Decoder and joins them into PDUs. A PDU comes out only if it passes its CRC-32.

  The metadata and the status events are the same as those of SPARC Packet RX.

  Manual: docs/reference/link.md#from-its-parts, in the source or under share/doc/gr-sparc.

file_format: 1
