id: sparc_depacketiser_b
label: SPARC Depacketiser
category: '[SPARC]/Link parts'

parameters:
- id: code
  label: Code
  dtype: raw
  default: code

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

asserts:
- ${ isinstance(code, gr_sparc.Code) }
- ${ code.message_bits >= 128 and code.message_bits % 8 == 0 }

templates:
  imports: import gr_sparc
  make: gr_sparc.depacketiser_b(${code})

documentation: |-
  Checks the frames from SPARC Decoder and joins them into PDUs. Only PDUs that pass their CRC-32 come out.

  Metadata and status events are those of SPARC Packet RX.

file_format: 1
