id: sparc_encoder_bc
label: SPARC Encoder
category: '[SPARC]/Codec'

parameters:
- id: code
  label: Code
  dtype: raw
  default: code

inputs:
- domain: stream
  dtype: byte

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ isinstance(code, gr_sparc.Code) }

templates:
  imports: import gr_sparc
  make: gr_sparc.encoder_bc(${code})

documentation: |-
  Turns packed bytes, most significant bit first, into codewords of mean power 1.

  Code: the ID of a SPARC Code block.

  Each frame's first sample is tagged frame_start, with the frame's number. Other tags keep their relative place in their frame. When the input ends, a last partial frame is filled with zero bits and sent.

file_format: 1
