id: variable_sparc_code
label: SPARC Code
category: '[SPARC]/Codec'
flags: [show_id]

parameters:
- id: source
  label: Source
  dtype: enum
  default: preset
  options: [preset, design, file, parameters]
  option_labels: [Preset, Design, Code file, Parameters]
  hide: part
- id: preset
  label: Preset
  # Not an enum: Companion would put the default in place of a saved name that the list lacks.
  dtype: string
  default: ortho-1.6-1242
  options: [clip-1.6-1242, clip-0.8-1242, clip-0.25-1242, clip-1.6-128, clip-0.8-128, clip-0.25-128,
            clip-0.8-32, clip-0.25-32, ortho-1.6-1242, ortho-deep, ortho-3-1242, ortho-0.8-1242,
            ortho-3-128, ortho-1.6-128, ortho-0.8-128, ortho-0.8-32, ortho-0.25-32,
            dc-free-fast, dc-free, paper-low, paper-high, paper-coupled-low, paper-coupled-high]
  option_labels:
  - 'clip-1.6-1242: 1.6 bits, 1242 bytes, Eb/N0 2.3, SNR 4.3 dB'
  - 'clip-0.8-1242: 0.8 bits, 1242 bytes, Eb/N0 0.4, SNR -0.5 dB'
  - 'clip-0.25-1242: 0.25 bits, 1242 bytes, Eb/N0 -0.5, SNR -6.5 dB'
  - 'clip-1.6-128: 1.6 bits, 128 bytes, Eb/N0 2.9, SNR 4.9 dB'
  - 'clip-0.8-128: 0.78 bits, 128 bytes, Eb/N0 1.0, SNR -0.1 dB'
  - 'clip-0.25-128: 0.25 bits, 128 bytes, Eb/N0 -0.1, SNR -6.1 dB'
  - 'clip-0.8-32: 0.8 bits, 32 bytes, Eb/N0 1.6, SNR 0.6 dB'
  - 'clip-0.25-32: 0.25 bits, 32 bytes, Eb/N0 0.6, SNR -5.4 dB'
  - 'ortho-1.6-1242: 1.6 bits, 1242 bytes, Eb/N0 2.0, SNR 4.0 dB'
  - 'ortho-deep: 1.6 bits, 1242 bytes, Eb/N0 1.7, SNR 3.8 dB'
  - 'ortho-3-1242: 3 bits, 1242 bytes, Eb/N0 4.9, SNR 9.6 dB'
  - 'ortho-0.8-1242: 0.78 bits, 1242 bytes, Eb/N0 0.4, SNR -0.7 dB'
  - 'ortho-3-128: 3 bits, 128 bytes, Eb/N0 6.2, SNR 10.9 dB'
  - 'ortho-1.6-128: 1.6 bits, 128 bytes, Eb/N0 2.4, SNR 4.4 dB'
  - 'ortho-0.8-128: 0.8 bits, 128 bytes, Eb/N0 0.9, SNR 0.0 dB'
  - 'ortho-0.8-32: 0.8 bits, 32 bytes, Eb/N0 1.5, SNR 0.6 dB'
  - 'ortho-0.25-32: 0.25 bits, 32 bytes, Eb/N0 0.4, SNR -5.6 dB'
  - 'dc-free-fast: 1.6 bits, 1233 bytes, Eb/N0 2.3, SNR 4.4 dB'
  - 'dc-free: 1.6 bits, 1233 bytes, Eb/N0 2.3, SNR 4.3 dB'
  - 'paper-low: 1.6 bits, 1125 bytes, Eb/N0 2.4, SNR 4.4 dB'
  - 'paper-high: 3 bits, 1125 bytes, Eb/N0 6.7, SNR 11.5 dB'
  - 'paper-coupled-low: 1.6 bits, 1125 bytes, Eb/N0 2.9, SNR 5.0 dB'
  - 'paper-coupled-high: 3 bits, 1125 bytes, Eb/N0 7.7, SNR 12.5 dB'
  hide: ${ 'none' if source == 'preset' else 'all' }
- id: overrides
  label: Overrides
  category: Advanced
  dtype: raw
  default: '{}'
  hide: ${ 'all' if source != 'preset' else 'none' if overrides else 'part' }
