id: sparc_packet_rx
label: SPARC Packet RX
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
- id: sps
  label: Samples/symbol
  dtype: int
  default: '2'
- id: live
  label: Source
  dtype: enum
  default: 'True'
  options: ['False', 'True']
  option_labels: [File (can wait), Radio (cannot wait)]
- id: threads
  label: Threads
  dtype: int
  default: '4'
- id: method
  label: Method
  dtype: enum
  default: default
  options: [default, section-list, bit-list, amp, bit-list-amp, bp]
  option_labels: [Best for the code, Section list, Bit list (the paper's), AMP alone,
                  Bit list and AMP without a second list, Belief propagation (LDPC)]
  hide: ${ 'part' if method == 'default' else 'none' }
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
- id: refinements
  label: Refinements
  dtype: int
  default: '4'
  hide: part
- id: sample_rate
  label: Sample rate
  dtype: raw
  default: None
  hide: ${ 'part' if sample_rate is None and not search else 'none' }
- id: search
  label: Search (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if search else 'part' }
- id: combine
  label: Add up copies
  dtype: bool
  default: 'False'
  hide: ${ 'none' if combine else 'part' }
- id: cache_mb
  label: Decoder cache (MB)
  dtype: real
  default: '256'
  hide: ${ 'part' if isinstance(code, (list, tuple)) else 'all' }
- id: check
  label: Settings
  dtype: ${ __import__('gr_sparc.blocks.checks').blocks.checks.check('packet_rx', locals()) }
  hide: all

inputs:
- domain: stream
  dtype: complex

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
    gr_sparc.packet_rx(
        gr_sparc.as_code(${code}),
        sps=${sps},
        live=${live},
        refinements=${refinements},
        sample_rate=${sample_rate},
        search=${search},
        cache_mb=${cache_mb},
        combine=${combine},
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
        threads=${threads})
  callbacks:
  - set_list_size(${list_size}, warn=True)
  - set_max_iterations(${max_iterations}, warn=True)

documentation: |-
  Receives the signal of SPARC Packet TX and turns it back into PDUs. It needs no AGC, DC blocker or matched filter in front of it. It corrects a frequency offset of up to 25 % of the symbol rate and a clock offset of up to 2500 ppm, and copes with interference, echoes and fading by itself.

  Code: a preset's name in quotes, or the ID of a SPARC Code block. It must be the same as the transmitter's. You can also give a list of codes to listen for, such as gr_sparc.Code.preset_names() for every preset.
  Samples/symbol: this input's sample rate divided by the symbol rate. It need not match the transmitter's.
  Source: what to do if decoding falls behind. With a radio, the block skips some frames and reports them as shed. With a file, it makes the input wait. Choose File for a recording or a simulation, which would otherwise lose frames by running too fast.
  Threads: how many frames are decoded at once. They still leave in order.
  Method, List size, AMP again: as for SPARC Decoder.
  Max iterations: the most work to spend on one try at a frame. None takes the default. With fewer, the decoder needs a little more SNR. You can change this and List size while the flowgraph runs.
  Refinements: how many more times to try a failed frame, each time with a better estimate of the carrier and the channel.
  Sample rate: this input's sample rate, which the block needs to give each packet an rx_time. None takes it from the rx_rate tag. Behind a resampler that tag is wrong, so set it here.
  Search: set this if the sender may be further off tune than a quarter of the symbol rate. The block then searches this many hertz to either side, and follows a satellite's drift. Set Sample rate too, and use enough samples per symbol to cover that band.
  Add up copies: keeps failed bursts, in up to 100 MB, and decodes their sum if the sender repeats a frame under the same number.
  Decoder cache: with a list of codes, how much memory each thread may use to keep recent decoders ready.

  A PDU comes out only if it passes its CRC-32, and only once, even if an echo repeats it. Its metadata has code, snr_db, channel_snr_db, frequency_offset, clock_offset_ppm, overlaps, iterations, sample, sequence and frames. It also has rx_time if the source sends that tag. The status port reports the events failed, missing, incomplete, shed, wrong_code, unsupported and swapped_iq.

  Manual: docs/reference/link.md#packet_rxcode-sps2-, in the source or under share/doc/gr-sparc.

file_format: 1
