id: sparc_async_encoder
label: SPARC Async Encoder
category: '[SPARC]/Codec'

parameters:
- id: code
  label: Code
  dtype: raw
  default: code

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

asserts:
- ${ isinstance(code, gr_sparc.Code) }

templates:
  imports: import gr_sparc
  make: gr_sparc.async_encoder(${code})

documentation: |-
  Turns PDUs of packed bytes, most significant bit first, into PDUs of complex samples with the same metadata.

  Code: the ID of a SPARC Code block.

  A PDU takes as many frames as it needs, and the last is filled with zero bits. The status port reports the event rejected, with its reason.

file_format: 1
