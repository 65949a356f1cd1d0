id: sparc_async_encoder
label: SPARC Async Encoder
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
- id: check
  label: Settings
  dtype: ${ __import__('gr_sparc.blocks.checks').blocks.checks.check('async_encoder', locals()) }
  hide: all

inputs:
- domain: message
  id: in

outputs:
- domain: message
  id: out
  optional: true
- domain: message
  id: status
  optional: true

templates:
  imports: import gr_sparc
  make: gr_sparc.async_encoder(gr_sparc.as_code(${code}))

documentation: |-
  Encodes and modulates PDUs. Each PDU of packed bytes, most significant bit first, becomes a PDU of complex samples with the same metadata. For a radio, use SPARC Packet TX instead.

  Code: a preset's name in quotes, or the ID of a SPARC Code block.

  The code takes a fixed number of bits at a time, called a frame. A PDU uses as many frames as it needs, and the last is filled with zero bits. If a PDU is rejected, the status port says why.

  Manual: docs/reference/blocks.md#on-pdus, in the source or under share/doc/gr-sparc.

file_format: 1
