// The link's part of gr_sparc._blocks. gr_sparc.link checks the arguments and documents them.

#include <pybind11/functional.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <optional>
#include <string>

#include "bindings/python_caller.h"
#include "blocks/link/dc_remover_block.h"
#include "blocks/link/depacketiser_block.h"
#include "blocks/link/framer_block.h"
#include "blocks/link/inbox_block.h"
#include "blocks/link/packet_rx_block.h"
#include "blocks/link/packet_tx_block.h"
#include "blocks/link/packetiser_block.h"
#include "blocks/link/splitter_block.h"
#include "blocks/link/synchroniser_block.h"
#include "phy/dsp/pulse.h"

namespace py = pybind11;
using namespace sparc;

namespace {

PythonCaller& python = *new PythonCaller;  // outlives any thread

template <class Block, class... Bases>
using BlockClass = py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

template <class Block, class... Arguments>
auto block_init() {
    return py::init(
        [](Arguments... arguments) { return gnuradio::make_block_sptr<Block>(arguments...); });
}

// The samples of the frames' bursts, each with its code, as bytes for NumPy to view.
py::bytearray bursts_of(Transmitter& transmitter, const std::vector<size_t>& codes,
                        const std::vector<Bytes>& frames) {
    size_t length = 0;
    for (const size_t code : codes) length += transmitter.burst_samples(code);
    py::bytearray buffer(nullptr, length * sizeof(Sample));
    auto* samples = reinterpret_cast<Sample*>(PyByteArray_AS_STRING(buffer.ptr()));
    {
        py::gil_scoped_release release;
        for (size_t k = 0; k < frames.size(); ++k) {
            transmitter.modulate(codes[k], frames[k], samples);
            samples += transmitter.burst_samples(codes[k]);
        }
    }
    return buffer;
}

py::bytearray modulate(Transmitter& transmitter, const std::string& pdu,
                       std::optional<size_t> choice, std::optional<uint32_t> sequence) {
    const size_t code = choice.value_or(transmitter.quickest_code(pdu.size()));
    const std::vector<Bytes> frames =
        transmitter.split(code, Bytes(pdu.begin(), pdu.end()), sequence);
    return bursts_of(transmitter, std::vector<size_t>(frames.size(), code), frames);
}

py::bytearray modulate_list(Transmitter& transmitter, const std::vector<std::string>& pdus,
                            const std::vector<size_t>& codes) {
    std::vector<Bytes> list;
    for (const std::string& pdu : pdus) list.emplace_back(pdu.begin(), pdu.end());
    return bursts_of(transmitter, codes, transmitter.share(codes, list));
}

// The frame that carries a PDU which fits in one, as the encoder gets it.
py::bytes frame_of(const std::string& pdu, uint32_t sequence, size_t frame_bytes) {
    const Bytes frame = Packetiser(sequence).split(Bytes(pdu.begin(), pdu.end()), frame_bytes)[0];
    return {reinterpret_cast<const char*>(frame.data()), frame.size()};
}

py::bytes bytes_in(const pmt::pmt_t& vector) {
    size_t size = 0;
    const void* bytes = pmt::u8vector_elements(vector, size);
    return {static_cast<const char*>(bytes), size};
}

// The oldest message as a dict of its names and numbers, with a PDU's bytes under "pdu"; or None.
// Each call into the module pmt would take as long as all of this.
py::object take_fields(InboxBlock& inbox) {
    pmt::pmt_t entries = inbox.take();
    if (!entries) return py::none();
    py::dict fields;
    if (const pmt::pmt_t data = pmt::cdr(entries); pmt::is_u8vector(data)) {
        fields["pdu"] = bytes_in(data);
        entries = pmt::car(entries);
    }
    for (; !pmt::is_null(entries); entries = pmt::cdr(entries)) {
        const pmt::pmt_t entry = pmt::car(entries), value = pmt::cdr(entry);
        const py::str key(pmt::symbol_to_string(pmt::car(entry)));
        if (pmt::is_symbol(value)) fields[key] = pmt::symbol_to_string(value);
        if (pmt::is_real(value)) fields[key] = pmt::to_double(value);
        if (pmt::is_integer(value)) fields[key] = pmt::to_long(value);
        if (pmt::is_uint64(value)) fields[key] = pmt::to_uint64(value);
        if (pmt::is_u8vector(value)) fields[key] = bytes_in(value);
    }
    return fields;
}

}  // namespace

