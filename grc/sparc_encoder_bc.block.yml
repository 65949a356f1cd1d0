id: sparc_encoder_bc
label: SPARC Encoder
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
  dtype: ${ __import__('gr_sparc.blocks.checks').blocks.checks.check('encoder_bc', locals()) }
  hide: all

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: complex

templates:
  imports: import gr_sparc
  make: gr_sparc.encoder_bc(gr_sparc.as_code(${code}))

documentation: |-
  Encodes and modulates a stream of packed bytes, most significant bit first. Each frame, a fixed number of bits, becomes a block of complex samples with a mean power of 1. For a radio, use SPARC Packet TX instead.

  Code: a preset's name in quotes, or the ID of a SPARC Code block.

  The first sample of each frame is tagged frame_start, with the frame's number. Your own tags keep their relative place in their frame. If the input ends within a frame, the encoder fills it with zero bits and sends it.

  Manual: docs/reference/blocks.md#frames-and-bytes, in the source or under share/doc/gr-sparc.

file_format: 1
