id: sparc_error_counter_b
label: SPARC Error Counter
category: '[SPARC]/Codec'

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
- id: points
  label: Points
  dtype: int
  default: '1'
  hide: ${ 'part' if points == 1 else 'none' }
- id: check
  label: Settings
  dtype: ${ __import__('gr_sparc.blocks.checks').blocks.checks.check('error_counter_b', locals()) }
  hide: all

inputs:
- label: sent
  domain: stream
  dtype: byte
- label: decoded
  domain: stream
  dtype: byte

outputs:
- label: BER
  domain: stream
  dtype: float
  vlen: ${ points }
  optional: true
- domain: message
  id: status
  optional: true

templates:
  imports: import gr_sparc
  make: gr_sparc.error_counter_b(gr_sparc.as_code(${code}), ${points})

documentation: |-
  Counts wrong bits and wrong frames. Connect the bytes that go into SPARC Encoder to "sent", and those that come out of SPARC Decoder to "decoded". To see the counts, connect "status" to SPARC Link Monitor, in place of the decoder's.

  Code: a preset's name in quotes, or the ID of a SPARC Code block. It must be the same as the encoder's. It sets the size of a frame.
  Points: for a live curve. The frames count towards this many separate totals in turn.

  The BER output gives the bit error rate since the start, once for each frame, or as a vector once for each round of the points. A frame that the decoder drops counts as a wrong frame, but its bits are not counted.

  Manual: docs/reference/blocks.md#sparc-error-counter, in the source or under share/doc/gr-sparc.

file_format: 1
