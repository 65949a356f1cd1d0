id: sparc_awgn_channel
label: SPARC AWGN Channel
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
- id: ebn0_db
  label: Eb/N0 (dB)
  dtype: real
  default: '4.0'
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: check
  label: Settings
  dtype: ${ __import__('gr_sparc.blocks.checks').blocks.checks.check('awgn_channel', locals()) }
  hide: all

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex

templates:
  imports: import gr_sparc
  make: gr_sparc.awgn_channel(gr_sparc.as_code(${code}), ${ebn0_db}, ${seed})
  callbacks:
  - set_ebn0_db(${ebn0_db})

documentation: |-
  Adds white Gaussian noise to the output of SPARC Encoder. It expects a mean power of 1 and one sample per symbol.

  Code: a preset's name in quotes, or the ID of a SPARC Code block. The block needs the code's rate to work out the noise power.
  Eb/N0: the SNR per message bit. The SNR per sample is this plus 10 log10 of the code's bits per sample. You can change it while the flowgraph runs.
  Seed: the same seed gives the same noise.

  Manual: docs/reference/blocks.md#sparc-awgn-channel, in the source or under share/doc/gr-sparc.

file_format: 1