void bind_link(py::module_& module) {
    using CodePointer = std::shared_ptr<Code>;

    module.attr("MAX_PDU_BYTES") = kMaxPduBytes;
    module.attr("MAX_SPS") = kMaxSps;
    module.attr("SEQUENCE_MODULUS") = kSequenceModulus;
    module.attr("LEAST_RANDOM_SEQUENCE") = kLeastRandomSequence;
    module.attr("ROLL_OFF") = kRollOff;
    module.def("payload_bytes", &payload_bytes);
    module.def("frames_for", &frames_for);
    module.def("listed_bytes", &listed_bytes);
    module.def("frame_of", &frame_of);
    module.def("check_pdu_size", &check_pdu_size);

    py::class_<BurstFormat>(module, "BurstFormat")
        .def(py::init<size_t, size_t, bool, uint64_t, bool>())
        .def("samples", &BurstFormat::samples);
    py::class_<Framer>(module, "Framer").def(py::init<BurstFormat, int, double>());
    py::class_<BurstMode>(module, "BurstMode").def(py::init<bool, size_t, std::string>());
    py::class_<Transmitter>(module, "Transmitter")
        .def(py::init<CodePointer, Framer, std::string, uint32_t>(), py::arg("code"),
             py::arg("framer"), py::arg("name") = "", py::arg("first_sequence") = 0)
        .def_property_readonly("sequence", &Transmitter::sequence)
        .def("add", &Transmitter::add)
        .def("modulate", &modulate, py::arg("pdu"), py::arg("choice") = py::none(),
             py::arg("sequence") = py::none())
        .def("modulate_list", &modulate_list);
    py::class_<KnownCode, std::shared_ptr<KnownCode>>(module, "KnownCode")
        .def(py::init([](std::string name, BurstFormat format,
                         std::shared_ptr<LiveSettings> settings, size_t table_bytes,
                         CodePointer built, std::function<CodePointer()> build) {
            const auto call = std::make_shared<decltype(build)>(std::move(build));
            return std::make_shared<KnownCode>(name, format, settings, table_bytes, built,
                                               [call] { return python.run(call); });
        }));
    py::module_::import("atexit").attr("register")(
        py::cpp_function([] { python.close(); }, py::call_guard<py::gil_scoped_release>()));

    BlockClass<PduToStreamBlock>(module, "PduToStreamBlock")
        .def("_submit", &PduToStreamBlock::submit)
        .def("_running", &PduToStreamBlock::running)
        .def("_wait_for_room", &PduToStreamBlock::wait_for_room,
             py::call_guard<py::gil_scoped_release>());
    BlockClass<PacketTxBlock, PduToStreamBlock>(module, "PacketTxBlock")
        .def(block_init<PacketTxBlock, Transmitter, BurstMode>())
        .def("_set_choice", &PacketTxBlock::set_choice);
    BlockClass<PacketiserBlock, PduToStreamBlock>(module, "PacketiserBlock")
        .def(block_init<PacketiserBlock, size_t, uint32_t>());
    BlockClass<FramerBlock>(module, "FramerBlock")
        .def(block_init<FramerBlock, Framer, BurstMode>());

    BlockClass<StreamToPduBlock>(module, "StreamToPduBlock")
        .def("counts", &StreamToPduBlock::counts,
             "Totals of packets, good frames and each kind of event.");
    BlockClass<PacketRxBlock, StreamToPduBlock>(module, "PacketRxBlock")
        .def(block_init<PacketRxBlock, KnownCodes, int, size_t, size_t, int, bool, bool, bool,
                        double, double, double>())
        .def("_settled", &PacketRxBlock::settled)
        .def("_activity", &PacketRxBlock::activity)
        .def("_reported_until", &PacketRxBlock::reported_until);
    BlockClass<DepacketiserBlock, StreamToPduBlock>(module, "DepacketiserBlock")
        .def(block_init<DepacketiserBlock, size_t, std::string>());
    BlockClass<DcRemoverBlock, gr::sync_block>(module, "DcRemoverBlock")
        .def(block_init<DcRemoverBlock, double>());
    BlockClass<SplitterBlock>(module, "SplitterBlock")
        .def(block_init<SplitterBlock, size_t, size_t>())
        .def_property_readonly("starts", &SplitterBlock::starts);
    BlockClass<InboxBlock>(module, "InboxBlock")
        .def(block_init<InboxBlock, size_t, bool>())
        .def_property_readonly("dropped", &InboxBlock::dropped)
        .def("has_room", &InboxBlock::has_room)
        .def("take", &take_fields)
        .def("wait", &InboxBlock::wait, py::call_guard<py::gil_scoped_release>())
        .def("close", &InboxBlock::close);
    BlockClass<SynchroniserBlock>(module, "SynchroniserBlock")
        .def(block_init<SynchroniserBlock, BurstFormat, int, double>());
}
