id: sparc_synchroniser_cc
label: SPARC Synchroniser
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
- id: sps
  label: Samples/symbol
  dtype: int
  default: '2'
- id: sample_rate
  label: Sample rate
  dtype: raw
  default: None
  hide: ${ 'part' if sample_rate is None else 'none' }
- id: check
  label: Settings
  dtype: ${ __import__('gr_sparc.blocks.checks').blocks.checks.check('synchroniser_cc', locals()) }
  hide: all

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex
- domain: message
  id: status
  optional: true

templates:
  imports: import gr_sparc
  make: gr_sparc.synchroniser_cc(gr_sparc.as_code(${code}), sps=${sps}, sample_rate=${sample_rate})

documentation: |-
  Prepares a received signal for SPARC Decoder. It finds each burst from SPARC Framer or SPARC Packet TX, corrects DC, gain, frequency, timing, phase and echoes, and outputs that frame's samples.

  With echoes or phase noise, SPARC Packet RX needs less SNR than this block, because it uses the decoder's result to improve those corrections.

  Each frame is tagged frame_start, sample, frequency_offset, clock_offset_ppm, channel_snr_db, level_db, burst_samples and sps. The status port reports bursts that were sent with another code.

  Manual: docs/reference/link.md#from-its-parts, in the source or under share/doc/gr-sparc.

file_format: 1
