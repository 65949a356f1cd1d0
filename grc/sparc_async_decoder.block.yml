id: sparc_async_decoder
label: SPARC Async Decoder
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
  label: Failed PDUs
  dtype: enum
  default: mark
  options: [mark, drop]
  option_labels: ['Pass on, marked', Drop]
- id: check
  label: Settings
  dtype: ${ __import__('gr_sparc.blocks.checks').blocks.checks.check('async_decoder', locals()) }
  hide: all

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

templates:
  imports: import gr_sparc
  make: |-
    gr_sparc.async_decoder(
        gr_sparc.as_code(${code}),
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
        failed='${failed}')
  callbacks:
  - set_list_size(${list_size}, warn=True)
  - set_max_iterations(${max_iterations}, warn=True)

documentation: |-
  Decodes the PDUs of SPARC Async Encoder. Each PDU of complex samples becomes a PDU of packed bytes, including the zeros with which the encoder filled its last frame. The samples must have a gain of 1 and no phase offset. Behind a radio, use SPARC Packet RX instead.

  Code: a preset's name in quotes, or the ID of a SPARC Code block. It must be the same as the encoder's.
  Method, List size, AMP again, Max iterations: as for SPARC Decoder.
  Threads: how many frames are decoded at once. PDUs still leave in order.
  Failed PDUs: either pass on the best guess, with ok = False in its metadata, or leave it out.

  To tell the decoder how far to trust each sample, put a vector of floats under the key "weights" in the metadata. It works like SPARC Decoder's weights input.

  The metadata is passed on, with the keys ok, iterations and snr_db added. If a PDU has several frames, each key gives the worst of them. The status port reports PDUs that failed to decode or were rejected.

  Manual: docs/reference/blocks.md#on-pdus, in the source or under share/doc/gr-sparc.

file_format: 1