- id: path
  label: File
  dtype: file_open
  hide: ${ 'none' if source == 'file' else 'all' }
- id: sections
  label: Sections (L)
  dtype: int
  default: '1000'
  hide: ${ 'none' if source == 'parameters' else 'all' }
- id: section_size
  label: Section size (M)
  dtype: int
  default: '512'
  hide: ${ 'none' if source == 'parameters' else 'all' }
- id: rate
  label: Bits per sample
  dtype: real
  default: '1.6'
  hide: ${ 'none' if source in ('design', 'parameters') else 'all' }
- id: frame_bytes
  label: Bytes per frame
  dtype: int
  default: '1200'
  hide: ${ 'none' if source == 'design' else 'all' }
- id: design_matrix
  label: Kind of code
  dtype: enum
  default: best
  options: [best, orthogonal, clipped, hadamard, dft, circulant]
  option_labels: [Best for the rate and size, Orthogonal layers, Clipped layers, Hadamard with a CRC,
                  DFT with a CRC, Circulant with a CRC (DC-free)]
  hide: ${ 'none' if source == 'design' else 'all' }
- id: psk
  label: PSK order
  category: Advanced
  dtype: enum
  default: '1'
  options: ['1', '2', '4']
  option_labels: [None, 2-PSK, 4-PSK]
  hide: ${ 'part' if source == 'parameters' else 'all' }
- id: coupling
  label: Coupling (w, Lambda)
  category: Advanced
  dtype: raw
  default: None
  hide: ${ 'part' if source == 'parameters' else 'all' }
- id: seed
  label: Seed
  category: Advanced
  dtype: int
  default: '0'
  hide: ${ 'part' if source in ('design', 'parameters') else 'all' }
- id: matrix
  label: Matrix
  dtype: enum
  default: hadamard
  options: [hadamard, dft, circulant, gaussian, own, orthogonal, clipped]
  option_labels: [Hadamard, DFT, Circulant (DC-free), Gaussian, My own, Orthogonal layers (easier under Design),
                  Clipped layers (easier under Design)]
  hide: ${ 'none' if source == 'parameters' else 'all' }
- id: sections_per_transform
  label: Sections per transform
  category: Advanced
  dtype: raw
  default: None
  hide: ${ 'part' if source == 'parameters' and matrix == 'dft' else 'all' }
- id: leading_row
  label: Leading row
  category: Advanced
  dtype: raw
  default: None
  hide: ${ 'part' if source == 'parameters' and matrix == 'circulant' else 'all' }
- id: row_phases
  label: Row phases
  category: Advanced
  dtype: raw
  default: None
  hide: ${ 'part' if source == 'parameters' and matrix == 'circulant' else 'all' }
- id: section_phases
  label: Section phases
  category: Advanced
  dtype: raw
  default: None
  hide: ${ 'part' if source == 'parameters' and matrix == 'circulant' else 'all' }
- id: shifted_sections
  label: Sections per transform
  category: Advanced
  dtype: raw
  default: None
  hide: ${ 'part' if source == 'parameters' and matrix == 'circulant' else 'all' }
- id: rows_per_shift
  label: Rows per shift
  category: Advanced
  dtype: int
  default: '1'
  hide: ${ 'part' if source == 'parameters' and matrix == 'circulant' else 'all' }
- id: own_matrix
  label: Matrix entries
  dtype: raw
  default: None
  hide: ${ 'part' if source == 'parameters' and matrix == 'own' else 'all' }
- id: crc
  label: Outer code
  dtype: enum
  default: koopman
  options: [none, koopman, normal, full, ldpc]
  option_labels: [None, CRC in Koopman notation (0x97), CRC in normal notation (0x2F),
                  CRC as full polynomial (0x12F), LDPC]
  hide: ${ 'part' if source == 'parameters' else 'all' }
- id: polynomial
  label: CRC polynomial
  dtype: hex
  default: '0x97'
  hide: ${ 'none' if source == 'parameters' and crc not in ('none', 'ldpc') else 'all' }
- id: crc_width
  label: CRC width
  dtype: int
  default: '8'
  hide: ${ 'part' if source == 'parameters' and crc == 'normal' else 'all' }
