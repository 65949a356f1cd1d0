id: sparc_async_decoder
label: SPARC Async Decoder
category: '[SPARC]/Codec'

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
  label: Failed PDUs
  dtype: enum
  default: mark
  options: [mark, drop]
  option_labels: ['Pass on, marked', Drop]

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
- ${ method in ('default', 'amp', 'bp') or code.crc is not None }
- ${ method != 'section-list' or code.crc.arrangement == 'bit-plane' }
- ${ method == 'amp' or list_size is None or list_size >= 1 }
- ${ max_iterations is None or max_iterations >= 1 }
- ${ threads >= 1 }
- ${ gr_sparc.Decoder(code, None if method == 'default' else method, None if method == 'amp' else list_size, max_iterations=max_iterations, threads=threads) }

templates:
  imports: import gr_sparc
  make: |-
    gr_sparc.async_decoder(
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
        failed='${failed}')

documentation: |-
  Turns PDUs of whole codewords, at unit gain and zero phase, into PDUs of packed bytes. The encoder's fill stays on their end.

  Code: the ID of a SPARC Code block, the same as the encoder's.
  Method, List size, AMP again, Max iterations: as for SPARC Decoder.
  Threads: frames decoded at once, of one PDU or of several. PDUs leave in order.
  Failed PDUs: pass on the best guess, with ok = False, or leave it out.

  A vector of floats under the metadata's key weights says how far to trust each sample, as on SPARC Decoder's weights input.

  The metadata is kept, and gains ok, iterations and snr_db: the worst of the PDU's frames. The status port reports the events failed and rejected.

file_format: 1
