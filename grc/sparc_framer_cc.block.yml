id: sparc_framer_cc
label: SPARC Framer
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
- id: backoff_db
  label: Back-off (dB)
  dtype: raw
  default: '10'
- id: mode
  label: Mode
  dtype: enum
  default: burst
  options: [burst, continuous]
  option_labels: [Bursts (USRP), Continuous (HackRF)]
- id: length_tag
  label: Length tag
  dtype: string
  default: ''
  hide: ${ 'all' if mode == 'continuous' else 'none' if length_tag else 'part' }
- id: padding
  label: Zeros at the end
  dtype: int
  default: 20 * 131072
  hide: ${ 'part' if mode == 'continuous' else 'all' }
- id: check
  label: Settings
  dtype: ${ __import__('gr_sparc.blocks.checks').blocks.checks.check('framer_cc', locals()) }
  hide: all

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex

templates:
  # So that the word needs no quotes. As a global, it would rule out a variable of that name.
  imports: |-
    import gr_sparc
    __import__('builtins').auto = 'auto'
  make: |-
    gr_sparc.framer_cc(
        gr_sparc.as_code(${code}),
        sps=${sps},
        backoff_db=${backoff_db},
    % if mode == 'continuous':
        continuous=True,
        padding=${padding})
    % else:
        length_tag=${length_tag})
    % endif

documentation: |-
  Turns each frame of samples from SPARC Encoder into a burst that a radio can send. It adds known symbols for the receiver to lock to, shapes the pulses and limits the peaks. The parameters are the same as those of SPARC Packet TX, which does all this in one block.

  A frame_start tag marks where a frame begins. Other tags, such as tx_time, move to the first sample of their burst.

  Manual: docs/reference/link.md#from-its-parts, in the source or under share/doc/gr-sparc.

file_format: 1