- id: crc_group
  label: Sections per CRC (K)
  dtype: int
  default: '100'
  hide: ${ 'part' if source == 'parameters' and crc not in ('none', 'ldpc') else 'all' }
- id: arrangement
  label: CRC arrangement
  category: Advanced
  dtype: enum
  default: bit-plane
  options: [bit-plane, section]
  option_labels: [Bit by bit, Section by section]
  hide: ${ 'part' if source == 'parameters' and crc not in ('none', 'ldpc') else 'all' }
- id: layout
  label: CRC groups
  category: Advanced
  dtype: enum
  default: interleaved
  options: [interleaved, consecutive]
  option_labels: [Interleaved, Consecutive]
  hide: ${ 'part' if source == 'parameters' and crc not in ('none', 'ldpc') else 'all' }
- id: ldpc_checks
  label: LDPC checks
  dtype: int
  default: '36'
  hide: ${ 'none' if source == 'parameters' and crc == 'ldpc' else 'all' }
- id: spare_bits
  label: Spare bits
  category: Advanced
  dtype: int
  default: '0'
  hide: ${ 'part' if source == 'parameters' and crc == 'ldpc' else 'all' }
- id: crc_sections
  label: CRC sections
  category: Advanced
  dtype: int
  default: '0'
  hide: ${ 'part' if source == 'parameters' and crc == 'ldpc' and matrix in ('orthogonal', 'clipped') else 'all' }
- id: tiers
  label: Tiers
  category: Advanced
  dtype: int
  default: '1'
  hide: ${ 'part' if source == 'parameters' and crc == 'ldpc' and matrix == 'orthogonal' else 'all' }
