"""The code variable and the codec blocks, as Companion's own model sees them."""

import ast
import re
from inspect import signature
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import gr
from gnuradio.grc.core import Constants
from gnuradio.grc.core.platform import Platform
from helpers import ROOT

import gr_sparc
from gr_sparc import Circulant, Code, Crc, Dft, power
from gr_sparc.codec import presets
from gr_sparc.simulation import Results

DEFINITIONS = ROOT / "grc"
SMALL = {"source": "parameters", "sections": 40, "section_size": 16, "rate": 1.0}
CRC = Crc(0x97)
CODED = sorted(
    path.name.removesuffix(".block.yml")
    for path in DEFINITIONS.glob("*.block.yml")
    if "- id: code\n" in path.read_text()
)


@pytest.fixture(scope="module")
def platform(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        cache = tmp_path_factory.mktemp("grc")
        patch.setenv("XDG_CACHE_HOME", str(cache))
        patch.setattr(Constants, "CACHE_FILE", str(cache / "cache.json"), raising=False)  # 3.10.5
        needs_prefix = "install_prefix" in signature(Platform.Config).parameters  # on conda-forge
        prefix = {"install_prefix": gr.prefix()} if needs_prefix else {}
        platform = Platform(version=gr.version(), prefs=gr.prefs(), **prefix)
        platform.build_library()
    return platform


@pytest.fixture
def place(platform):
    """Puts a block on a canvas that holds the code `code`, and fills in its dialog."""
    canvas = platform.make_flow_graph()

    def place(kind, name="block", **values):
        block = canvas.new_block(kind)
        for key, value in {"id": name, **values}.items():
            block.params[key].set_value(value)
        canvas.rewrite()
        block.validate()
        return block

    place("variable_sparc_code", "code", **SMALL)
    return place


def complaints(block):
    return [text for element, text in block.iter_error_messages() if not element.is_port]


def generated_code(block):
    namespace = {"gr_sparc": gr_sparc, "self": SimpleNamespace()}
    exec(block.templates.render("var_make"), namespace)
    return namespace[block.name]


def test_every_block_is_documented_and_starts_out_valid(place):
    for path in DEFINITIONS.glob("*.block.yml"):
        kind = path.name.removesuffix(".block.yml")
        block = place(kind, f"my_{kind}")
        assert complaints(block) == [], kind
        assert block.category in [["SPARC", name] for name in ("Codec", "Link", "Link parts")]
        assert len(block.documentation[""]) > 50, kind


def test_every_block_names_its_page():
    for path in DEFINITIONS.glob("*.block.yml"):
        page, anchor = re.search(r"Manual: (docs/[\w/]+\.md)#?([\w-]*)", path.read_text()).groups()
        headings = re.findall(r"^#+ (.*)", (ROOT / page).read_text("utf-8"), re.MULTILINE)
        anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
        assert anchor in ["", *anchors], path.name


@pytest.mark.parametrize("kind", CODED)
def test_a_block_works_as_it_is_dropped_on_an_empty_canvas(kind, platform):
    canvas = platform.make_flow_graph()
    block = canvas.new_block(kind)
    block.params["id"].set_value(f"{kind}_0")
    canvas.rewrite()
    block.validate()
    assert complaints(block) == []
    assert eval(block.templates.render("make"), {"gr_sparc": gr_sparc}).name().startswith("sparc")
    assert tuple(map(eval, block.params["code"].options)) == presets.OFFERED


@pytest.mark.parametrize("kind", CODED)
def test_only_what_can_change_is_underlined(kind, place):
    """Companion underlines a parameter whose key is any part of a callback's text."""
    block = place(kind)
    callbacks = block.templates.get("callbacks")
    underlined = {key for key in block.params if any(key in each for each in callbacks)}
    decodes = {"list_size", "max_iterations"} & block.params.keys()
    assert underlined == decodes | {"ebn0_db", "choice"} & block.params.keys()
    running = eval(block.templates.render("make"), {"gr_sparc": gr_sparc})
    for callback in block.get_callbacks():
        exec(callback, {"self": SimpleNamespace(block=running)})


def test_packet_rx_starts_out_fit_for_a_radio_and_takes_the_papers_decoder(place):
    dialog = {"code": "['dc-free', code]", "method": "bit-list", "again": True}
    block = place("sparc_packet_rx", **dialog)
    make = block.templates.render("make")
    assert complaints(block) == []
    assert all(each in make for each in ("live=True", "threads=4", "'bit-list'", "again=True"))


@pytest.mark.parametrize("given", ["dc-free", Code.preset("dc-free")], ids=["name", "code"])
def test_a_hier_blocks_parameter_takes_a_name_or_a_code(given, place):
    place("parameter", "chosen", value="'ortho-1.6-1242'")
    inner = place("sparc_encoder_bc", code="chosen")
    assert complaints(inner) == []
    encoder = eval(inner.templates.render("make"), {"gr_sparc": gr_sparc, "chosen": given})
    assert encoder.relative_rate() == pytest.approx(8 / Code.preset("dc-free").rate)


def test_the_dialog_designs_a_code(place):
    dialog = {"source": "design", "rate": 1.0, "frame_bytes": 32, "design_matrix": "orthogonal"}
    block = place("variable_sparc_code", **dialog)
    code = block.parent.evaluate("block")
    assert complaints(block) == [] and code == generated_code(block)
    assert (code.matrix, code.message_bits) == ("orthogonal", 256)


def test_the_helps_overrides_suit_the_first_preset(place):
    example = re.search(r"such as (\{.*\})", place("variable_sparc_code").documentation[""])[1]
    block = place("variable_sparc_code", "first", preset=presets.OFFERED[0], overrides=example)
    assert complaints(block) == []


def test_the_list_offers_what_the_commands_do_and_starts_on_the_default(place):
    block = place("variable_sparc_code")
    assert tuple(block.params["preset"].options) == presets.OFFERED
    assert generated_code(block) == Code.preset("ortho-1.6-1242")


@pytest.mark.parametrize("name", Code.preset_names())
def test_a_saved_flowgraph_keeps_its_preset_whether_that_is_offered_or_not(name, platform):
    variable = name if name.isidentifier() else "code"  # a variable is often named after it
    saved = {"name": variable, "id": "variable_sparc_code", "states": {"state": "enabled"}}
    saved["parameters"] = {"source": "preset", "preset": name, "overrides": "{}"}
    canvas = platform.make_flow_graph()
    canvas.import_data(canvas.export_data() | {"blocks": [saved]})
    canvas.rewrite()
    block = canvas.get_block(variable)
    block.validate()
    assert complaints(block) == []
    assert canvas.evaluate(variable) == generated_code(block) == Code.preset(name)
    assert block.export_data()["parameters"]["preset"] == name


@pytest.mark.parametrize(
    ("dialog", "keywords"),
    [
        ({}, {}),
        ({"psk": 4, "seed": 7}, {"psk": 4, "seed": 7}),
        ({"coupling": (2, 4)}, {"coupling": (2, 4)}),
        ({"matrix": "gaussian"}, {"matrix": "gaussian"}),
        ({"matrix": "dft", "sections_per_transform": "'all'"}, {"matrix": Dft("all")}),
        ({"matrix": "circulant"}, {"matrix": "circulant"}),
        ({"matrix": "circulant", "sections_per_transform": 4}, {"matrix": "circulant"}),
        (
            {"matrix": "circulant", "shifted_sections": 12, "rows_per_shift": 2},
            {"matrix": gr_sparc.Circulant(sections_per_transform=12, rows_per_shift=2)},
        ),
        ({"crc": "none"}, {"crc": None}),
        ({"crc": "ldpc", "ldpc_checks": 12}, {"crc": None, "outer": gr_sparc.Ldpc(12)}),
        ({"crc": "normal", "polynomial": "0x2F", "crc_width": 8}, {}),
        ({"crc": "full", "polynomial": "0x12F", "crc_group": 20}, {"crc": Crc(0x97, 20)}),
        (
            {"arrangement": "section", "layout": "consecutive"},
            {"crc": Crc(0x97, arrangement="section", layout="consecutive")},
        ),
        ({"power": "exponential"}, {"power": power.exponential(48, 1.0, 6.5)}),
        (
            {"power": "iterative", "design_ebn0_db": 2, "rate_pa": 1.2, "power_blocks": 4},
            {"power": power.iterative(48, 1.0, 2, 1.2, 4)},
        ),
        ({"power": "optimised"}, {"power": power.linear_programme(Code(40, 16, 1.0, crc=CRC))}),
        ({"power": "own", "own_powers": "[2] * 24 + [1] * 24"}, {"power": [2] * 24 + [1] * 24}),
    ],
    ids=lambda values: " ".join(values),
)
def test_the_editor_and_the_generated_program_build_the_code_asked_for(dialog, keywords, place):
    expected = Code(40, 16, 1.0, **{"crc": CRC, **keywords})
    block = place("variable_sparc_code", **SMALL, **dialog)
    assert complaints(block) == []
    assert block.parent.evaluate("block") == generated_code(block) == expected


@pytest.mark.parametrize(
    ("matrix", "preset", "seed"),
    [("orthogonal", "ortho-1.6-128", 0), ("clipped", "clip-1.6-128", 2)],
)
def test_the_dialog_builds_layers(matrix, preset, seed, place):
    dialog = {"source": "parameters", "matrix": matrix, "psk": 4, "crc": "ldpc", "seed": seed}
    dialog |= {"sections": 342, "section_size": 2, "rate": 1.6}
    block = place("variable_sparc_code", **dialog, ldpc_checks=296, spare_bits=2, crc_sections=2)
    assert complaints(block) == []
    assert block.parent.evaluate("block") == generated_code(block) == Code.preset(preset)
    uneven = place("variable_sparc_code", "uneven", **dialog, ldpc_checks=250, crc_sections=2)
    assert any("Ldpc(checks=" in text for text in complaints(uneven))


def test_a_users_own_matrix_and_leading_row(place):
    entries = np.exp(1j * np.arange(64).reshape(8, 8) ** 2) / 8**0.5
    dialog = {"source": "parameters", "sections": 2, "section_size": 4, "rate": 0.5, "crc": "none"}
    own = place("variable_sparc_code", "own", **dialog, matrix="own", own_matrix=entries.tolist())
    assert own.parent.evaluate("own") == generated_code(own) == Code(2, 4, 0.5, matrix=entries)

    dialog.update(matrix="circulant", leading_row=[1, 1, 1, -1])
    expected = Code(2, 4, 0.5, matrix=Circulant(leading_row=[1, 1, 1, -1]))
    row = place("variable_sparc_code", "row", **dialog)
    assert row.parent.evaluate("row") == generated_code(row) == expected


def test_a_preset_takes_overrides(place):
    block = place("variable_sparc_code", preset="short", overrides="{'seed': 5}")
    assert block.parent.evaluate("block") == generated_code(block) == Code.preset("short", seed=5)


@pytest.mark.parametrize("name", ["my code.json", 'l\'été "1".json', "${x} %s\\n.json", "code"])
def test_a_path_stays_text(name, place, tmp_path):
    code = Code(12, 8, 1.0)
    code.save(tmp_path / name)
    block = place("variable_sparc_code", source="file", path=tmp_path / name)
    assert complaints(block) == []
    assert generated_code(block) == code


@pytest.mark.parametrize(
    ("kind", "dialog", "named"),
    [
        ("variable_sparc_code", {**SMALL, "section_size": 500}, "500"),
        ("variable_sparc_code", {**SMALL, "rate": -1.5}, "-1.5"),
        ("variable_sparc_code", {"source": "file", "path": "/absent.json"}, "/absent.json"),
        ("variable_sparc_code", {"overrides": "{'sed': 1}"}, "sed"),
        ("variable_sparc_code", {"preset": "ortho-1.6-1243"}, "did you mean"),
        ("sparc_encoder_bc", {"code": "'ortho-1.6-1243'"}, "did you mean"),
        ("sparc_encoder_bc", {"code": "7"}, "must be a Code"),
        ("sparc_decoder_cb", {"method": "bit-list"}, "cannot decode orthogonal layers; use 'bp'"),
        ("sparc_async_decoder", {"max_iterations": 0}, "max_iterations must be"),
        ("sparc_packet_rx", {"search": 100}, "give sample_rate too"),
        ("sparc_packet_rx", {"code": "['short', 7]"}, "must be a Code"),
        ("sparc_packet_tx", {"choice": "'short'"}, "choice must be one of"),
        ("sparc_packet_tx", {"mode": "continuous", "padding": -1}, "padding must be"),
        ("sparc_framer_cc", {"backoff_db": -3}, "backoff_db must be"),
        ("sparc_synchroniser_cc", {"sps": 1}, "sps must be"),
        ("sparc_packetiser_b", {"code": "gr_sparc.Code(8, 16, 1)"}, "at least 128 message bits"),
        ("sparc_depacketiser_b", {"code": "gr_sparc.Code(35, 16, 1)"}, "not whole bytes"),
        ("sparc_error_counter_b", {"points": 0}, "points must be"),
        ("sparc_awgn_channel", {"ebn0_db": -101}, "-100 or more"),
        ("variable_sparc_code", {"source": "design", "rate": 9}, "rate must be"),
        ("variable_sparc_code", {**SMALL, "matrix": "orthogonal"}, 'set Source to "Design"'),
        ("sparc_decoder_cb", {"threads": 0}, "threads must be a whole number from 1"),
        ("sparc_decoder_cb", {"list_size": 10**9}, "list_size"),
        ("sparc_decoder_cb", {"code": "gr_sparc.Code(8, 16, 1)", "method": "bit-list"}, "CRC"),
        ("sparc_awgn_channel", {"seed": -1}, "seed"),
    ],
)
def test_bad_parameters_are_flagged(kind, dialog, named, place):
    assert any(named in text for text in complaints(place(kind, **dialog)))


def test_options_that_do_not_apply_are_hidden(place):
    def shown(kind, **dialog):
        block = place(kind, f"block_{len(dialog)}", **dialog)
        return {key for key, param in block.params.items() if param.hide != "all"}

    assert shown("variable_sparc_code") == {"id", "source", "preset", "overrides", "comment"}
    plain = shown("variable_sparc_code", source="parameters", crc="none")
    assert not plain & {"preset", "path", "polynomial", "layout", "rate_pa", "leading_row"}
    assert not shown("sparc_decoder_cb", method="amp") & {"list_size", "again"}


def test_the_decoder_dialog_reaches_every_keyword(place):
    dialog = {"list_size": 8, "again": True, "max_iterations": 9, "threads": 2}
    dialog |= {"method": "bit-list", "failed": "drop"}
    block = place("sparc_decoder_cb", code="code", **dialog, weights="True", soft="True")
    make = block.templates.render("make")
    dialog |= {"weights": True, "soft": True}
    call = ast.parse(make, mode="eval").body
    assert {keyword.arg: keyword.value.value for keyword in call.keywords} == dialog
    assert eval(make, {"gr_sparc": gr_sparc, "code": Code(40, 16, 1.0, crc=CRC)}).frames() == 0


def test_a_presets_label_has_its_figures_and_the_recommended_ones_lead(place):
    labels = place("variable_sparc_code").params["preset"].options
    for name, label in labels.items():
        code = Code.preset(name)
        (curve,) = Results.load(ROOT / f"docs/data/presets/{name}.json").curves.values()
        start, ebn0_db, snr_db = re.fullmatch(r"(.*), Eb/N0 (.*), SNR (.*) dB", label).groups()
        assert float(ebn0_db) == pytest.approx(curve.threshold(), abs=0.051)
        assert start == f"{name}: {code.rate:.2g} bits, {code.message_bits // 8} bytes"
        assert float(snr_db) == pytest.approx(
            curve.threshold() + 10 * np.log10(code.rate), abs=0.051
        )
    chosen = re.findall(r"`([\w.-]+)`, -?\d", (ROOT / "docs/guide/codes.md").read_text("utf-8"))
    assert chosen and set(list(labels)[: len(chosen)]) == set(chosen)


@pytest.mark.parametrize("kind", ["sparc_packet_tx", "sparc_framer_cc"])
@pytest.mark.parametrize("typed", ["auto", "auto ", "'auto'"])
def test_auto_works_with_and_without_quotes(kind, typed, place):
    block = place(kind, code="code", backoff_db=typed)
    assert complaints(block) == []
    namespace = {"code": block.parent.evaluate("code")}
    exec(block.templates.render("imports"), namespace)
    assert eval(block.templates.render("make"), namespace)


def test_a_variable_may_still_be_called_auto(place):
    variable = place("variable", "auto", value="7")
    block = place("sparc_packet_tx", backoff_db="auto")
    variable.validate()
    assert complaints(variable) == complaints(block) == []
    assert block.params["backoff_db"].get_evaluated() == 7


def test_the_decoders_ports_follow_its_options(place):
    def streams(block):
        ports = (*block.active_sinks, *block.active_sources)
        return [port.dtype for port in ports if port.domain == "stream"]

    assert streams(place("sparc_decoder_cb")) == ["complex", "byte"]
    both = place("sparc_decoder_cb", "both", weights="True", soft="True")
    assert streams(both) == ["complex", "float", "float"]
