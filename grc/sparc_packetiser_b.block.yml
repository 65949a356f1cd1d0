id: sparc_packetiser_b
label: SPARC Packetiser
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
- id: first_sequence
  label: First frame number
  dtype: raw
  default: None
  hide: part
- id: check
  label: Settings
  dtype: ${ __import__('gr_sparc.blocks.checks').blocks.checks.check('packetiser_b', locals()) }
  hide: all

inputs:
- domain: message
  id: in

outputs:
- domain: stream
  dtype: byte
- domain: message
  id: status
  optional: true

templates:
  imports: import gr_sparc
  make: gr_sparc.packetiser_b(gr_sparc.as_code(${code}), first_sequence=${first_sequence})

documentation: |-
  Splits PDUs of up to 65535 bytes into frames for SPARC Encoder. It gives each frame a header and a CRC-32, and scrambles it. The code's frame must be a whole number of bytes, as every preset's is.

  First frame number: None starts at a random number, which lets a receiver tell an echo from another station's frame. 0 makes the same signal in every run.

  If a PDU has a tx_time, that becomes a tag on its first byte. The status port reports PDUs that were rejected.

  Manual: docs/reference/link.md#from-its-parts, in the source or under share/doc/gr-sparc.

file_format: 1
