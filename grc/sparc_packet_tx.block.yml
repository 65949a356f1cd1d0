id: sparc_packet_tx
label: SPARC Packet TX
category: '[SPARC]/Link'

parameters:
- id: code
  label: Code
  dtype: raw
  default: code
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

inputs:
- domain: message
  id: in

outputs:
- domain: stream
  dtype: complex
- domain: message
  id: status
  optional: true

asserts:
- ${ code and all(isinstance(each, gr_sparc.Code) for each in (code if isinstance(code, (list, tuple)) else [code])) }
- ${ all(each.message_bits >= 128 and each.length <= 2**20 for each in (code if isinstance(code, (list, tuple)) else [code])) }
- ${ choice in ('auto', None) or (choice if isinstance(choice, str) else gr_sparc.link.name_of(choice)) in map(gr_sparc.link.name_of, code if isinstance(code, (list, tuple)) else [code]) }
- ${ 2 <= sps <= 64 }
- ${ backoff_db == 'auto' or 0 <= backoff_db <= 100 }
- ${ padding >= 0 }
- ${ first_sequence is None or 0 <= first_sequence < 2**24 }

templates:
  # So that the word needs no quotes. As a global, it would rule out a variable of that name.
  imports: |-
    import gr_sparc
    __import__('builtins').auto = 'auto'
  make: |-
    gr_sparc.packet_tx(
        ${code},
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

  Code: the ID of a SPARC Code block, or a list of them.
  Send with: which code of the list to use, given as a code or its name. You can change it while the flowgraph runs. auto sends each PDU with the code that takes the least air time. A PDU can also name its code under the key "code" in its metadata.
  Samples/symbol: 2 to 64. The signal is 1.25 times as wide as the symbol rate.
  Back-off: how many dB the mean power lies below full scale, before the limiter. That keeps the peaks within full scale without widening the spectrum. auto gives the most range for the code, and is up to 9 dB louder than the default of 10.
  Mode: choose bursts for a USRP. They carry the tags tx_sob and tx_eob, and tx_time if the PDU has one. Choose a continuous stream for a HackRF. It has zeros between packets, and no tags.
  Length tag: the key of a tag that gives each burst's length. Use the same as the USRP Sink's TSB tag name.
  Zeros at the end: how many zeros follow the last packet, to push it out of the radio's buffers. A HackRF buffers 20 x 131072 samples at its own sample rate.
  First frame number: None starts at a random number, which lets a receiver tell an echo from another station's frame. 0 makes the same signal in every run.

  The status port reports PDUs that were rejected.

file_format: 1
