id: sparc_packet_tx
label: SPARC Packet TX
category: '[SPARC]/Link'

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
- id: choice
  label: Send with
  dtype: raw
  default: "'auto'"
  hide: ${ 'none' if isinstance(code, (list, tuple)) else 'part' }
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
- id: first_sequence
  label: First frame number
  dtype: raw
  default: None
  hide: part
- id: check
  label: Settings
  dtype: ${ __import__('gr_sparc.blocks.checks').blocks.checks.check('packet_tx', locals()) }
  hide: all

inputs:
- domain: message
  id: in

outputs:
- domain: stream
  dtype: complex
- domain: message
  id: status
  optional: true

templates:
  # So that the word needs no quotes. As a global, it would rule out a variable of that name.
  imports: |-
    import gr_sparc
    __import__('builtins').auto = 'auto'
  make: |-
    gr_sparc.packet_tx(
        gr_sparc.as_code(${code}),
        sps=${sps},
        choice=${choice},
        backoff_db=${backoff_db},
        first_sequence=${first_sequence},
    % if mode == 'continuous':
        continuous=True,
        padding=${padding})
    % else:
        length_tag=${length_tag})
    % endif
  callbacks:
  - set_choice(${choice})

documentation: |-
  Turns PDUs of up to 65535 bytes into samples that a radio can send. A PDU that is too long for one of the code's frames is split, and SPARC Packet RX joins it again.

  Code: a preset's name in quotes, or the ID of a SPARC Code block, or a list of them.
  Send with: which code of the list to use, given as a code or its name. You can change it while the flowgraph runs. auto sends each PDU with the code that takes the least air time. A PDU can also name its code under the key "code" in its metadata.
  Samples/symbol: 2 to 64. The signal is 1.25 times as wide as the symbol rate.
  Back-off: how many dB the mean power lies below full scale, before the limiter. That keeps the peaks within full scale without widening the spectrum. auto gives the most range for the code, and is up to 9 dB louder than the default of 10.
  Mode: choose bursts for a USRP. They carry the tags tx_sob and tx_eob, and tx_time if the PDU has one. Choose a continuous stream for a HackRF. It has zeros between packets, and no tags.
  Length tag: the key of a tag that gives each burst's length. Use the same as the USRP Sink's TSB tag name.
  Zeros at the end: how many zeros follow the last packet, to push it out of the radio's buffers. A HackRF buffers 20 x 131072 samples at its own sample rate.
  First frame number: None starts at a random number, which lets a receiver tell an echo from another station's frame. 0 makes the same signal in every run.

  The status port reports PDUs that were rejected.

  Manual: docs/reference/link.md#packet_txcode-sps2-, in the source or under share/doc/gr-sparc.

file_format: 1