- id: power
  label: Power allocation
  dtype: enum
  default: flat
  options: [flat, optimised, exponential, iterative, own]
  option_labels: [Flat, Linear programme, Exponential, Iterative (the paper's), My own]
  hide: ${ 'part' if source == 'parameters' else 'all' }
- id: design_ebn0_db
  label: Design Eb/N0 (dB)
  dtype: real
  default: '6.5'
  hide: ${ 'part' if source == 'parameters' and power in ('exponential', 'iterative') else 'all' }
- id: rate_pa
  label: R_PA (bits per sample)
  dtype: real
  default: '3.3'
  hide: ${ 'part' if source == 'parameters' and power == 'iterative' else 'all' }
- id: power_blocks
  label: Power blocks (B)
  category: Advanced
  dtype: raw
  default: None
  hide: ${ 'part' if source == 'parameters' and power == 'iterative' else 'all' }
- id: own_powers
  label: Section powers
  dtype: raw
  default: None
  hide: ${ 'part' if source == 'parameters' and power == 'own' else 'all' }

# Companion evaluates `value` while editing, and shows its error in the dialog. `var_make` below
# is the same code as it appears in the generated program; tests/blocks/test_grc.py compares the two.
value: ${ __import__('gr_sparc.blocks.dialog').blocks.dialog.code_from(locals()) }

templates:
  imports: import gr_sparc
  var_make: |-
    % if source == 'preset':
    self.${id} = ${id} = gr_sparc.Code.preset(${preset}${ '' if overrides == '{}' else ', **' + overrides })
    % elif source == 'design':
    self.${id} = ${id} = gr_sparc.design_code(${rate}, 8 * ${frame_bytes}, matrix=${ None if design_matrix == 'best' else "'%s'" % design_matrix }, seed=${seed})
    % elif source == 'file':
    self.${id} = ${id} = gr_sparc.Code.load(${path})
    % else:
    self.${id} = ${id} = gr_sparc.Code(
        ${sections}, ${section_size}, ${rate},
    % if matrix == 'dft':
        matrix=gr_sparc.Dft(${sections_per_transform}),
    % elif matrix == 'circulant':
        matrix=gr_sparc.Circulant(leading_row=${leading_row}, row_phases=${row_phases}, section_phases=${section_phases}, sections_per_transform=${shifted_sections}, rows_per_shift=${rows_per_shift}),
    % else:
        matrix=${ own_matrix if matrix == 'own' else "'%s'" % matrix },
    % endif
    % if crc == 'ldpc':
        outer=gr_sparc.Ldpc(${ldpc_checks}, spare_bits=${spare_bits}${ ', crc_sections=' + crc_sections if matrix in ('orthogonal', 'clipped') else '' }${ ', tiers=' + tiers if matrix == 'orthogonal' else '' }),
    % elif crc != 'none':
        crc=gr_sparc.Crc${ '' if crc == 'koopman' else '.from_' + crc }(${polynomial}, ${ crc_width + ', ' if crc == 'normal' else '' }group=${crc_group}, arrangement='${arrangement}', layout='${layout}'),
    % endif
    % if power == 'own':
        power=${own_powers},
    % endif
        coupling=${coupling}, psk=${psk}, seed=${seed})
    % if power == 'optimised':
    self.${id} = ${id} = ${id}.replace(power=gr_sparc.power.linear_programme(${id}))
    % elif power == 'exponential':
    self.${id} = ${id} = ${id}.replace(power=gr_sparc.power.exponential(${id}.total_sections, ${rate}, ${design_ebn0_db}))
    % elif power == 'iterative':
    self.${id} = ${id} = ${id}.replace(power=gr_sparc.power.iterative(${id}.total_sections, ${rate}, ${design_ebn0_db}, ${rate_pa}, ${power_blocks}))
    % endif
    % endif

documentation: |-
  Defines a sparse regression code (SPARC), which does the work of both an error-correcting code and a modulator. Put this block's ID in the Code field of the other SPARC blocks, so that they all change together. Sender and receiver need the same code, and it cannot change while the flowgraph runs.

  Preset: a ready-made code, and the best place to start. The list shows how many bits each carries in a sample, how many bytes it takes at a time (a frame), and the Eb/N0 and SNR at which it loses one frame in 100. On a radio, take a clip preset and set the back-off of Packet TX to 'auto', which gives the most range. Take an ortho preset where the mean power is the limit, for speed, or for 3 bits. ortho-deep needs less SNR than ortho-1.6-1242, and more CPU time. The dc-free presets put no power at DC. The paper presets are the codes of Cao and Vontobel's paper.
  Overrides: changes to the preset, as a dictionary of gr_sparc.Code keywords, such as {'seed': 1}.

  Design: finds the best code for a rate and a size that no preset has. That takes a few seconds, here and each time the flowgraph starts. Another version of gr-sparc or SciPy may find another code, so give two computers a code file instead.

  Code file: a code that "gr-sparc design" or Code.save has saved.

  Parameters: builds a code by hand. The manual's primer explains the terms. The rarer options are on the Advanced tab.
  Sections, Section size, PSK order: a frame holds L log2(M x order) bits. M must be a power of two.
  Bits per sample: message bits per complex sample. This is twice the paper's rate, which is per real dimension.
  Coupling: None, or (width, length) for a spatially coupled code.
  Sections per transform, for the DFT: None picks a size that fits the CPU's cache. 1 and 'all' are the paper's two constructions.
  Sections per transform, for the circulant matrix: a number, such as a quarter of L, lets that many sections share a transform, which decodes faster.
  Rows per shift: applies when sections share a transform. 1 is always safe. 3 is faster, and just as good for frames of 8000 bits or more at up to 1.7 bits per sample.
  Leading row, Row phases: None takes the paper's.
  Section phases: with None, the phase advances by about a quarter turn from one section to the next. The paper's phases alternate in sign.
  LDPC checks: each check adds a section. The best number is about 3 % of L at 1.6 bits per sample, 60 % at 0.8 and 200 % at 0.25.
  Spare bits: how many bits of the last section to leave unused, so that a frame is a whole number of bytes.
  Orthogonal layers, Clipped layers: these need an LDPC code, sections of 8 to 256 symbols, and a number of sections that fills whole layers, or exactly two clipped ones. It is easier to set Source to Design, which finds these along with CRC sections and Tiers.
  Outer code: the three CRC entries are three notations for the polynomial. Their examples all mean the paper's x^8+x^5+x^3+x^2+x+1.
  Power allocation: flat is best up to about 2 bits per sample. The linear programme can give different powers with another version of SciPy, so share such a code as a code file.
  Section powers: one relative power for each section.

  Manual: docs/guide/codes.md, in the source or under share/doc/gr-sparc.

file_format: 1
