id: sparc_decoder_cb
label: SPARC Decoder
category: '[SPARC]/Codec'
flags: [show_id]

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
- id: check
  label: Settings
  dtype: ${ __import__('gr_sparc.blocks.checks').blocks.checks.check('decoder_cb', locals()) }
  hide: all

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

templates:
  imports: import gr_sparc
  make: |-
    gr_sparc.decoder_cb(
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
        weights=${weights},
        soft=${soft},
        failed='${failed}')
  callbacks:
  - set_list_size(${list_size}, warn=True)
  - set_max_iterations(${max_iterations}, warn=True)

documentation: |-
  Turns the samples from SPARC Encoder back into packed bytes, one frame at a time. It estimates the noise itself, but the samples must have a gain of 1 and no phase or frequency offset. Behind a radio, use SPARC Packet RX instead.

  Code: a preset's name in quotes, or the ID of a SPARC Code block. It must be the same as the encoder's.
  Method: the default is the best that the code allows. The list methods need a code with a CRC.
  List size: how many candidates a list search tries. None takes the default. You can change it while the flowgraph runs.
  Max iterations: the most work to spend on one frame. None takes the default. With fewer, the decoder needs a little more SNR. You can change it while the flowgraph runs.
  AMP again: after the bit list, run the AMP (approximate message passing) decoder a second time, as Cao and Vontobel's paper does.
  Threads: how many frames are decoded at once. They still leave in order.
  Failed frames: either pass on the best guess, tagged ok = False, or leave it out.
  Weights input: adds an input that says how far to trust each sample. Give 1 over the sample's noise variance, at any scale, or 0 to ignore the sample. Behind an equaliser that divides by the channel h, give |h|^2.
  Output: bytes or soft bits. A soft bit is log P(1) / P(0), so it is positive for a one, as gr-fec's decoders expect.

  The first item of each frame gets the tags ok, iterations and snr_db. The status port sends a dictionary for every frame, even one that is left out. It has the same keys, and also frame, sample and skipped_samples.

  A frame_start tag on the input marks where a frame begins. Blocks such as filters, Channel Model and Stream to Vector shift the samples against their tags. The decoder corrects a shift of up to 64 samples, and logs that it has done so.

  Manual: docs/reference/blocks.md#sparc-decoder, in the source or under share/doc/gr-sparc.

file_format: 1
