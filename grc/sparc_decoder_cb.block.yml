id: sparc_decoder_cb
label: SPARC Decoder
category: '[SPARC]/Codec'
flags: [show_id]

parameters:
- id: code
  label: Code
  dtype: raw
  default: code
- id: method
  label: Method
  dtype: enum
  default: default
  options: [default, section-list, bit-list, amp, bit-list-amp, bp]
  option_labels: [Best for the code, Section list, Bit list (the paper's), AMP alone,
                  Bit list and AMP without a second list, Belief propagation (LDPC)]
- id: list_size
  label: List size
  dtype: raw
  default: None
  hide: ${ 'all' if method == 'amp' else 'part' if list_size is None else 'none' }
- id: again
  label: AMP again
  dtype: bool
  default: 'False'
  hide: ${ 'none' if method == 'bit-list' else 'all' }
- id: max_iterations
  label: Max iterations
  dtype: raw
  default: None
  hide: ${ 'part' if max_iterations is None else 'none' }
- id: threads
  label: Threads
  dtype: int
  default: '1'
- id: failed
  label: Failed frames
  dtype: enum
  default: mark
  options: [mark, drop]
  option_labels: ['Pass on, marked', Drop]
- id: weights
  label: Weights input
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: soft
  label: Output
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Packed bytes, Soft bits]
  hide: ${ 'none' if soft == 'True' else 'part' }

inputs:
- domain: stream
  dtype: complex
- label: weights
  domain: stream
  dtype: float
  hide: ${ weights != 'True' }

outputs:
- domain: stream
  dtype: ${ 'float' if soft == 'True' else 'byte' }
- domain: message
  id: status
  optional: true

asserts:
- ${ isinstance(code, gr_sparc.Code) }
- ${ method in ('default', 'amp', 'bp') or code.crc is not None }
- ${ method != 'section-list' or code.crc.arrangement == 'bit-plane' }
- ${ method == 'amp' or list_size is None or list_size >= 1 }
- ${ max_iterations is None or max_iterations >= 1 }
- ${ threads >= 1 }
- ${ gr_sparc.Decoder(code, None if method == 'default' else method, None if method == 'amp' else list_size, max_iterations=max_iterations, threads=threads) }

templates:
  imports: import gr_sparc
  make: |-
    gr_sparc.decoder_cb(
        ${code},
    % if method != 'default':
        method='${method}',
    % endif
    % if method != 'amp':
        list_size=${list_size},
    % endif
    % if method == 'bit-list':
        again=${again},
    % endif
        max_iterations=${max_iterations},
        threads=${threads},
        weights=${weights},
        soft=${soft},
        failed='${failed}')

documentation: |-
  Turns codewords back into packed bytes. It expects unit gain and no phase or frequency offset, and estimates the noise itself. Behind a radio, use SPARC Packet RX.

  Code: the ID of a SPARC Code block, the same as the encoder's.
  Method: the list decoders need a code with a CRC.
  List size, Max iterations: None takes the default. Fewer iterations bound the work per frame, and need a little more signal.
  AMP again: the paper's second round, after the bit list.
  Threads: frames decoded at once. They leave in order.
  Failed frames: pass on the best guess, tagged ok = False, or leave it out.
  Weights input: a float for each sample, one over its noise variance at any scale. 0 erases it. Behind an equaliser that divides by the channel h, give |h|^2.
  Output: soft bits are log P(1) / P(0), positive for a one as gr-fec's decoders take them.

  Each frame's first item is tagged ok, iterations and snr_db. The status port gets a dictionary for each frame, dropped ones too, with those keys and frame, sample and skipped_samples. A frame_start tag on the input begins a new frame.

  Channel Model, filters and Stream to Vector move the signal against its tags. The decoder finds frames that start up to 64 samples from the tag or the count, and logs that it has.

file_format: 1
